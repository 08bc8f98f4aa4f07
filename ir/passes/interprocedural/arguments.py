"""Trims the routines whose calls are all known.

A parameter goes if it is the same constant or address in every call, or if nothing uses it but calls that pass it on to
such parameters. A result that is always the same constant is given to the callers.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Function, Module
from ir.values import Const, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    graph = build_call_graph(module)
    callers_first = [function for group in reversed(graph.bottom_up) for function in group]
    closed = [function for function in callers_first if graph.sites[function] and function not in graph.address_taken]
    for function in closed:
        _propagate_constants(function, graph, context)
    _propagate_results(closed, graph, context)
    needed = _needed_values(module, set(closed))
    for function in closed:
        keep = [param in needed for param in function.params]
        if not all(keep):
            function.params = [param for param in function.params if param in needed]
            context.changed(function)
            for caller, call in graph.sites[function]:
                call.args[1:] = [arg for arg, kept in zip(call.args[1:], keep, strict=True) if kept]
                context.changed(caller)


def _propagate_constants(function: Function, graph: CallGraph, context: Context) -> None:
    constants: dict[Value, Value] = {}
    for position, param in enumerate(function.params, 1):
        given = {call.args[position] for _, call in graph.sites[function]} - {param}
        if len(given) == 1 and not isinstance(value := given.pop(), Var | Slot):
            constants[param] = value
    if constants:
        substitute(function, constants)
        context.changed(function)


def _propagate_results(closed: list[Function], graph: CallGraph, context: Context) -> None:
    results: dict[Function, dict[Value, Value]] = {}
    for function in closed:
        ends = [block.terminator for block in function.blocks if block.terminator.op in (ops.RETURN, ops.TAILCALL)]
        if any(end.op is ops.TAILCALL for end in ends):
            continue
        returned = {end.args[0] for end in ends if end.args}
        if len(returned) == 1 and isinstance(value := returned.pop(), Const):
            for caller, call in graph.sites[function]:
                if call.result is not None:
                    results.setdefault(caller, {})[call.result] = value
    for caller, constants in results.items():
        substitute(caller, constants)
        context.changed(caller)


def _needed_values(module: Module, closed: set[Function]) -> set[Value]:
    work: list[Value] = []
    passed_to: dict[Value, list[Value]] = {}  # the arguments of each parameter
    for function in module.functions:
        for quad in function.quads():
            if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function) and callee in closed:
                for param, arg in zip(callee.params, quad.args[1:], strict=True):
                    passed_to.setdefault(param, []).append(arg)
            else:
                work += quad.args
    needed = set(work)
    work = [param for param in passed_to if param in needed]
    while work:
        for arg in passed_to.pop(work.pop(), ()):
            needed.add(arg)
            work.append(arg)
    return needed

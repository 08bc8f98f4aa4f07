"""Dead-argument elimination, and interprocedural constant propagation (IPCP).

A parameter goes if it is the same constant or address in every call, or if nothing uses it but calls that pass it on to
such parameters. A result that is always the same constant is given to the callers.

Invariant: only *closed* routines change, those whose address is never taken. All their calls are known, and change too.

    %y: i32 = call @scale, %x, 10                    %y: i32 = call @scale, %x
    ...                                       =>     ...
    routine @scale(%a: i32, %k: i32) ...             routine @scale(%a: i32) ...
      %p: i32 = mul %a, %k                             %p: i32 = mul %a, 10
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
        _drop_parameters(function, needed, graph, context)


def _drop_parameters(function: Function, needed: set[Value], graph: CallGraph, context: Context) -> None:
    kept = [index for index, param in enumerate(function.params) if param in needed]
    if len(kept) == len(function.params):
        return
    function.params = [function.params[index] for index in kept]
    context.changed(function)
    for caller, call in graph.sites[function]:
        arguments = call.args[1:]  # the first operand is the callee
        call.args[1:] = [arguments[index] for index in kept]
        context.changed(caller)


def _propagate_constants(function: Function, graph: CallGraph, context: Context) -> None:
    constants: dict[Value, Value] = {}
    for position, param in enumerate(function.params, 1):
        # A recursive call that passes the parameter on gives it no new value.
        given = {call.args[position] for _, call in graph.sites[function]} - {param}
        if len(given) == 1 and not isinstance(value := given.pop(), Var | Slot):
            constants[param] = value
    if constants:
        substitute(function, constants)
        context.changed(function)


def _propagate_results(closed: list[Function], graph: CallGraph, context: Context) -> None:
    results: dict[Function, dict[Value, Value]] = {}
    for function in closed:
        constant = _constant_result(function)
        if constant is None:
            continue
        for caller, call in graph.sites[function]:
            if call.result is not None:
                results.setdefault(caller, {})[call.result] = constant
    for caller, constants in results.items():
        substitute(caller, constants)
        context.changed(caller)


def _constant_result(function: Function) -> Const | None:
    returned: set[Value] = set()
    for block in function.blocks:
        if block.terminator.op is ops.TAILCALL:
            return None
        if block.terminator.op is ops.RETURN:
            returned.update(block.terminator.args)
    if len(returned) != 1:
        return None
    value = returned.pop()
    return value if isinstance(value, Const) else None


def _needed_values(module: Module, closed: set[Function]) -> set[Value]:
    """An argument of a closed routine is needed only if its parameter is; any other operand always is."""
    needed: set[Value] = set()
    passed_to: dict[Value, list[Value]] = {}  # the arguments of each parameter
    for function in module.functions:
        for quad in function.quads():
            if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function) and callee in closed:
                for param, arg in zip(callee.params, quad.args[1:], strict=True):
                    passed_to.setdefault(param, []).append(arg)
            else:
                needed.update(quad.args)
    work = [param for param in passed_to if param in needed]
    while work:
        for arg in passed_to.pop(work.pop(), ()):
            needed.add(arg)
            work.append(arg)
    return needed

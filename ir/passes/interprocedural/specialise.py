"""Gives a routine a copy of its own for each code address that it is known to be handed inside a record.

In the copy, the load of that constant field is the address itself, so the call through it is direct and can be inlined.
This is how a closure passed to a higher-order routine stops costing an indirect call.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import is_constant_field
from ir.analysis.calls import CallGraph, build_call_graph
from ir.editing import clone_function
from ir.passes.context import Context
from ir.program import Function, Module, Quad
from ir.thresholds import SPECIALISE_FREE_GROWTH, SPECIALISE_GROWTH, SPECIALISED_SIZE
from ir.values import Global, Value


def run(module: Module, context: Context) -> None:
    graph = build_call_graph(module)
    if not graph.calls_indirectly:
        return
    called = _called_parameters(graph, context)
    originals = {
        function: clone_function(function) for function in module.functions if not called.isdisjoint(function.params)
    }
    copies: dict[tuple[Function, tuple[Function | None, ...]], Function] = {}
    budget = context.first_size * SPECIALISE_GROWTH.value + SPECIALISE_FREE_GROWTH.value
    frames = context.frames
    work: list[tuple[Function, dict[Value, Function]]] = [(function, {}) for function in module.functions]
    while work:
        function, known = work.pop()
        definitions = context.addresses(function).definitions
        for quad in function.quads():
            if (record := _code_loaded_from(quad, definitions)) in known:
                quad.op, quad.args = ops.COPY, [known[record]]
            elif quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function) and callee in originals:
                pairs = zip(callee.params, quad.args[1:], strict=True)
                codes = tuple(
                    known.get(arg) or _code_in(arg, definitions) if param in called else None for param, arg in pairs
                )
                size = originals[callee].size()
                if any(codes) and (callee, codes) not in copies and size <= min(budget, SPECIALISED_SIZE.value):
                    budget -= size
                    copy = clone_function(originals[callee])
                    if frames.admit_copy(callee, copy):
                        copies[callee, codes] = copy
                        module.functions.append(copy)
                        given = zip(copy.params, codes, strict=True)
                        work.append((copy, {param: code for param, code in given if code}))
                quad.args[0] = copies.get((callee, codes), callee)
        context.changed(function)


def _code_in(record: Value, definitions: dict[Value, Quad]) -> Function | None:
    made = definitions.get(record)
    cells = record.initial if isinstance(record, Global) else made.args if made and made.op is ops.NEW else []
    return cells[0] if cells and isinstance(cells[0], Function) else None


def _code_loaded_from(quad: Quad | None, definitions: dict[Value, Quad]) -> Value | None:
    """The record, if `quad` loads a pointer from its constant first field."""
    if quad is None or quad.op is not ops.LOAD or quad.result is None or quad.result.type is not quad.args[0].type:
        return None
    field = definitions.get(quad.args[0])
    return field.args[0] if field is not None and is_constant_field(field) and field.index == 0 else None


def _called_parameters(graph: CallGraph, context: Context) -> set[Value | None]:
    """The values whose code is called, in their own routine or in one that they are passed to."""
    work: list[Value | None] = []
    for function in graph.calls_indirectly:
        definitions = context.addresses(function).definitions
        calls = (quad for quad in function.quads() if quad.op in ops.CALLS)
        work += [_code_loaded_from(definitions.get(call.args[0]), definitions) for call in calls]
    arguments: dict[Value | None, list[Value]] = {
        param: [call.args[position] for _, call in sites]
        for function, sites in graph.sites.items()
        for position, param in enumerate(function.params, 1)
    }
    called = set()
    while work:
        called.add(value := work.pop())
        work += arguments.pop(value, ())
    return called

"""Function specialisation (procedure cloning).

Gives a routine a copy of its own for each code address that it is known to be handed inside a record. In the copy, the
load of that constant field is the address itself, so the call through it is direct and can be inlined. This is how a
closure passed to a higher-order routine stops costing an indirect call.

Invariant: a copy is called only with records that hold the code that it was made for.

    %f: ptr = new {const ptr}, @double                %f: ptr = new {const ptr}, @double
    call @map, %f, %list                              call @map.1, %f, %list
    ... and in @map:                           =>     ... and in its copy, @map.1:
    %p: ptr = field {const ptr}, 0, %f                %p: ptr = field {const ptr}, 0, %f
    %code: ptr = load %p                              %code: ptr = copy @double
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import is_constant_field
from ir.analysis.calls import CallGraph, build_call_graph
from ir.editing import clone_function
from ir.passes.context import Context
from ir.program import Function, Module, Quad
from ir.thresholds import SPECIALISE_FREE_GROWTH, SPECIALISE_GROWTH, SPECIALISED_SIZE
from ir.types import PTR
from ir.values import Global, Value

_KnownCode = dict[Value, Function]  # the code in the records that a copy's parameters point to
_Codes = tuple[Function | None, ...]  # the code in each argument of a call, where it is known and matters


def run(module: Module, context: Context) -> None:
    graph = build_call_graph(module)
    if graph.calls_indirectly:
        _Specialiser(module, context, _called_parameters(graph, context)).run()


class _Specialiser:
    def __init__(self, module: Module, context: Context, called: set[Value | None]) -> None:
        self.module = module
        self.context = context
        self.frames = context.frames
        self.called = called
        self.budget = context.first_size * SPECIALISE_GROWTH.value + SPECIALISE_FREE_GROWTH.value
        self.originals: dict[Function, Function] = {}  # the routines worth copying, as they were before this pass
        self.copies: dict[tuple[Function, _Codes], Function] = {}
        self.work: list[tuple[Function, _KnownCode]] = []

    def run(self) -> None:
        for function in self.module.functions:
            if not self.called.isdisjoint(function.params):
                self.originals[function] = clone_function(function)
            self.work.append((function, {}))
        while self.work:
            function, known = self.work.pop()
            self.rewrite(function, known)

    def rewrite(self, function: Function, known: _KnownCode) -> None:
        definitions = self.context.addresses(function).definitions
        for quad in function.quads():
            record = _code_loaded_from(quad, definitions)
            if record in known:
                quad.op = ops.COPY
                quad.args = [known[record]]
            elif quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function) and callee in self.originals:
                codes = tuple(
                    (known.get(arg) or _code_in(arg, definitions)) if param in self.called else None
                    for param, arg in zip(callee.params, quad.args[1:], strict=True)
                )
                if any(codes) and (callee, codes) not in self.copies:
                    self.try_to_copy(callee, codes)
                quad.args[0] = self.copies.get((callee, codes), callee)
        self.context.changed(function)

    def try_to_copy(self, callee: Function, codes: _Codes) -> None:
        original = self.originals[callee]
        size = original.size()
        if size > self.budget or size > SPECIALISED_SIZE.value:
            return
        self.budget -= size
        copy = clone_function(original)
        if self.frames.admit_copy(callee, copy):
            self.copies[callee, codes] = copy
            self.module.functions.append(copy)
            known: _KnownCode = {param: code for param, code in zip(copy.params, codes, strict=True) if code}
            self.work.append((copy, known))


def _code_in(record: Value, definitions: dict[Value, Quad]) -> Function | None:
    """The routine in the first cell of a global record or a new one."""
    definition = definitions.get(record)
    if isinstance(record, Global):
        cells = record.initial
    elif definition is not None and definition.op is ops.NEW:
        cells = definition.args
    else:
        return None
    return cells[0] if cells and isinstance(cells[0], Function) else None


def _code_loaded_from(quad: Quad | None, definitions: dict[Value, Quad]) -> Value | None:
    """The record, if `quad` loads a pointer from its constant first field."""
    if quad is None or quad.op is not ops.LOAD or quad.result is None or quad.result.type is not PTR:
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
        value = work.pop()
        called.add(value)
        work += arguments.pop(value, ())
    return called

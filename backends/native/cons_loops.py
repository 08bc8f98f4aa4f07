"""Tail recursion modulo cons: a recursion such as `map` or `merge` becomes a loop that builds its result from the top.

Each iteration makes its object first, with a *hole* where the result of the call belongs, and the next fills the hole.

    %rest = call @map, %tail              %cell = new {i32, ptr}, %head, nil
    %cell = new {...}, %head, %rest  =>   store %hole, %cell
    return %cell                          %hole = field {i32, ptr}, 1, %cell
                                          ... %list = %tail, and jump to the top

    return %end                           store %hole, %end
                                          return what the first hole, a slot, has been filled with

Why it is sound. Only allocations, and quads whose order nothing can observe, move in front of the call. Nothing but the
slot leads to an object with a hole, so nothing reads it. A hole is a `const` field to its readers, and the shared
passes rely on those never being written, so this runs after them all. The object itself is made mutable, so that the
write barrier covers it.

Endless recursion must stay a stack overflow, and not use up the heap. So after some megabytes the loop hands the rest
to a copy of the routine as it was; and a routine that could be called again in any other way is left alone.
"""

from __future__ import annotations

from backends.native import thresholds
from ir import operations as ops
from ir import ssa
from ir.analysis.calls import build_call_graph
from ir.analysis.tail_calls import ConsCall, calls_modulo_cons
from ir.builder import Builder
from ir.editing import clone_function, drop_incoming, remove_unreachable, rename_incoming, substitute
from ir.program import Block, Function, Module
from ir.types import I64, PTR, Record
from ir.values import NIL, Const, Slot, Value, Var

_HOLE = Record((PTR,), constant=1)  # a store through this tells LLVM that it may change a `const` field


def make_cons_loops(module: Module) -> None:
    candidates = [function for function in module.functions if not function.slots and calls_modulo_cons(function)]
    if not candidates or module.debug_info is not None:
        return
    graph = build_call_graph(module)
    alone = {component[0] for component in graph.bottom_up if len(component) == 1}
    for function in candidates:
        if function in alone and not (function in graph.address_taken and function in graph.calls_indirectly):
            recursive = clone_function(function)
            substitute(recursive, {function: recursive})
            module.functions.append(recursive)
            _Loop(function, recursive).make()


class _Loop:
    def __init__(self, function: Function, recursive: Function) -> None:
        self._function = function
        self._recursive = recursive
        self._first_hole = Slot("result", PTR)
        self._hole = Var(PTR, "hole")
        self._room = Var(I64, "room")  # the bytes that the loop may still allocate
        self._header = Block()
        self._too_deep = Block("too_deep", cold=True)

    def make(self) -> None:
        function = self._function
        for site in calls_modulo_cons(function):
            self._replace_call(site)
        self._enter()
        builder = self._builder(self._too_deep)
        builder.ret(builder.call_value(self._recursive, list(function.params)))
        function.blocks.append(self._too_deep)
        remove_unreachable(function)
        for block in function.blocks:
            if block.terminator.op is ops.RETURN:
                self._replace_return(block)
        function.slots.append(self._first_hole)
        ssa.construct(function)

    def _builder(self, block: Block) -> Builder:
        builder = Builder(self._function, block)
        builder.span = self._function.span
        return builder

    def _enter(self) -> None:
        """The first block may have no predecessor, so its quads move to the loop's header."""
        entry = self._function.blocks[0]
        self._header.quads = entry.quads
        for target in self._header.successors:
            rename_incoming(target, entry, self._header)
        self._function.blocks.insert(1, self._header)
        entry.quads = []
        builder = self._builder(entry)
        builder.assign(self._hole, self._first_hole)
        builder.assign(self._room, Const(I64, thresholds.CONS_LOOP_BYTES.value))
        builder.jump(self._header)

    def _fill_hole(self, builder: Builder, value: Value) -> None:
        builder.store(builder.field(_HOLE, self._hole, 0), value)

    def _replace_return(self, block: Block) -> None:
        end = block.quads.pop()
        builder = self._builder(block)
        builder.span = end.span
        self._fill_hole(builder, end.args[0])
        builder.ret(builder.load(PTR, self._first_hole))

    def _replace_call(self, site: ConsCall) -> None:
        block, call, wrappers = site
        innermost = wrappers[0]
        outermost = wrappers[-1]
        assert isinstance(innermost.layout, Record) and innermost.result and outermost.result and call.result
        for target in block.successors:
            drop_incoming(target, block)
        position = block.quads.index(call)
        moved = block.quads[position + 1 : -1]
        block.quads[position:] = moved
        index = innermost.args.index(call.result)
        innermost.args[index] = NIL
        innermost.layout = Record(innermost.layout.fields)

        builder = self._builder(block)
        builder.span = call.span
        self._fill_hole(builder, outermost.result)
        builder.assign(self._hole, builder.field(innermost.layout, innermost.result, index))
        # An argument may be another parameter, so all are read before any is assigned.
        arguments = [builder.unary(ops.COPY, argument) for argument in call.args[1:]]
        for param, argument in zip(self._function.params, arguments, strict=True):
            builder.assign(param, argument)
        allocated = sum(quad.layout.size for quad in moved if quad.op is ops.NEW and quad.layout)
        builder.assign(self._room, builder.binary(ops.SUB, self._room, Const(I64, allocated)))
        builder.branch(builder.binary(ops.GT, self._room, Const(I64, 0)), self._header, self._too_deep)

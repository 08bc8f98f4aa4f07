"""Decodes a routine for the interpreter's main loop, so that running a quad looks nothing up by name.

Every operand gets a *position* in a *frame*, which is a list that starts as a copy of the routine's constants. Every
quad becomes an `Instruction`: its kind, the position of its result, three fields `a`, `b` and `c`, and the quad.

    %y: i32 = add %x, 1     =>     (BINARY, 1, 0, 2, the sum of two i32s, the quad)     in the frame [%x, %y, 1]

Phis are no instructions: each edge carries their copies.
"""

from __future__ import annotations

from typing import Any

from ir import operations as ops
from ir.arithmetic import Compute
from ir.interpreter import memory
from ir.interpreter.library import Library
from ir.interpreter.memory import Content
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad, Switch
from ir.ssa import edge_copies
from ir.types import BOOL, F64, Record, open_element
from ir.values import Const, Value

# The kinds, with their fields. The main loop tests them in this order, the most frequent first.
BINARY = 0  # left operand, right operand, function
BRANCH = 1  # condition, edge if true, edge if false
JUMP = 2  # edge
SWITCH = 3  # index, the edge for each index, the default edge
UNARY = 4  # operand, unused, function
LOAD = 5  # pointer, what a cell that was never written holds
STORE = 6  # pointer, value
OFFSET = 7  # pointer, index, cells for each step of the index
CHECK = 8  # operands, unused, function that says whether the check passes
OTHER = 9  # operands, unused, function
RETURN = 10  # value
CALL = 11  # callee, arguments
TAILCALL = 12  # callee, arguments

# Plain tuples, because Python unpacks those fastest. The kind decides the types of the fields.
Instruction = tuple[int, int, Any, Any, Any, Quad]
_Fields = tuple[int, object, object, object]  # the kind, a, b and c
_Edge = tuple[list[Instruction], list[int], list[int]]  # the target's code; where its phis copy to, and from


class Decoded(NamedTuple):
    entry: list[Instruction]
    locals: list[Content]  # a new frame is the arguments, and then these
    slots: list[tuple[int, int]]  # the position of each, and its number of cells


def decode(function: Function, statics: dict[Value, Content], library: Library) -> Decoded:
    decoder = _Decoder(function, statics, library)
    for param in function.params:
        decoder.position(param)
    slots = [(decoder.position(slot), slot.layout.cells) for slot in function.slots]
    for block, code in decoder.code.items():
        for quad in block.quads:
            kind, a, b, c = decoder.fields(quad, block)
            code.append((kind, decoder.position(quad.result), a, b, c, quad))
    return Decoded(decoder.code[function.blocks[0]], decoder.frame[len(function.params) :], slots)


class _Decoder:
    def __init__(self, function: Function, statics: dict[Value, Content], library: Library) -> None:
        self.frame: list[Content] = []
        self.code: dict[Block, list[Instruction]] = {block: [] for block in function.blocks}
        self._statics = statics
        self._library = library
        self._positions: dict[Value | None, int] = {}
        self._copies = {block: edge_copies(block) for block in function.blocks}

    def position(self, value: Value | None) -> int:
        """None has a position too, where the quads that have no result put theirs."""
        if value not in self._positions:
            self._positions[value] = len(self.frame)
            self.frame.append(self._initial(value))
        return self._positions[value]

    def _initial(self, value: Value | None) -> Content:
        if value is None:
            return None
        if isinstance(value, Const):
            return value.value
        return self._statics.get(value, 0.0 if value.type is F64 else 0)

    def _edge(self, source: Block, target: Block) -> _Edge:
        copies = self._copies[target].get(source, [])
        destinations = [self.position(destination) for destination, _ in copies]
        sources = [self.position(value) for _, value in copies]
        return self.code[target], destinations, sources

    def fields(self, quad: Quad, block: Block) -> _Fields:
        op = quad.op
        args = [self.position(arg) for arg in quad.args]
        if op in ops.CHECKS:
            return CHECK, args, None, op.compute(quad.args[0].type, BOOL)
        if op.meaning is not None and quad.result is not None:
            compute = op.compute(quad.args[0].type, quad.result.type)
            if len(args) == 1:
                return UNARY, args[0], None, compute
            if len(args) == 2:
                return BINARY, args[0], args[1], compute
            return OTHER, args, None, compute
        if op is ops.BRANCH:
            return BRANCH, args[0], self._edge(block, quad.targets[0]), self._edge(block, quad.targets[1])
        if op is ops.JUMP:
            return JUMP, self._edge(block, quad.targets[0]), None, None
        if isinstance(quad, Switch):
            edges = [self._edge(block, target) for target in quad.targets]
            return SWITCH, args[0], {index: edges[position] for index, position in enumerate(quad.table)}, edges[0]
        if op is ops.RETURN:
            return RETURN, args[0] if args else self.position(None), None, None
        if op in ops.CALLS:
            callee = quad.args[0]
            if isinstance(callee, LibraryRoutine):
                return OTHER, args[1:], None, callee.compute or getattr(self._library, callee.name)
            return CALL if op is ops.CALL else TAILCALL, args[0], args[1:], None
        return self._memory_fields(quad, args)

    def _memory_fields(self, quad: Quad, args: list[int]) -> _Fields:
        op = quad.op
        layout = quad.layout
        if op is ops.LOAD:
            return LOAD, args[0], self._initial(quad.result), None
        if op is ops.STORE:
            return STORE, args[0], args[1], None
        if op is ops.ELEMENT and layout is not None:
            return OFFSET, args[0], args[1], layout.cells
        if op is ops.FIELD and isinstance(layout, Record):  # one step, as long as the fields before it
            return OFFSET, args[0], self.position(Const(BOOL, 1)), layout.cell_offsets[quad.index]
        return OTHER, args, None, _action(quad)


def _action(quad: Quad) -> Compute:
    """What a rarer quad does, as a function of its operands."""
    cells = quad.layout.cells if quad.layout is not None else 0
    if quad.op is ops.NEW and quad.layout is not None:
        size = quad.layout.size
        return lambda *leading: memory.allocate(cells, leading, size, "bytes")
    if quad.op is ops.NEW_ARRAY:
        each = open_element(quad.layout).cells
        return lambda count, *leading: memory.allocate(cells + count * each, leading, count, "elements")
    if quad.op is ops.CLEAR:
        return lambda pointer: memory.clear(pointer, cells)
    if quad.op is ops.MOVE:
        return lambda destination, source: memory.move(destination, source, cells)

    def trap(*values: int) -> None:
        raise memory.failure(quad, values)

    return trap

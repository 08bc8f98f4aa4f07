"""Base-and-offset analysis, with escape analysis: takes the pointers of one SSA routine apart.

A chain of `element` and `field` quads becomes the object that it starts from, a constant number of cells, and the
variable indices with their strides.

    %j = add %i, 1
    %p = element {i32, i32}, &a, %j         %p is &a + 2 + 2 * %i
    %q = field {i32, i32}, 1, %p            %q is &a + 3 + 2 * %i

Invariant: equal addresses are the same cell, and addresses that differ only in their offsets are different cells. A
base *escapes* if a pointer into it is used for anything but reaching memory.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Function, Quad
from ir.types import PTR, Array, Record, Type
from ir.values import Const, Global, Slot, Value

_MAX_INDEX_TERM = 1 << 20  # `i + c` may wrap, but constants below this differ even modulo the width of an index


class Address(NamedTuple):
    """`base`, plus `offset` cells, plus each index times its stride. Equal addresses are the same cell."""

    base: Value
    offset: int = 0
    indices: tuple[tuple[Value, int], ...] = ()


def is_constant_field(quad: Quad | None) -> bool:
    return (
        quad is not None
        and isinstance(quad.layout, Record)
        and quad.op is ops.FIELD
        and quad.index < quad.layout.constant
    )


def is_array_size(quad: Quad | None) -> bool:
    """Whether `quad` forms the address of a constant field in front of an open array: a size, never negative."""
    if quad is None or not is_constant_field(quad) or not isinstance(quad.layout, Record):
        return False
    last = quad.layout.fields[-1]
    return isinstance(last, Array) and last.length is None


def accessed_operands(quad: Quad) -> int:
    """How many leading operands `quad` only reaches memory through, keeping no copy of the pointer."""
    op = quad.op
    if op is ops.LOAD or op is ops.STORE or op is ops.CLEAR:
        return 1
    if op is ops.MOVE or (op is ops.CALL and isinstance(quad.args[0], LibraryRoutine)):
        return len(quad.args)
    return 0


class Addresses:
    def __init__(self, definitions: dict[Value, Quad]) -> None:
        self.definitions = definitions
        self.escaping: set[Value] = set()  # bases whose address is stored, passed, compared or merged
        self.accesses: list[Quad] = []  # the quads that read or write memory, calls included
        self._known: dict[Value, Address] = {}

    def of(self, pointer: Value) -> Address:
        # Go back to a pointer whose address is known, and then forward again. A chain may be too long to recurse on.
        chain = []
        while pointer not in self._known:
            quad = self.definitions.get(pointer)
            if quad is None or (quad.op is not ops.ELEMENT and quad.op is not ops.FIELD):
                self._known[pointer] = Address(pointer)
            else:
                chain.append((pointer, quad))
                pointer = quad.args[0]
        address = self._known[pointer]
        for pointer, quad in reversed(chain):
            address = self._step(address, quad)
            self._known[pointer] = address
        return address

    def _step(self, address: Address, quad: Quad) -> Address:
        """The address that an `element` or a `field` forms from `address`."""
        base, offset, indices = address
        layout = quad.layout
        if quad.op is ops.FIELD and isinstance(layout, Record):
            return Address(base, offset + layout.cell_offsets[quad.index], indices)
        assert layout is not None
        stride = layout.cells
        index = quad.args[1]
        if isinstance(index, Const):
            return Address(base, offset + index.value * stride, indices)
        total = self.definitions.get(index)
        if total is not None and total.op is ops.ADD:
            variable, term = total.args
            if isinstance(term, Const) and abs(term.value) < _MAX_INDEX_TERM:
                return Address(base, offset + term.value * stride, (*indices, (variable, stride)))
        return Address(base, offset, (*indices, (index, stride)))

    def layout(self, base: Value) -> Type | None:
        """The layout of the object, if `base` is known to be the start of one that no other such base points into."""
        if isinstance(base, Slot | Global):
            return base.layout
        quad = self.definitions.get(base)
        return quad.layout if quad is not None and quad.op in (ops.NEW, ops.NEW_ARRAY) else None

    def always_valid(self, pointer: Value) -> bool:
        """Whether the cell can be read wherever the pointer exists, whatever tests surround it.

        A constant field cannot: the tests may be those of a tag, and then the object is of another shape.
        """
        if self.is_constant(pointer):
            return False
        base, offset, indices = self.of(pointer)
        layout = self.layout(base)
        return layout is not None and not indices and 0 <= offset < layout.cells

    def is_constant(self, pointer: Value) -> bool:
        return is_constant_field(self.definitions.get(pointer))


def find_addresses(function: Function) -> Addresses:
    addresses = Addresses(definitions(function))
    for block in function.blocks:
        for quad in block.phis + block.quads:
            if quad.op is ops.ELEMENT or quad.op is ops.FIELD:
                continue  # what becomes of the new pointer decides
            operands = quad.args
            if quad.op.effects & (ops.READS | ops.WRITES):
                addresses.accesses.append(quad)
                operands = operands[accessed_operands(quad) :]
            for operand in operands:
                if operand.type is PTR:
                    addresses.escaping.add(addresses.of(operand).base)
    return addresses

"""The types of values, and the layouts of memory built from them.

Every type is interned, so types compare with `is`. A layout knows its extent twice: in bytes, by C's rules, for the
native targets, and in cells of one scalar each, for the VM and the interpreter.
"""

from __future__ import annotations

from collections.abc import Iterator


class Type:
    __slots__ = ("align", "cells", "has_pointers", "size")
    size: int
    align: int
    cells: int
    has_pointers: bool  # whether the collector must scan it; a large `nat` is a pointer


class Scalar(Type):
    """The type of a value. `low` and `high` bound a whole number; `nat` has no `high`."""

    __slots__ = ("bits", "high", "low", "name")

    def __init__(self, name: str, size: int, bits: int = 0, low: int = 0, high: int | None = None) -> None:
        self.name = name
        self.bits = bits
        self.low = low
        self.high = high
        self.size = self.align = size
        self.cells = 1
        self.has_pointers = name in ("ptr", "nat")

    def __repr__(self) -> str:
        return self.name

    def holds(self, number: int) -> bool:
        return self.low <= number and (self.high is None or number <= self.high)

    def wrap(self, number: int) -> int:
        """The value of this type that `number` becomes: modulo its width, or stopped at zero for `nat`."""
        if self.high is None:
            return max(number, 0)
        return ((number - self.low) & (self.high - self.low)) + self.low


BOOL = Scalar("bool", 1, 1, 0, 1)
I8 = Scalar("i8", 1, 8, 0, 255)  # unsigned, because it holds characters
I32 = Scalar("i32", 4, 32, -(2**31), 2**31 - 1)
I64 = Scalar("i64", 8, 64, -(2**63), 2**63 - 1)
F64 = Scalar("f64", 8)
PTR = Scalar("ptr", 8)
NAT = Scalar("nat", 8)

SCALARS = {scalar.name: scalar for scalar in (BOOL, I8, I32, I64, F64, PTR, NAT)}

_arrays: dict[tuple[Type, int | None], Array] = {}
_records: dict[tuple[tuple[Type, ...], int], Record] = {}


class Array(Type):
    """`length` elements in a row. An open array has no length and only ends the record of a `new_array`."""

    __slots__ = ("element", "length")
    element: Type
    length: int | None

    def __new__(cls, element: Type, length: int | None = None) -> Array:
        self = _arrays.get((element, length))
        if self is None:
            self = _arrays[element, length] = super().__new__(cls)
            self.element = element
            self.length = length
            self.size = element.size * (length or 0)
            self.cells = element.cells * (length or 0)
            self.align = element.align
            self.has_pointers = element.has_pointers
        return self

    def __repr__(self) -> str:
        return f"[{self.element}]" if self.length is None else f"[{self.length} x {self.element}]"


class Record(Type):
    """Fields in a row. The first `constant` of them are set when the object is made and never written again."""

    __slots__ = ("cell_offsets", "constant", "fields", "offsets")
    fields: tuple[Type, ...]
    constant: int
    offsets: tuple[int, ...]
    cell_offsets: tuple[int, ...]

    def __new__(cls, fields: tuple[Type, ...], constant: int = 0) -> Record:
        self = _records.get((fields, constant))
        if self is None:
            self = _records[fields, constant] = super().__new__(cls)
            self.fields = fields
            self.constant = constant
            offsets = []
            cell_offsets = []
            size = 0
            cells = 0
            for field in fields:
                size += -size % field.align
                offsets.append(size)
                cell_offsets.append(cells)
                size += field.size
                cells += field.cells
            self.offsets = tuple(offsets)
            self.cell_offsets = tuple(cell_offsets)
            self.align = max((field.align for field in fields), default=1)
            self.size = size + -size % self.align
            self.cells = cells
            self.has_pointers = any(field.has_pointers for field in fields)
        return self

    def __repr__(self) -> str:
        fields = (f"const {field}" if i < self.constant else str(field) for i, field in enumerate(self.fields))
        return "{" + ", ".join(fields) + "}"


def scalar_cells(layout: Type, start: int = 0) -> Iterator[tuple[int, Scalar]]:
    """The byte offset and the type of each cell, lazily: a layout may have billions."""
    if isinstance(layout, Scalar):
        yield start, layout
    elif isinstance(layout, Array):
        for i in range((layout.length or 0) if layout.cells else 0):
            yield from scalar_cells(layout.element, start + i * layout.element.size)
    elif isinstance(layout, Record):
        for field, offset in zip(layout.fields, layout.offsets, strict=True):
            yield from scalar_cells(field, start + offset)


def scalars_in(layout: Type) -> set[Scalar]:
    """The types that the cells of `layout` have."""
    while isinstance(layout, Array):
        layout = layout.element
    if isinstance(layout, Record):
        return {scalar for field in layout.fields for scalar in scalars_in(field)}
    assert isinstance(layout, Scalar)
    return {layout}


def open_element(layout: Type | None) -> Type:
    """The element type of the open array that ends the record of a `new_array`."""
    assert isinstance(layout, Record)
    array = layout.fields[-1]
    assert isinstance(array, Array)
    return array.element

"""What both native backends say in DWARF, the format of debugging information, however each of them spells it.

An *expression* is a program for the debugger's stack machine, here a row of operations by their DWARF names.
"""

from __future__ import annotations

from backends.native.shown_naturals import TOO_LARGE
from ir.debugging import source_types as source
from ir.named_tuple import NamedTuple
from ir.types import BOOL, F64, I8, I32, I64, NAT, PTR

Expression = tuple[str | int, ...]  # an operand follows its operation

ENCODINGS = {BOOL: "boolean", I8: "unsigned_char", I32: "signed", I64: "signed", F64: "float"}

AnyArray = source.FixedArray | source.SizedArray | source.ArrayHandle | source.Slice

_OBJECT: Expression = ("push_object_address",)
_MOST_ELEMENTS = 2**44  # no more fit in memory, and the size in bytes of far more would overflow


class ArrayShape(NamedTuple):
    counts: list[int | Expression]  # for each dimension
    first: Expression = ()  # the address of the first element, unless that is the object's
    exists: Expression = ()  # zero for nil


def array_shape(array: AnyArray) -> ArrayShape:
    if isinstance(array, source.FixedArray):
        return ArrayShape([min(array.length, _MOST_ELEMENTS)])
    if isinstance(array, source.Slice):
        first = (*_OBJECT, "deref")
        return ArrayShape([_number_at(_OBJECT, PTR.size, array.length.size)], first, exists=first)
    start = _OBJECT
    if isinstance(array, source.ArrayHandle):
        start = (*_OBJECT, "deref")
        array = array.array
    counts: list[int | Expression] = [_number_at(start, I32.size * index, I32.size) for index in range(array.rank)]
    return ArrayShape(counts, (*start, "plus_uconst", array.offset), exists=start)


def _number_at(start: Expression, offset: int, size: int) -> Expression:
    return (*start, "plus_uconst", offset, "deref_size", size)


def as_shown(type: source.SourceType) -> source.SourceType:
    """A natural is shown as its word, or by a name if it does not fit one."""
    if isinstance(type, source.Basic) and type.scalar is NAT:
        return source.Enumeration(type.name, I64, [("too_large_to_show", TOO_LARGE)])
    return type

"""The sizes of objects, and the collector's three kinds. runtime/native/abi.h says what each promises."""

from backends.native.routines import LARGEST_WORD
from ir.program import Quad
from ir.types import I64, Record
from ir.values import Const

PLAIN, FROZEN, MUTABLE = range(3)


def byte_count(size: int) -> Const:
    """A size as a word. No object of the largest word's size can exist, so a larger one is out of memory like it."""
    return Const(I64, min(size, LARGEST_WORD))


def allocation_kind(quad: Quad) -> int:
    """The kind of what a `new` or `new_array` makes."""
    layout = quad.layout
    assert layout is not None
    if not layout.has_pointers:
        return PLAIN
    if isinstance(layout, Record) and not any(field.has_pointers for field in layout.fields[layout.constant :]):
        return FROZEN
    return MUTABLE

"""The collector's three kinds of object. runtime/native/abi.h says what each promises."""

from ir.program import Quad
from ir.types import Record

PLAIN, FROZEN, MUTABLE = range(3)


def allocation_kind(quad: Quad) -> int:
    """The kind of what a `new` or `new_array` makes."""
    layout = quad.layout
    assert layout is not None
    if not layout.has_pointers:
        return PLAIN
    if isinstance(layout, Record) and not any(field.has_pointers for field in layout.fields[layout.constant :]):
        return FROZEN
    return MUTABLE

"""The types of PCL and the rules of compatibility between them. Types are equal if they are built alike."""

from ir.named_tuple import NamedTuple


class Basic(NamedTuple):
    name: str

    def __str__(self) -> str:
        return self.name


class Array(NamedTuple):
    """An array; an open one has no `size`."""

    element: "Type"
    size: int | None

    def __str__(self) -> str:
        return _spell(self)


class Pointer(NamedTuple):
    target: "Type"

    def __str__(self) -> str:
        return _spell(self)


Type = Basic | Array | Pointer

INTEGER = Basic("integer")
REAL = Basic("real")
BOOLEAN = Basic("boolean")
CHAR = Basic("char")
NIL = Basic("nil")  # Of the constant alone.
UNKNOWN = Basic("unknown")  # Of whatever has had its error reported. It fits everywhere, so errors do not cascade.

NUMBERS = (INTEGER, REAL)

INTEGER_BITS = 64


def _spell(type: Type) -> str:
    words = []
    while not isinstance(type, Basic):
        if isinstance(type, Pointer):
            words.append("^")
            type = type.target
        else:
            words.append("array of " if type.size is None else f"array [{type.size}] of ")
            type = type.element
    return "".join(words) + type.name


def is_open_array(type: Type) -> bool:
    return isinstance(type, Array) and type.size is None


def is_open_pointer(type: Type) -> bool:
    return isinstance(type, Pointer) and is_open_array(type.target)


def scalar_count(type: Type) -> int:
    """How many scalars a value holds; for an open array, one of its elements."""
    total = 1
    while isinstance(type, Array):
        total *= 1 if type.size is None else type.size
        type = type.element
    return total


def can_refer(formal: Type, actual: Type) -> bool:
    """Whether a reference or pointer to `formal` may stand for an object of type `actual`."""
    if isinstance(formal, Array) and isinstance(actual, Array) and formal.size is None:
        return formal.element == actual.element
    return formal == actual or UNKNOWN in (formal, actual)


def can_assign(target: Type, value: Type) -> bool:
    if UNKNOWN in (target, value):
        return True
    if isinstance(target, Pointer):
        return value == NIL or (isinstance(value, Pointer) and can_refer(target.target, value.target))
    return (target == value and not is_open_array(target)) or (target, value) == (REAL, INTEGER)


def can_test_equality(left: Type, right: Type) -> bool:
    if NIL in (left, right):
        return all(type == NIL or isinstance(type, Pointer) for type in (left, right))
    return (left in NUMBERS and right in NUMBERS) or (left == right and not isinstance(left, Array))

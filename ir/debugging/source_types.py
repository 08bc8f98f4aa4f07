"""The types of source variables, in a form that belongs to no language. They compare by identity."""

from __future__ import annotations

from collections.abc import Sequence

from ir.types import Scalar


class SourceType:
    pass


class Basic(SourceType):
    """A truth value, a character or a number; its scalar says which."""

    def __init__(self, name: str, scalar: Scalar) -> None:
        self.name = name
        self.scalar = scalar


class Enumeration(SourceType):
    """Whole numbers, of which some have names."""

    def __init__(self, name: str, scalar: Scalar, names: Sequence[tuple[str, int]]) -> None:
        self.name = name
        self.scalar = scalar
        self.names = names


class Pointer(SourceType):
    """An address that is shown as one. Without a target, it is that of code."""

    def __init__(self, target: SourceType | None) -> None:
        self.target = target


class Reference(SourceType):
    """An address that stands for its target, so the target is shown."""

    def __init__(self, target: SourceType) -> None:
        self.target = target


class FixedArray(SourceType):
    def __init__(self, element: SourceType, length: int) -> None:
        self.element = element
        self.length = length


class SizedArray(SourceType):
    """An `i32` size for each dimension and then, `offset` bytes from the start, the elements row by row.

    It is only ever the target of a pointer or a reference, which may be nil.
    """

    def __init__(self, element: SourceType, rank: int, offset: int) -> None:
        self.element = element
        self.rank = rank
        self.offset = offset


class ArrayHandle(SourceType):
    """A reference to a sized array, taken as the array itself. In that form a debugger can tell that it is nil."""

    def __init__(self, array: SizedArray) -> None:
        self.array = array
        self.element = array.element


class Slice(SourceType):
    """The address of an array's first element, or nil, and then its length. It is never an element or a member."""

    def __init__(self, element: SourceType, length: Scalar) -> None:
        self.element = element
        self.length = length


class Structure(SourceType):
    """Members may overlap. They are added afterwards, since they may lead back to the structure."""

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        self.size = size
        self.members: list[tuple[str, SourceType, int]] = []  # name, type and offset in bytes

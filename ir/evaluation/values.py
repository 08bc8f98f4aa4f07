"""What a variable or a cell holds during a compile-time run: a `Partial` value, known wholly, partly or not at all."""

from __future__ import annotations

from collections.abc import Sequence

from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.types import Type
from ir.values import Value


class Sum(NamedTuple):
    """A run-time value plus a known number. A loop that adds to an unknown number leaves one `add` behind."""

    unknown: Value
    known: int


class Recipe(NamedTuple):
    """The quad and the operands that would form an object or an address at run time."""

    quad: Quad
    args: Sequence[Partial]


class Object:
    """A global, a slot or a heap object."""

    __slots__ = ("base", "cells", "cleared", "layout", "made", "pending", "zero")

    def __init__(self, layout: Type, base: Value | None, zero: bool, made: Recipe | None = None) -> None:
        self.layout = layout
        self.base = base  # its address at run time, once it is exposed
        self.made = made  # only for a heap object
        self.zero = zero  # whether the cells that are not in `cells` are zero, rather than unknown
        self.cells: dict[int, Partial] = {}
        self.pending: dict[int, tuple[Pointer, Quad]] = {}  # by cell: the address, and the store that used it
        self.cleared: Quad | None = None  # a pending `clear`, which precedes the pending stores

    def forget(self) -> None:
        self.cells = {}
        self.zero = False


class Pointer:
    """An address in a known object."""

    __slots__ = ("cell", "step", "target", "value")

    def __init__(self, target: Object, cell: int | None, step: Recipe | None = None) -> None:
        self.target = target
        self.cell = cell  # None if it is not known
        self.step = step  # None for the start of the object
        self.value: Value | None = None  # the address at run time, once something has needed it


Number = int | float  # known; nil is 0
Partial = Number | Sum | Pointer | Value  # an IR value is a routine, or a variable that only run time knows

"""The values that the evaluator works with, and the ways in which an evaluation can stop."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from conformance.fuzz.model import Constructor, Node, Type, Variable


class Undefined(Exception):
    """The program did something whose result is not defined, or relied on a decision that it may not use."""


class Trap(Exception):
    """The program ends in a run-time error; the arguments are its message, and the line with its values."""


class TooLong(Exception):
    """The program takes more steps than a test should."""


# What an expression evaluates to. Python cannot check which it is, since that follows from the type in the tree:
#     int and char; bool; real     int; bool; float
#     unit, nil, the empty list    None
#     pointer; vector              Cell; Elements
#     array; list                  a list of its items; (head, tail)
#     function                     Closure, or the name of a builtin
#     user type                    Constructed
Value: TypeAlias = Any

UNSET: Value = object()


class Lifetime:
    """Shared by cells that die together: the locals of a call, or the parts of an allocation."""

    __slots__ = ("over",)

    def __init__(self) -> None:
        self.over = False


class Cell:
    """A place in memory, and so the value of a pointer. One of array type holds Elements; `new` makes a `whole` one."""

    __slots__ = ("in_literal", "lifetime", "value", "whole")

    def __init__(self, type: Type, lifetime: Lifetime, value: Value = UNSET) -> None:
        self.lifetime = lifetime
        self.value = Elements(type.item, (type.size,), lifetime) if type.kind == "array" else value
        self.in_literal = False
        self.whole = False


class Elements:
    """An array. Its cells are made on first use, because it may have billions."""

    __slots__ = ("cells", "dimensions", "first_index", "item", "lifetime")

    def __init__(self, item: Type, dimensions: tuple[int, ...], lifetime: Lifetime) -> None:
        self.item = item
        self.dimensions = dimensions
        self.first_index = 0
        self.lifetime = lifetime
        self.cells: dict[int, Cell] = {}

    def cell(self, offset: int) -> Cell:
        if offset not in self.cells:
            self.cells[offset] = Cell(self.item, self.lifetime)
        return self.cells[offset]


Environment = dict[Variable, Value]


class Closure(NamedTuple):
    definition: Node
    environment: Environment


class Constructed:
    __slots__ = ("constructor", "fields")

    def __init__(self, constructor: Constructor, fields: list[Value]) -> None:
        self.constructor = constructor
        self.fields = fields

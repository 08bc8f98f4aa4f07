"""The typed tree in which the programs of all five languages are generated, evaluated and shrunk.

There is one kind of node and everything is an expression: a statement has type `UNIT`, and a place in memory is an
expression of pointer type, as in ML. Any node may therefore be replaced by another of its type, which is all that the
shrinker needs to know. A language is a subset of the tree; its printer refuses the rest.

    kind        value        children
    constant    the value                             None for unit, nil and the empty list
    string      bytes
    read        the values                            gives them in turn; the program's input is derived from them
    name        Variable                              a constant, a pattern's variable or a routine
    variable    Variable                              the place of an assignable variable
    element                  array, indices           the place of an element
    load                     place
    assign                   place, value             of type INT where assignment is an expression
    reference                place                    an argument passed by reference
    operator    symbol       operands
    builtin     name         arguments                see library.py
    library     name                                  a builtin as a function value
    call                     callee, arguments
    allocate                 [size]
    dispose                  place of a pointer
    construct   Constructor  fields
    match                    subject, arms
    arm         Pattern      body
    block                    items                    the last item gives the value, unless the type is UNIT
    declare     Variable     [value] | dimensions     in scope to the end of the block
    define      Variable     parameters, body         neighbouring definitions see each other
    parameter   Variable
    discard                  value
    if                       condition, then, else
    while                    condition, body, step
    repeat      ["do"]       body, condition          "do" asks for the form that tests the opposite, to go on
    to, downto  Variable     first, last, body        in JFTT the variable has a place, which nothing may write
    return                   [value]
    label, goto name
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from editions.language import Language


class Decision(Enum):
    """Something that the course texts leave open and this toolkit settles."""

    WIDTH = "integers beyond the width that the text promises, and division of negative numbers"
    WRAPPING_QUOTIENT = "the most negative integer divided by -1"
    REALS = "the precision and format of reals"
    CHECKS = "run-time errors"
    ZEROED = "variables start at zero"
    ORDER = "operands are evaluated left to right"
    IO = "input and output of anything but integers and text"
    EXTENSION = "writable literals, 8-bit characters, escaping closures, relaxed syntax"
    READING = "an iterator hides a variable or is an argument; a marked parameter is an alias, or a call sets it"
    LONG_NUMBERS = "naturals of thousands of bits are fast enough"
    NAMES = "names that assemblers, C and LLVM reserve are free to use"


class Type(NamedTuple):
    """`array` lies in place and `vector` is a reference to the heap; `size` is a length or, for a vector, a rank."""

    kind: str
    parts: tuple[Type, ...] = ()
    size: int = 0
    name: str = ""

    @property
    def item(self) -> Type:
        """What a pointer, array, vector or list holds, or what a function returns."""
        return self.parts[-1]


UNIT, INT, BOOL, CHAR, REAL = (Type(kind) for kind in ("unit", "int", "bool", "char", "real"))
DECLARATION = Type("declaration")
SCALARS = (INT, BOOL, CHAR, REAL)


def pointer(item: Type) -> Type:
    return Type("pointer", (item,))


def array(item: Type, length: int = 0) -> Type:
    """An array that lies in place; length 0 means that the type does not say."""
    return Type("array", (item,), length)


def vector(item: Type, rank: int = 1) -> Type:
    return Type("vector", (item,), rank)


def list_of(item: Type) -> Type:
    return Type("list", (item,))


def function(parameters: list[Type], result: Type) -> Type:
    return Type("function", (*parameters, result))


@dataclass(eq=False)
class Variable:
    name: str
    type: Type
    assignable: bool = True
    by_reference: bool = False
    annotated: bool = True
    first_index: int = 0  # of an array
    mode: str = ""  # JFTT's mark of a scalar parameter: I or O

    @property
    def argument_type(self) -> Type:
        return pointer(self.type) if self.by_reference else self.type


class Constructor(NamedTuple):
    name: str
    fields: tuple[Type, ...]
    type: Type


class Pattern(NamedTuple):
    """`head` is a Variable, a Constructor (with patterns for its fields) or a constant node."""

    head: Variable | Constructor | Node
    fields: tuple[Pattern, ...] = ()

    def variables(self) -> list[Variable]:
        if isinstance(self.head, Variable):
            return [self.head]
        return [variable for field in self.fields for variable in field.variables()]


class Node:
    __slots__ = ("children", "kind", "type", "value")

    def __init__(self, kind: str, type: Type, *children: Node, value: Any = None) -> None:
        self.kind = kind
        self.type = type
        self.children = list(children)
        self.value = value

    def with_children(self, children: list[Node]) -> Node:
        return Node(self.kind, self.type, *children, value=self.value)

    def copy(self) -> Node:
        return self.with_children([child.copy() for child in self.children])

    def become(self, other: Node) -> None:
        self.kind = other.kind
        self.type = other.type
        self.children = other.children
        self.value = other.value

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))


class Program(NamedTuple):
    """`root` is a block, of type INT if its value is the exit status. `decisions` are those it may rely on."""

    root: Node
    decisions: frozenset[Decision]
    constructors: tuple[Constructor, ...] = ()
    name: str = "fuzz"
    without: frozenset[str] = frozenset()  # the optional parts of its language that it must not need
    dialect: str | None = None
    edition: Language | None = None  # of JFTT, unless it is the default one


class Integers(NamedTuple):
    """A language's integers: `bits` as we implement them (0 for no bound), `promised_bits` by the course text."""

    bits: int
    promised_bits: int
    signed: bool = False
    """For those with no bound: they may be negative, and division rounds down. Otherwise they are naturals."""


def constant(value: Any, type: Type = INT) -> Node:
    return Node("constant", type, value=value)


def block(*items: Node, type: Type = UNIT) -> Node:
    return Node("block", type, *items)


def place_of(variable: Variable) -> Node:
    return Node("variable", pointer(variable.type), value=variable)


def load(place: Node) -> Node:
    return Node("load", place.type.item, place)


def value_of(variable: Variable) -> Node:
    return load(place_of(variable)) if variable.assignable else Node("name", variable.type, value=variable)


def assign(place: Node, value: Node) -> Node:
    return Node("assign", UNIT, place, value)


def element(base: Node, *indices: Node) -> Node:
    """An element of a vector, or of the array that `base` points to."""
    container = base.type if base.type.kind == "vector" else base.type.item
    return Node("element", pointer(container.item), base, *indices)


COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")


def operator(symbol: str, *operands: Node | int) -> Node:
    nodes = [constant(operand) if isinstance(operand, int) else operand for operand in operands]
    type = BOOL if symbol in COMPARISONS or symbol in ("==", "!=") else nodes[0].type
    return Node("operator", type, *nodes, value=symbol)


def builtin(name: str, type: Type, *arguments: Node) -> Node:
    return Node("builtin", type, *arguments, value=name)


def when(condition: Node, then: Node, otherwise: Node | None = None) -> Node:
    return Node("if", then.type, condition, then, otherwise or block())


def simplest(type: Type) -> Node | None:
    """The plainest expression of a type, if it has one in every language."""
    if type == UNIT:
        return block()
    values = {INT: 1, BOOL: True, CHAR: ord("a"), REAL: 1.0}
    return constant(values[type], type) if type in values else None

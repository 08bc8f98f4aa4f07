"""The syntax tree of Tony, and the symbols that the checker attaches to it."""

from frontends.common.routines import Routine
from frontends.common.syntax import (
    BinaryOperation,
    Identifier,
    Node,
    Structure,
    UnaryOperation,
    filled_later,
)
from frontends.tony.types import Type
from ir.span import NOWHERE, Span


class Variable(Structure):
    """The symbol of a variable or a parameter."""

    name: str
    type: Type
    by_reference: bool = False
    declared_at: Span = NOWHERE  # The declaration, which it may share with others.


class Expression(Node):
    type: Type = filled_later()


class Constant(Expression):
    """A literal of the basic type `kind`."""

    kind: str
    value: int


class String(Expression):
    value: bytes


class Nil(Expression):
    pass


class Name(Expression):
    text: str
    variable: Variable = filled_later()


class Index(Expression):
    array: Expression
    index: Expression


class Unary(Expression, UnaryOperation[Expression]):
    pass


class Binary(Expression, BinaryOperation[Expression]):
    pass


class Cons(Expression):
    head: Expression
    tail: Expression


class ListOperation(Expression):
    """`head`, `tail` or `nil?`."""

    operator: str
    operand: Expression


class New(Expression):
    element: Type
    size: Expression


class Call(Expression):
    name: Identifier
    arguments: list[Expression]
    routine: Routine[Type] = filled_later()


class Statement(Node):
    pass


class Skip(Statement):
    pass


class Assign(Statement):
    target: Expression
    value: Expression


class CallStatement(Statement):
    call: Call


class Exit(Statement):
    pass


class Return(Statement):
    value: Expression


class Branch(Node):
    """The `if` or an `elsif` of a conditional."""

    condition: Expression
    body: list[Statement]


class If(Statement):
    branches: list[Branch]
    otherwise: list[Statement]


class For(Statement):
    start: list[Statement]
    condition: Expression
    step: list[Statement]
    body: list[Statement]


class Local(Node):
    """A declaration."""


class Variables(Local):
    """Variables or parameters of one type."""

    type: Type
    names: list[Identifier]
    by_reference: bool = False
    variables: list[Variable] = filled_later()


class Header(Node):
    result: Type | None
    name: Identifier
    parameters: list[Variables]
    routine: Routine[Type] = filled_later()


class Declaration(Local):
    header: Header


class Definition(Local):
    """A routine. The outermost one is the program."""

    header: Header
    locals: list[Local]
    body: list[Statement]

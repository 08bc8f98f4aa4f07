"""The syntax tree of PCL, and the symbols that the checker attaches to it."""

from frontends.common.routines import Routine
from frontends.common.syntax import (
    BinaryOperation,
    Conditional,
    Identifier,
    Node,
    Structure,
    UnaryOperation,
    filled_later,
)
from frontends.pcl.types import Type
from ir.span import Span


class Variable(Structure):
    """The symbol of a variable, a parameter or a function's result."""

    name: str
    type: Type
    by_reference: bool = False
    address_taken: bool = False  # By '@', or by being passed by reference.
    assigned: bool = False  # By ':=' or 'new'.
    declared_at: Span | None = None  # The line of a 'var' that it may share with others.


class Label(Structure):
    """The symbol of a label. `routine` is the body that declares it."""

    routine: "Body"
    definition: Identifier | None = None


class TypeExpression(Node):
    pass


class BasicType(TypeExpression):
    name: str


class ArrayType(TypeExpression):
    size: int | None
    element: TypeExpression


class PointerType(TypeExpression):
    target: TypeExpression


class Expression(Node):
    type: Type = filled_later()


class Constant(Expression):
    """A literal of the basic type `kind`, or nil."""

    kind: str
    value: int | float


class Place(Expression):
    """An l-value."""


class Name(Place):
    """A variable, a parameter, or the keyword `result`."""

    text: str
    variable: Variable = filled_later()


class String(Place):
    value: bytes


class Index(Place):
    array: Place
    index: Expression


class Dereference(Place):
    pointer: Expression


class AddressOf(Expression):
    place: Place


class Unary(Expression, UnaryOperation[Expression]):
    pass


class Binary(Expression, BinaryOperation[Expression]):
    pass


class Call(Expression):
    name: Identifier
    arguments: list[Expression]
    routine: Routine[Type] = filled_later()


class Statement(Node):
    pass


class Block(Statement):
    """A compound statement. The empty statement is a block of none."""

    statements: list[Statement]


class Assign(Statement):
    target: Place
    value: Expression


class CallStatement(Statement):
    call: Call


class If(Statement, Conditional[Expression, Statement]):
    pass


class While(Statement):
    condition: Expression
    body: Statement


class Labelled(Statement):
    label: Identifier
    statement: Statement


class Goto(Statement):
    label: Identifier


class Return(Statement):
    pass


class New(Statement):
    size: Expression | None
    pointer: Place


class Dispose(Statement):
    of_array: bool
    pointer: Place


class Local(Node):
    """A declaration."""


class Variables(Local):
    """Variables or parameters of one type."""

    names: list[Identifier]
    type: TypeExpression
    by_reference: bool = False
    variables: list[Variable] = filled_later()


class Labels(Local):
    names: list[Identifier]


class Header(Node):
    name: Identifier
    parameters: list[Variables]
    result: TypeExpression | None
    routine: Routine[Type] = filled_later()


class Forward(Local):
    header: Header


class Body(Node):
    locals: list[Local]
    block: Block


class Definition(Local):
    header: Header
    body: Body
    result: Variable | None = filled_later()


class Program(Node):
    name: Identifier
    body: Body

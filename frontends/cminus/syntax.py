"""The syntax tree of C-minus, and the symbols that the checker attaches to it."""

from frontends.cminus.types import Type
from frontends.common.routines import Routine
from frontends.common.syntax import (
    BinaryOperation,
    Conditional,
    Identifier,
    Node,
    Structure,
    filled_later,
)


class Variable(Structure):
    """The symbol of a variable or a parameter. Only an array variable has a `size`."""

    name: str
    type: Type
    size: int | None = None


class Expression(Node):
    pass


class Constant(Expression):
    value: int


class Name(Expression):
    text: str
    parenthesised: bool = filled_later(False)  # That makes it a value, which an array never is.
    variable: Variable = filled_later()


class Index(Expression):
    array: Name
    index: Expression


class Assign(Expression):
    target: Name | Index
    value: Expression


class Negate(Expression):
    operand: Expression


class Binary(Expression, BinaryOperation[Expression]):
    pass


class Call(Expression):
    name: Identifier
    arguments: list[Expression]
    routine: Routine[Type] = filled_later()


class Declaration(Node):
    """`type` is the keyword, 'int' or 'void'."""

    type: str
    name: Identifier


class VariableDeclaration(Declaration):
    """A variable or a parameter. An array parameter has no `size`."""

    is_array: bool = False
    size: int | None = None
    variable: Variable = filled_later()


class Statement(Node):
    pass


class Block(Statement):
    """A compound statement. The empty statement is a block of none."""

    variables: list[VariableDeclaration]
    statements: list[Statement]


class ExpressionStatement(Statement):
    expression: Expression


class If(Statement, Conditional[Expression, Statement]):
    pass


class While(Statement):
    condition: Expression
    body: Statement


class Return(Statement):
    value: Expression | None


class Header(Declaration):
    """The heading of a function. On its own it is a prototype."""

    parameters: list[VariableDeclaration]
    routine: Routine[Type] = filled_later()


class Function(Node):
    header: Header
    body: Block


class Program(Node):
    prototypes: list[Header]
    declarations: list[VariableDeclaration | Function]
    calls_main: bool = filled_later(False)

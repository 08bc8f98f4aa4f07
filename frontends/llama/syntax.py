"""The syntax tree of Llama.

The forms that long programs chain are flat: a `Block` holds a whole run of `;` and `let ... in`, and an `If` a whole
run of `else if`. Parentheses and `begin ... end` leave no node. The nodes of patterns come from `pattern_syntax.py`.
"""

from __future__ import annotations

from frontends.common.syntax import BinaryOperation, Node, UnaryOperation, filled_later
from frontends.llama.decisions import DecisionTree
from frontends.llama.pattern_syntax import Binder as Binder
from frontends.llama.pattern_syntax import ConstructorPattern as ConstructorPattern
from frontends.llama.pattern_syntax import LiteralPattern as LiteralPattern
from frontends.llama.pattern_syntax import Pattern as Pattern
from frontends.llama.pattern_syntax import Scalar as Scalar
from frontends.llama.symbols import Symbol
from frontends.llama.types import Constructor, Type
from ir.span import Span


class TypeExpression(Node):
    pass


class BasicTypeName(TypeExpression):
    name: str


class UserTypeName(TypeExpression):
    name: str


class ReferenceType(TypeExpression):
    target: TypeExpression


class ArrayType(TypeExpression):
    rank: int
    element: TypeExpression


class ArrowType(TypeExpression):
    parameter: TypeExpression
    result: TypeExpression


class Expression(Node):
    type: Type = filled_later()


class Literal(Expression):
    """`kind` names a basic type. A character is its code, and `()` is 0."""

    kind: str
    value: Scalar


class String(Expression):
    value: bytes


class Name(Expression):
    name: str
    symbol: Symbol = filled_later()


class Call(Expression):
    callee: Name
    arguments: list[Expression]


class Construction(Expression):
    name: str
    arguments: list[Expression]
    constructor: Constructor = filled_later()


class Unary(Expression, UnaryOperation[Expression]):
    pass


class Binary(Expression, BinaryOperation[Expression]):
    operator_span: Span


class Dereference(Expression):
    reference: Expression


class Assignment(Expression):
    reference: Expression
    value: Expression


class Element(Expression):
    array: Name
    indices: list[Expression]


class Dimension(Expression):
    number: int
    array: Name


class New(Expression):
    content: TypeExpression


class Delete(Expression):
    reference: Expression


class Block(Expression):
    """The names that a step defines are visible to the end of the block."""

    steps: list[Let | Expression]
    result: Expression


class Branch(Node):
    condition: Expression
    body: Expression


class If(Expression):
    branches: list[Branch]
    otherwise: Expression | None


class While(Expression):
    condition: Expression
    body: Expression


class For(Expression):
    counter: Binder
    first: Expression
    direction: str
    last: Expression
    body: Expression


class Clause(Node):
    pattern: Pattern
    body: Expression


class Match(Expression):
    subject: Expression
    clauses: list[Clause]
    decisions: DecisionTree = filled_later()


class Parameter(Node):
    binder: Binder
    annotation: TypeExpression | None


class Definition(Node):
    """`annotation` is the type of a constant, of a function's result, or of what a mutable holds."""

    binder: Binder
    annotation: TypeExpression | None


class ConstantDefinition(Definition):
    value: Expression


class FunctionDefinition(Definition):
    parameters: list[Parameter]
    body: Expression


class MutableDefinition(Definition):
    pass


class ArrayDefinition(Definition):
    sizes: list[Expression]


class Let(Node):
    recursive: bool
    definitions: list[Definition]


class ConstructorDefinition(Node):
    binder: Binder
    fields: list[TypeExpression]


class TypeDefinition(Node):
    binder: Binder
    constructors: list[ConstructorDefinition]


class TypeGroup(Node):
    definitions: list[TypeDefinition]


class Program(Node):
    groups: list[Let | TypeGroup]
    # The types whose values may be nil, because a cell that holds them may be read before it is assigned.
    maybe_nil: list[Type] = filled_later()

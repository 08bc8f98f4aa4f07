"""The syntax tree of Tally. A node's constructor takes its span, then its fields."""

from frontends.common.syntax import Node, filled_later


class Variable(Node):
    """The place where a variable or parameter is declared."""

    name: str


class Expression(Node):
    pass


class Number(Expression):
    value: int


class Name(Expression):
    text: str
    variable: Variable = filled_later()


class Read(Expression):
    pass


class Binary(Expression):
    """Arithmetic, or as a condition a comparison."""

    operator: str
    left: Expression
    right: Expression


class Conditional(Expression):
    condition: Binary
    then: Expression
    otherwise: Expression


class Call(Expression):
    function: str
    arguments: list[Expression]


class Text(Node):
    value: bytes


class Statement(Node):
    pass


class Let(Statement):
    variable: Variable
    value: Expression


class Assign(Statement):
    target: Name
    value: Expression


class While(Statement):
    condition: Binary
    body: list[Statement]


class Print(Statement):
    items: list[Expression | Text]


class Definition(Node):
    name: str
    parameters: list[Variable]
    body: Expression


class Program(Node):
    definitions: list[Definition]
    statements: list[Statement]

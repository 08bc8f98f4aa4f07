"""The syntax tree of JFTT."""

from frontends.common.syntax import BinaryOperation, Node, filled_later


class Declaration(Node):
    """A variable or a parameter; it is also the checker's symbol for it. Only a local array has a `size`."""

    name: str
    is_array: bool
    size: int | None = None


class Number(Node):
    value: int


class Name(Node):
    text: str
    declaration: Declaration = filled_later()


class Element(Node):
    array: Name
    index: Name | Number


Place = Name | Element
Value = Place | Number


class Binary(BinaryOperation[Value]):
    """An arithmetic operation, or as a condition a comparison."""


class Command(Node):
    pass


class Assign(Command):
    target: Place
    value: Value | Binary


class If(Command):
    condition: Binary
    then: list[Command]
    otherwise: list[Command]


class While(Command):
    condition: Binary
    body: list[Command]


class Repeat(Command):
    body: list[Command]
    condition: Binary


class Call(Command):
    procedure: Name
    arguments: list[Name]


class Read(Command):
    target: Place


class Write(Command):
    value: Value


class Procedure(Node):
    """A procedure, or without a name the main program."""

    name: Name | None
    parameters: list[Declaration]
    variables: list[Declaration]
    body: list[Command]


class Program(Node):
    procedures: list[Procedure]
    main: Procedure

"""The syntax tree of JFTT."""

from collections.abc import Iterable, Sequence

from frontends.common.routines import Routine
from frontends.common.syntax import BinaryOperation, Node, filled_later


class Declaration(Node):
    """A variable or a parameter; it is also the checker's symbol for it. Only a local array has a `size`."""

    name: str
    is_array: bool
    size: int | None = None
    is_written: bool = filled_later(False)  # Of a scalar: a command may change it, if only through a call.
    is_passed: bool = filled_later(False)
    has_variable_index: bool = filled_later(False)

    @property
    def first_index(self) -> int:
        return 0


class RangeArray(Declaration):
    """An array that is declared by its bounds. If they are the wrong way round, its `size` is not positive."""

    low: int = 0

    @property
    def first_index(self) -> int:
        return self.low


class Input(Declaration):
    """An `I` parameter."""


class Output(Declaration):
    """An `O` parameter."""


class Iterator(Declaration):
    """The variable of a FOR loop."""


class Heading(Routine[str]):
    """The checker's symbol for a procedure."""

    declarations: Sequence[Declaration] = filled_later(())  # Of its parameters.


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
    """An arithmetic operation, or as a condition a comparison. The operator has its standard spelling."""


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


class DoWhile(Command):
    body: list[Command]
    condition: Binary


class For(Command):
    iterator: Iterator
    first: Value
    last: Value
    downwards: bool
    body: list[Command]


Loop = While | Repeat | DoWhile | For


class Call(Command):
    procedure: Name
    arguments: list[Name]
    parameters: Sequence[Declaration] = filled_later(())  # The callee's, if the call fits them in number.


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


def all_commands(commands: Iterable[Command]) -> Iterable[Command]:
    """These commands and all that are nested in them, in no particular order."""
    pending = list(commands)
    while pending:
        yield (command := pending.pop())
        if isinstance(command, If):
            pending += command.then + command.otherwise
        elif isinstance(command, Loop):
            pending += command.body

"""The syntax tree of an instruction's effect, and what can be read from it.

Expressions are computed over the integers, from left to right. Statements are executed in order. A jump takes effect
after the last of them, so `Counter` is the instruction's own number throughout.

The nodes are tuples, so `Number(0) == Register(0)`: tell them apart with `match`.
"""

from collections.abc import Iterator, Sequence

from ir.named_tuple import NamedTuple
from runtime.vm.description import NATURAL, Operation


class Number(NamedTuple):
    value: int


class Immediate(NamedTuple):
    """An operand that is a number."""

    operand: int  # which one, from 0


class Register(NamedTuple):
    """One that the effect names itself."""

    number: int


class RegisterOperand(NamedTuple):
    operand: int


class Cell(NamedTuple):
    address: "Expression"


class Counter(NamedTuple):
    pass


class Input(NamedTuple):
    """The next number of the input. It is taken before the first statement, so that a wait loses nothing."""


class Binary(NamedTuple):
    operator: str  # a key of `operators.OPERATORS`
    left: "Expression"
    right: "Expression"


Place = Register | RegisterOperand | Cell
Expression = Number | Immediate | Place | Counter | Input | Binary


class Assign(NamedTuple):
    """A machine of naturals stores 0 for a negative value."""

    place: Place
    value: Expression


class Swap(NamedTuple):
    left: Place
    right: Place


class Output(NamedTuple):
    value: Expression


class Jump(NamedTuple):
    target: Expression


class Halt(NamedTuple):
    pass


class Fail(NamedTuple):
    pass


Action = Assign | Swap | Output | Jump | Halt | Fail


class If(NamedTuple):
    condition: Expression
    then: Action
    otherwise: Action | None


Statement = Action | If
Effect = tuple[Statement, ...]
Node = Statement | Expression


def walk(*nodes: Node) -> Iterator[Node]:
    """These nodes, and all that lie within them."""
    for node in nodes:
        yield node
        yield from walk(*(part for part in node if isinstance(part, Node)))


def contains(effect: Effect, kind: type) -> bool:
    return any(isinstance(node, kind) for node in walk(*effect))


def places_written(effect: Effect) -> Iterator[Place]:
    for node in walk(*effect):
        if isinstance(node, Assign):
            yield node.place
        elif isinstance(node, Swap):
            yield from node


def register_number(register: Register | RegisterOperand, operands: Sequence[int]) -> int:
    return register.number if isinstance(register, Register) else operands[register.operand]


def may_be_negative(expression: Expression, operation: Operation) -> bool:
    """On a machine of naturals."""
    match expression:
        case Number(value):
            return value < 0
        case Immediate(operand):
            return operation.operands[operand].kind != NATURAL
        case Binary(operator, left, right):
            return operator == "-" or may_be_negative(left, operation) or may_be_negative(right, operation)
    return False

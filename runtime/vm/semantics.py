"""What an effect does to a `State`: the plain statement of what the engines do fast.

Each node of the tree becomes a closure, so that the tree is taken apart once and not at every step. An assignment finds
its place first, then its value. `and` and `or` compute both their sides.
"""

from collections.abc import Callable
from functools import cache

from ir.named_tuple import NamedTuple
from runtime.vm import effects, engine
from runtime.vm.description import Machine, Operation
from runtime.vm.effects import Binary, Expression, Immediate, Place, Register, RegisterOperand, Statement
from runtime.vm.notation import effects_of
from runtime.vm.operators import GROWING, OPERATORS, SELF_CANCELLING, grows_too_large
from runtime.vm.state import Junk, State, Stopped, Value, number_of

Execute = Callable[[State], None]
_Evaluate = Callable[[State], Value]
_Find = Callable[[State], int]


class Meaning(NamedTuple):
    cost: int
    statements: list[Execute]


class _Access(NamedTuple):
    """How to reach a place, for what treats registers and cells alike."""

    find: _Find  # gives the register's number, or the cell's address
    get: Callable[[State, int], Value]
    put: Callable[[State, int, Value], None]


@cache
def meanings(machine: Machine) -> dict[str, Meaning]:
    found = {}
    for operation in machine.operations:
        effect = effects_of(machine)[operation.mnemonic]
        statements = [_statement(statement, machine, operation) for statement in effect]
        if effects.contains(effect, effects.Input):
            statements.insert(0, State.read_input)
        found[operation.mnemonic] = Meaning(operation.cost, statements)
    return found


# Statements


def _statement(statement: Statement, machine: Machine, operation: Operation) -> Execute:
    match statement:
        case effects.Assign(place, value):
            stops_at_zero = not machine.signed and effects.may_be_negative(value, operation)
            return _assign(place, _at_least_zero(_value(value)) if stops_at_zero else _value(value))
        case effects.Swap(left, right):
            return _swap(_access(left), _access(right))
        case effects.Output(value):
            return _output(value)
        case effects.Jump(target):
            return _jump(_used(target))
        case effects.If(condition, then, otherwise):
            alternative = None if otherwise is None else _statement(otherwise, machine, operation)
            return _choose(_used(condition), _statement(then, machine, operation), alternative)
    return _stop(engine.HALTED if isinstance(statement, effects.Halt) else engine.FAILED)


def _assign(place: Place, evaluate: _Evaluate) -> Execute:
    match place:
        case Register(number):
            return lambda state: state.set_register(number, evaluate(state))
        case RegisterOperand(operand):
            return lambda state: state.set_register(state.operands[operand], evaluate(state))
    find = _address(place.address)
    return lambda state: state.set_cell(find(state), evaluate(state))


def _swap(left: _Access, right: _Access) -> Execute:
    def execute(state: State) -> None:
        here = left.find(state)
        there = right.find(state)
        from_here = left.get(state, here)
        from_there = right.get(state, there)
        left.put(state, here, from_there)
        right.put(state, there, from_here)

    return execute


def _output(expression: Expression) -> Execute:
    evaluate = _value(expression)

    def execute(state: State) -> None:
        value = evaluate(state)
        if state.journal:
            state.journal.output = value
        state.setup.write(_use(state, value, expression) if isinstance(value, Junk) else value)

    return execute


def _jump(target: _Find) -> Execute:
    def execute(state: State) -> None:
        state.target = target(state)

    return execute


def _choose(condition: _Find, then: Execute, otherwise: Execute | None) -> Execute:
    def execute(state: State) -> None:
        if condition(state):
            then(state)
        elif otherwise:
            otherwise(state)

    return execute


def _stop(reason: int) -> Execute:
    def execute(state: State) -> None:
        raise Stopped(reason)

    return execute


# Places


def _access(place: Place) -> _Access:
    match place:
        case Register(number):
            return _Access(lambda state: number, State.register, State.set_register)
        case RegisterOperand(operand):
            return _Access(lambda state: state.operands[operand], State.register, State.set_register)
    return _Access(_address(place.address), State.cell, State.set_cell)


def _address(expression: Expression) -> _Find:
    evaluate = _used(expression)
    stands_in_code = isinstance(expression, Immediate)

    def find(state: State) -> int:
        address = evaluate(state)
        machine = state.setup.machine
        if not (0 if stands_in_code else machine.lowest_address) <= address <= machine.highest_address:
            raise Stopped(engine.NO_SUCH_CELL, address)
        return address

    return find


# Expressions


def _value(expression: Expression) -> _Evaluate:
    match expression:
        case effects.Number(value):
            return lambda state: value
        case Immediate(operand):
            return lambda state: state.operands[operand]
        case effects.Counter():
            return lambda state: state.position
        case effects.Input():
            return lambda state: state.input
        case Register(number):
            return lambda state: state.register(number)
        case RegisterOperand(operand):
            return lambda state: state.register(state.operands[operand])
        case Binary(operator, left, right):
            if operator in SELF_CANCELLING and isinstance(left, Place) and isinstance(right, Place):
                return _of_two_places(operator, _access(left), _access(right))
            return _binary(operator, _value(left), _value(right))
    find = _address(expression.address)
    return lambda state: state.cell(find(state))


def _binary(operator: str, left: _Evaluate, right: _Evaluate) -> _Evaluate:
    return lambda state: _apply(state, operator, left(state), right(state))


def _of_two_places(operator: str, left: _Access, right: _Access) -> _Evaluate:
    def evaluate(state: State) -> Value:
        here = left.find(state)
        there = right.find(state)
        if here == there and left.get is right.get:
            return 0  # whatever it held
        return _apply(state, operator, left.get(state, here), right.get(state, there))

    return evaluate


def _apply(state: State, operator: str, left: Value, right: Value) -> Value:
    if isinstance(left, Junk) or isinstance(right, Junk):
        result = _apply(state, operator, number_of(left), number_of(right))
        return state.computed_from(left, right, number_of(result))
    if operator in GROWING and grows_too_large(operator, left, right):
        raise Stopped(engine.NUMBER_TOO_LARGE)
    return OPERATORS[operator](left, right)


def _at_least_zero(evaluate: _Evaluate) -> _Evaluate:
    def limited(state: State) -> Value:
        value = evaluate(state)
        if isinstance(value, Junk):
            return value._replace(number=max(value.number, 0))
        return value if value > 0 else 0

    return limited


def _used(expression: Expression) -> _Find:
    """For a value on which the run depends."""
    evaluate = _value(expression)

    def use(state: State) -> int:
        value = evaluate(state)
        return _use(state, value, expression) if isinstance(value, Junk) else value

    return use


def _use(state: State, junk: Junk, expression: Expression) -> int:
    state.use(junk)
    for node in effects.walk(expression):
        if isinstance(node, Register | RegisterOperand):
            state.register(effects.register_number(node, state.operands))  # which drops the mark of reported junk
    return junk.number

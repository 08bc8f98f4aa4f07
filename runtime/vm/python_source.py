"""Writes a straight run of instructions as a Python function over the registers.

The function knows only the common case. Input, output, junk, limits and errors are left to the `Stepper`. It gives the
next position, or `~position` of an instruction at which it gives up. `ADD c  JPOS 7` at 4 becomes:

    def execute(registers):
        if type(r0 := registers[0]) is not int: return ~4
        if type(r2 := registers[2]) is not int: return ~4
        r0 = (r0 + r2)
        registers[0] = r0; return (7 if r0 > 0 else 6)

An instruction's tests all come before its one assignment, so an instruction that gives up has changed nothing. The
text is made of numbers and of this file's own words, never of a description's.
"""

from runtime.vm import effects
from runtime.vm.description import Machine, Operation
from runtime.vm.effects import Binary, Cell, Expression, Immediate, Jump, Number, Place, Statement
from runtime.vm.notation import effects_of
from runtime.vm.operators import COMPARISONS, GROWING, OPERATORS, grows_too_large
from runtime.vm.reader import Instruction

# The function's global names, besides `cells`, `watched`, and `unwritten`, which is None while its junk is followed.
HELPERS = {"operators": OPERATORS, "grows_too_large": grows_too_large}

_Term = int | str  # a number that is known now, or a Python expression that has no side effects


class _NeedsCare(Exception):
    """The instruction is always left to the stepper."""


class RunWriter:
    """Writes the runs of one program."""

    def __init__(self, machine: Machine, instructions: list[Instruction]) -> None:
        self._machine = machine
        self._instructions = instructions
        self._operations = machine.by_mnemonic()
        self._effects = effects_of(machine)

    def write(self, start: int, limit: int) -> tuple[str, int]:
        """The function, and the end of its run: after a jump, before an instruction that needs care, or at `limit`."""
        lines = ["def execute(registers):"]
        loaded: set[int] = set()  # the registers that are in local variables
        changed: set[int] = set()
        end = start
        successor = f"~{start}"
        while end < limit:
            mnemonic, operands, *_ = self._instructions[end]
            operation = self._operations[mnemonic]
            step = _Step(self._machine, operation, operands, end, len(self._instructions), loaded, changed)
            try:
                lines += step.write(self._effects[mnemonic])
            except _NeedsCare:
                break
            loaded.update(step.assigned)
            changed.update(step.assigned)
            successor = step.successor
            end += 1
            if operation.may_jump:
                break
        return "\n ".join([*lines, _leave(changed, successor)]), end


class _Step:
    """Executes one instruction symbolically."""

    def __init__(
        self,
        machine: Machine,
        operation: Operation,
        operands: tuple[int, ...],
        position: int,
        length: int,
        loaded: set[int],
        changed: set[int],
    ) -> None:
        self._machine = machine
        self._operation = operation
        self._operands = operands
        self._position = position
        self._length = length  # of the program
        self._loaded = loaded
        self._changed = changed
        self._lines: list[str] = []
        self._temporaries = 0
        self._stored: list[tuple[_Term, _Term]] = []  # each address and its new value
        self.assigned: dict[int, _Term] = {}  # the registers' new values
        self.successor = str(position + 1)

    def write(self, effect: effects.Effect) -> list[str]:
        if self._position + 1 == self._length and not any(isinstance(statement, Jump) for statement in effect):
            raise _NeedsCare  # control may run off the end
        for number, statement in enumerate(effect):
            if number:  # later statements must not repeat the earlier ones' work
                self.assigned = {register: self._named(value) for register, value in self.assigned.items()}
            self._statement(statement)
        # Cells come first, since their addresses are in terms of the registers' old values.
        changes = [(f"cells[{address}]", value) for address, value in self._stored]
        changes += [(f"r{register}", value) for register, value in self.assigned.items()]
        if changes and self._operation.may_jump:
            changes.append(("successor", self.successor))
            self.successor = "successor"
        if changes:
            places, values = zip(*changes, strict=True)
            self._lines.append(f"{', '.join(places)} = {', '.join(map(str, values))}")
        return self._lines

    def _statement(self, statement: Statement) -> None:
        match statement:
            case effects.Assign(place, value):
                self._assign(place, self._storable(value))
            case effects.Swap(left, right) if not isinstance(left, Cell) and not isinstance(right, Cell):
                from_left = self._value(left)
                self._assign(left, self._value(right))
                self._assign(right, from_left)
            case Jump(target):
                self.successor = str(self._target(target))
            case effects.If(condition, then, otherwise):
                test = self._test(condition)
                self._branch(test, then)
                if otherwise is not None:
                    self._branch(f"not {test}", otherwise)
            case _:
                raise _NeedsCare

    def _branch(self, test: str, action: effects.Action) -> None:
        if isinstance(action, Jump):
            self.successor = f"({self._target(action.target)} if {test} else {self.successor})"
        else:
            self._give_up_if(test)

    def _target(self, expression: Expression) -> _Term:
        return self._within(self._value(expression), 0, self._length - 1)

    def _assign(self, place: Place, value: _Term) -> None:
        if isinstance(place, Cell):
            address = self._address(place)
            self._give_up_if(f"{address} in watched")
            self._stored.append((address, value))
        else:
            self.assigned[effects.register_number(place, self._operands)] = value

    def _storable(self, expression: Expression) -> _Term:
        if self._machine.signed or not effects.may_be_negative(expression, self._operation):
            return self._value(expression)
        if isinstance(expression, Binary) and expression.operator == "-":
            left = self._named(self._value(expression.left))
            right = self._named(self._value(expression.right))
            return f"({left} - {right} if {left} > {right} else 0)"
        return f"max({self._value(expression)}, 0)"

    def _test(self, condition: Expression) -> str:
        if isinstance(condition, Binary) and condition.operator in COMPARISONS:
            return f"{self._value(condition.left)} {condition.operator} {self._value(condition.right)}"
        return str(self._value(condition))

    def _value(self, expression: Expression) -> _Term:
        match expression:
            case Number(value):
                return value
            case Immediate(operand):
                return self._operands[operand]
            case effects.Counter():
                return self._position
            case effects.Input():
                raise _NeedsCare
            case Cell():
                return self._cell(expression)
            case Binary(operator, left, right):
                return self._binary(operator, self._value(left), self._value(right))
        return self._register(effects.register_number(expression, self._operands))

    def _binary(self, operator: str, left: _Term, right: _Term) -> _Term:
        if operator in GROWING:
            left = self._named(left)
            right = self._named(right)
            self._give_up_if(f"grows_too_large({operator!r}, {left}, {right})")
        elif isinstance(left, int) and isinstance(right, int):
            return OPERATORS[operator](left, right)
        if operator in ("+", "-", "*"):
            return f"({left} {operator} {right})"
        if operator in ("/", "%") and isinstance(right, int) and right:
            return f"({left} {'//' if operator == '/' else '%'} {right})"
        return f"operators[{operator!r}]({left}, {right})"

    def _register(self, number: int) -> _Term:
        if number in self.assigned:
            return self.assigned[number]
        if number not in self._loaded:
            self._give_up_if(f"type(r{number} := registers[{number}]) is not int")
            self._loaded.add(number)
        return f"r{number}"

    def _cell(self, cell: Cell) -> _Term:
        if self._stored:
            raise _NeedsCare  # it may be one that is not yet stored to
        address = self._address(cell)
        name = self._temporary()
        self._give_up_if(f"type({name} := cells.get({address}, unwritten)) is not int")
        return name

    def _address(self, cell: Cell) -> _Term:
        lowest = 0 if isinstance(cell.address, Immediate) else self._machine.lowest_address
        address = self._value(cell.address)
        is_natural = not self._machine.signed and not effects.may_be_negative(cell.address, self._operation)
        return self._within(address, None if is_natural else lowest, self._machine.highest_address)

    def _within(self, value: _Term, lowest: int | None, highest: int) -> _Term:
        if isinstance(value, int):
            if value > highest or (lowest is not None and value < lowest):
                raise _NeedsCare
            return value
        name = self._named(value)
        self._give_up_if(f"{name} > {highest}" if lowest is None else f"not {lowest} <= {name} <= {highest}")
        return name

    def _named(self, value: _Term) -> _Term:
        """The value as a number or a variable."""
        if isinstance(value, int) or value.isalnum():
            return value
        name = self._temporary()
        self._lines.append(f"{name} = {value}")
        return name

    def _temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def _give_up_if(self, test: str) -> None:
        self._lines.append(f"if {test}: {_leave(self._changed, f'~{self._position}')}")


def _leave(changed: set[int], position: str) -> str:
    return "".join(f"registers[{number}] = r{number}; " for number in sorted(changed)) + f"return {position}"

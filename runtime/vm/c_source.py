"""Writes the two headers that make engine.c the engine of one machine.

An effect becomes three-address code over the functions of the other headers. `a = a + x`, at cost 5, becomes:

    operation_4: {
        BEGIN(5);
        word v1 = m->registers[0];
        word v2 = m->registers[OPERAND(0)];
        compute(m, ADD, &m->registers[0], v1, v2);
        CHARGE(5);
        NEXT();
    }

The order of evaluation is that of semantics.py. The text is made of numbers and of this file's own words, never of a
description's: even the mnemonics stay out.
"""

from runtime.vm import effects
from runtime.vm.description import WORD, Machine, Operation
from runtime.vm.effects import Binary, Cell, Counter, Expression, Immediate, Number, Place, Register, Statement
from runtime.vm.notation import effects_of
from runtime.vm.operators import COMPARISONS, GROWING, MOST_BITS, SELF_CANCELLING

_OPERATORS = {
    "+": "ADD",
    "-": "SUBTRACT",
    "*": "MULTIPLY",
    "/": "DIVIDE",
    "%": "REMAINDER",
    "shift": "SHIFT",
    "min": "MIN",
    "max": "MAX",
    "bitand": "BIT_AND",
    "bitor": "BIT_OR",
    "bitxor": "BIT_XOR",
    "==": "EQUAL",
    "!=": "UNEQUAL",
    "<": "LESS",
    "<=": "AT_MOST",
    ">": "GREATER",
    ">=": "AT_LEAST",
    "and": "AND",
    "or": "OR",
}


def headers(machine: Machine, most_operands: int) -> dict[str, str]:
    """The text of each, by its name."""
    lines = []
    temporaries = 1
    for opcode, operation in enumerate(machine.operations):
        writer = _OperationWriter(machine, operation)
        body = writer.write(effects_of(machine)[operation.mnemonic])
        lines += [f"operation_{opcode}: {{", *(f"    {line}" for line in body), "}"]
        temporaries = max(temporaries, writer.temporaries)
    accumulator = machine.accumulator
    constants = {
        "SIGNED": int(machine.signed),
        "LOWEST_ADDRESS": _integer(machine.lowest_address),
        "HIGHEST_ADDRESS": _integer(machine.highest_address),
        "ACCUMULATOR_IS_CELL": int(isinstance(accumulator, int)),
        "ACCUMULATOR_ADDRESS": accumulator if isinstance(accumulator, int) else 0,
        "MOST_OPERANDS": most_operands,
        "MOST_BITS": MOST_BITS,
        "TEMPORARIES": temporaries,
        "LABELS": ", ".join(f"&&operation_{opcode}" for opcode in range(len(machine.operations))),
    }
    return {
        "description.h": "".join(f"#define {name} {value}\n" for name, value in constants.items()),
        "instructions.h": "".join(f"{line}\n" for line in lines),
    }


class _OperationWriter:
    def __init__(self, machine: Machine, operation: Operation) -> None:
        self._machine = machine
        self._operation = operation
        self._lines: list[str] = []
        self._variables = 0
        self.temporaries = 0

    def write(self, effect: effects.Effect) -> list[str]:
        cost = self._operation.cost
        self._emit(f"BEGIN({cost});")
        if effects.contains(effect, effects.Output):
            self._emit("AWAIT_ROOM_FOR_OUTPUT();")
        if effects.contains(effect, effects.Input):
            self._emit("AWAIT_INPUT();")
        if self._operation.may_jump:
            self._emit("int jumps = 0;")
            if not cost:
                self._emit("m->work++;")  # or a loop that costs nothing would never pause
        for statement in effect:
            self._statement(statement)
        self._emit(f"CHARGE({cost});")
        if self._operation.may_jump:
            self._emit("if (jumps) goto jump;")
        self._emit("NEXT();")
        return self._lines

    # Statements

    def _statement(self, statement: Statement) -> None:
        match statement:
            case effects.Assign(place, value):
                self._assign(place, value)
            case effects.Swap(left, right):
                self._swap(left, right)
            case effects.Output(value):
                self._emit(f"output(m, {self._value(value)});")
            case effects.Jump(target):
                self._emit(f"target = {self._target(target)}, jumps = 1;")
            case effects.Halt():
                self._emit(f"CHARGE({self._operation.cost});")
                self._emit("STOP(HALTED);")
            case effects.Fail():
                self._emit("STOP(FAILED);")
            case effects.If(condition, then, otherwise):
                self._emit(f"if ({self._test(condition)}) {{")
                self._statement(then)
                if otherwise is not None:
                    self._emit("} else {")
                    self._statement(otherwise)
                self._emit("}")

    def _assign(self, place: Place, value: Expression) -> None:
        """The last operator writes straight to the place, unless it may be refused: that must leave no new cell."""
        destination = _destination(place, self._find(place))
        stops_at_zero = not self._machine.signed and effects.may_be_negative(value, self._operation)
        if stops_at_zero and not (isinstance(value, Binary) and value.operator == "-"):
            value = Binary("max", value, Number(0))
        if isinstance(value, Binary) and value.operator not in GROWING:
            operator = "SUBTRACT_TO_ZERO" if stops_at_zero and value.operator == "-" else _OPERATORS[value.operator]
            self._emit(f"compute(m, {operator}, {destination}, {self._operands(value)});")
        else:
            self._emit(f"copy(m, {destination}, {self._value(value)});")

    def _swap(self, left: Place, right: Place) -> None:
        here = self._find(left)
        there = self._find(right)
        if not isinstance(left, Cell) and not isinstance(right, Cell):
            self._emit(f"swap_registers(m, {_destination(left, here)}, {_destination(right, there)});")
            return
        kept = self._temporary()
        self._emit(f"copy(m, &{kept}, {self._get(left, here)});")
        from_there = self._get(right, there)
        self._emit(f"copy(m, {_destination(left, here)}, {from_there});")
        self._emit(f"copy(m, {_destination(right, there)}, {kept});")

    def _target(self, target: Expression) -> str:
        match target:
            case Immediate(operand):
                return f"relative_target(m, 0, OPERAND({operand}))"
            case Binary("+", Counter(), Immediate(operand)):
                return f"relative_target(m, POSITION, OPERAND({operand}))"
        return f"computed_target(m, {self._value(target)})"

    def _test(self, condition: Expression) -> str:
        if isinstance(condition, Binary) and condition.operator in COMPARISONS:
            return f"holds(m, {_OPERATORS[condition.operator]}, {self._operands(condition)})"
        return f"holds(m, UNEQUAL, {self._value(condition)}, 0)"

    # Places

    def _find(self, place: Place) -> str:
        """The register's number, or the cell's address."""
        match place:
            case Register(number):
                return str(number)
            case effects.RegisterOperand(operand):
                return f"OPERAND({operand})"
            case Cell(Immediate(operand)):
                return self._variable(f"direct_address(m, OPERAND({operand}))")
        return self._variable(f"computed_address(m, {self._value(place.address)})")

    def _get(self, place: Place, found: str) -> str:
        if isinstance(place, Cell):
            return self._variable(f"load(m, &{self._temporary()}, {found})")
        return self._variable(f"m->registers[{found}]")

    # Expressions

    def _value(self, expression: Expression) -> str:
        """A C expression without side effects, whose number stays as it is until the statement assigns."""
        match expression:
            case Number(value):
                return self._variable(f"number_for(m, &{self._temporary()}, {_integer(value)})")
            case Immediate(operand):
                return self._variable(f"number_for(m, &{self._temporary()}, OPERAND({operand}))")
            case Counter():
                return "POSITION"
            case effects.Input():
                return "m->input"
            case Binary(operator):
                result = self._temporary()
                self._emit(f"compute(m, {_OPERATORS[operator]}, &{result}, {self._operands(expression)});")
                return result
        return self._get(expression, self._find(expression))

    def _operands(self, binary: Binary) -> str:
        operator, left, right = binary
        if operator in SELF_CANCELLING and isinstance(left, Cell) and isinstance(right, Cell):
            # The engine knows a place by its word, but each load of an unwritten cell makes new junk.
            here = self._find(left)
            there = self._find(right)
            first = self._get(left, here)
            return f"{first}, {self._variable(f'{here} == {there} ? {first} : {self._get(right, there)}')}"
        return f"{self._value(left)}, {self._value(right)}"

    def _variable(self, value: str) -> str:
        self._variables += 1
        self._emit(f"word v{self._variables} = {value};")
        return f"v{self._variables}"

    def _temporary(self) -> str:
        self.temporaries += 1
        return f"m->temporaries[{self.temporaries - 1}]"

    def _emit(self, line: str) -> None:
        self._lines.append(line)


def _destination(place: Place, found: str) -> str:
    return f"cell_to_store(m, {found})" if isinstance(place, Cell) else f"&m->registers[{found}]"


def _integer(value: int) -> str:
    return "INT64_MIN" if value == WORD[0] else f"((integer){value})"

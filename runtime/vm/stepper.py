"""The machine, one instruction at a time: the plain statement of what the engines do fast.

Junk is what a register or cell holds before it is written, and whatever is copied or computed from that. Reading it
does no harm: right code may save a register that it has not set, or compute a value early and never need it. So junk
carries its origin along, as in Valgrind's Memcheck, and is reported when the run depends on it: when it is written out,
or is a condition, an address or a jump's target. Only the first use of junk from a cell is reported, and the first of
junk from a register. After that, junk of that kind is a number like any other.
"""

import copy
from collections import deque
from typing import NamedTuple

from runtime.vm import engine
from runtime.vm.engine import FROM_CELL, FROM_REGISTER, RECENT_INSTRUCTIONS, JunkUse, Setup, Stop
from runtime.vm.machine import ACCUMULATOR, COSTS, LAST_CELL
from runtime.vm.reader import Instruction


class Junk(NamedTuple):
    number: int
    kind: int  # this and the next two are as in `JunkUse`
    place: int
    reader: int | None  # None while the junk lies unread in its register


Value = int | Junk


def number_of(value: Value) -> int:
    return value.number if isinstance(value, Junk) else value


class _Refused(Exception):
    """The instruction cannot be executed."""

    def __init__(self, reason: int) -> None:
        self.reason = reason


class Stepper:
    def __init__(self, instructions: list[Instruction], setup: Setup, most_cells: int) -> None:
        self.instructions = instructions
        self.setup = setup
        self.most_cells = most_cells
        self.followed = set(setup.followed)
        self.registers: list[Value] = [
            Junk(number, FROM_REGISTER, place, None) if FROM_REGISTER in setup.followed else number
            for place, number in enumerate(engine.REGISTER_JUNK)
        ]
        self.cells: dict[int, Value] = {}
        self.position = 0  # of the next instruction, or of the one that stopped the machine
        self.reason: int | None = None  # why it has stopped
        self.steps = 0
        self.cost = 0
        self.numbers_read = 0
        self.counts = [0] * len(instructions)
        self.recent: deque[range] = deque(maxlen=RECENT_INSTRUCTIONS)  # the latest straight runs

    def copy(self) -> "Stepper":
        twin = copy.copy(self)
        twin.followed = self.followed.copy()
        twin.registers = self.registers.copy()
        twin.cells = self.cells.copy()
        twin.counts = self.counts.copy()
        twin.recent = self.recent.copy()
        return twin

    def latest_positions(self) -> list[int]:
        return [position for run in self.recent for position in run][-RECENT_INSTRUCTIONS:]

    def stop(self) -> Stop:
        """What an engine reports. A machine that has not stopped counts as halted."""
        reason = engine.HALTED if self.reason is None else self.reason
        return Stop(reason, self.position, self.counts, list(map(number_of, self.registers)), self.latest_positions())

    def step(self) -> None:
        """Execute the next instruction, or else set `reason`."""
        here = self.position
        instruction = self.instructions[here]
        cost = COSTS[instruction.mnemonic]
        try:
            if self.cost + cost > self.setup.budget:
                raise _Refused(engine.OVER_BUDGET)
            self._change_data(instruction.mnemonic, instruction.operand)
        except _Refused as refusal:
            self.reason = refusal.reason
            return
        successor = self._successor(instruction.mnemonic, instruction.operand)
        self.steps += 1
        self.cost += cost
        self.counts[here] += 1
        self.recent.append(range(here, here + 1))
        if instruction.mnemonic == "HALT":
            self.reason = engine.HALTED
        elif successor >= len(self.instructions):
            self.reason = engine.LEFT_PROGRAM
        else:
            self.position = successor

    def _change_data(self, mnemonic: str, x: int) -> None:
        registers = self.registers
        match mnemonic:
            case "READ":
                registers[ACCUMULATOR] = self._read_input()
            case "WRITE":
                self.setup.write(self._use(ACCUMULATOR))
            case "LOAD":
                registers[ACCUMULATOR] = self._load(self._address(x))
            case "STORE":
                self._store(self._address(x))
            case "ADD" | "SUB":
                registers[ACCUMULATOR] = self._add_or_subtract(mnemonic, x)
            case "GET":
                registers[ACCUMULATOR] = self._register(x)
            case "PUT":
                registers[x] = self._register(ACCUMULATOR)
            case "RST":
                registers[x] = 0
            case "INC" | "DEC" | "SHL" | "SHR":
                value = self._register(x)
                registers[x] = _computed_from(value, _unary(mnemonic, number_of(value)))
            case "STRK":
                registers[x] = self.position

    def _successor(self, mnemonic: str, operand: int) -> int:
        match mnemonic:
            case "JUMP":
                return operand
            case "JPOS" if self._use(ACCUMULATOR) > 0:
                return operand
            case "JZERO" if self._use(ACCUMULATOR) == 0:
                return operand
            case "JUMPR":
                return self._use(operand)
        return self.position + 1

    def _read_input(self) -> int:
        number = self.setup.read()
        if number is None:
            raise _Refused(engine.NO_INPUT)
        self.numbers_read += 1
        return number

    def _add_or_subtract(self, mnemonic: str, x: int) -> Value:
        if mnemonic == "SUB" and x == ACCUMULATOR:
            return 0  # whatever it held
        left = self._register(ACCUMULATOR)
        right = self._register(x)
        sign = 1 if mnemonic == "ADD" else -1
        result = max(number_of(left) + sign * number_of(right), 0)
        return _computed_from(max(left, right, key=_kind), result)

    def _address(self, x: int) -> int:
        address = self._use(x)
        if address > LAST_CELL:
            raise _Refused(engine.NO_SUCH_CELL)
        return address

    def _load(self, address: int) -> Value:
        value = self.cells.get(address)
        if value is None:
            value = Junk(self.setup.unwritten_cell, FROM_CELL, address, self.position)
        return number_of(value) if _kind(value) not in self.followed else value

    def _store(self, address: int) -> None:
        if len(self.cells) >= self.most_cells and address not in self.cells:
            raise _Refused(engine.OUT_OF_MEMORY)
        self.cells[address] = self._register(ACCUMULATOR)

    def _register(self, x: int) -> Value:
        """The register's value, as the current instruction reads it."""
        value = self.registers[x]
        if not isinstance(value, Junk):
            return value
        if value.kind not in self.followed:
            self.registers[x] = value.number
            return value.number
        return value._replace(reader=self.position) if value.reader is None else value

    def _use(self, x: int) -> int:
        """The number in a register on which the run now depends."""
        value = self._register(x)
        if not isinstance(value, Junk):
            return value
        assert value.reader is not None
        self.followed.remove(value.kind)
        self.registers[x] = value.number
        self.setup.warn(JunkUse(value.kind, value.place, value.reader, self.position))
        return value.number


def _unary(mnemonic: str, number: int) -> int:
    match mnemonic:
        case "INC":
            return number + 1
        case "DEC":
            return max(number - 1, 0)
        case "SHL":
            return number << 1
    return number >> 1


def _kind(value: Value) -> int:
    return value.kind if isinstance(value, Junk) else 0


def _computed_from(operand: Value, result: int) -> Value:
    return operand._replace(number=result) if isinstance(operand, Junk) else result

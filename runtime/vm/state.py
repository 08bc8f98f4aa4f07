"""The registers and cells of a machine, and the junk in them.

Junk is what a register or cell holds before it is written, and whatever is copied or computed from that. Reading it
does no harm: right code may save a register that it has not set, or compute a value early and never need it. So junk
carries its origin along, as in Valgrind's Memcheck, and is reported when the run depends on it: when it is written out,
or is a condition, an address or a jump's target. Only the first use of junk from a cell is reported, and the first of
junk from a register. After that, junk of that kind is a number like any other.
"""

from ir.named_tuple import NamedTuple
from runtime.vm import engine
from runtime.vm.engine import FROM_CELL, FROM_REGISTER, JunkUse, Setup


class Junk(NamedTuple):
    number: int
    kind: int  # this and the next two are as in `JunkUse`
    place: int
    reader: int | None  # None while the junk lies unread in its register


Value = int | Junk


def number_of(value: Value) -> int:
    return value.number if isinstance(value, Junk) else value


class Stopped(Exception):
    """The effect goes no further."""

    def __init__(self, reason: int, culprit: int | None = None) -> None:
        self.reason = reason
        self.culprit = culprit


class Journal:
    """What one instruction has done, for a trace. No list has a place twice."""

    __slots__ = ("cells_before", "cells_read", "output", "registers_written")

    def __init__(self) -> None:
        self.registers_written: list[int] = []
        self.cells_before: dict[int, Value | None] = {}  # of those that were written
        self.cells_read: list[int] = []
        self.output: Value | None = None


class State:
    """What an effect works on."""

    def __init__(self, setup: Setup, most_cells: int) -> None:
        self.setup = setup
        self.most_cells = most_cells
        self.followed = set(setup.followed)
        self.registers: list[Value] = [
            Junk(number, FROM_REGISTER, place, None) if FROM_REGISTER in setup.followed else number
            for place, number in enumerate(engine.starting_registers(setup.machine))
        ]
        self.cells: dict[int, Value] = {}
        self.position = 0  # of the next instruction, or of the one that stopped the machine
        self.numbers_read = 0
        # These belong to the current instruction.
        self.operands: tuple[int, ...] = ()
        self.input = 0
        self.target: int | None = None  # if it jumps
        self.journal: Journal | None = None

    def register(self, number: int) -> Value:
        """The register's value, as the current instruction reads it."""
        value = self.registers[number]
        if not isinstance(value, Junk):
            return value
        if value.kind not in self.followed:
            self.registers[number] = value.number
            return value.number
        return value._replace(reader=self.position) if value.reader is None else value

    def set_register(self, number: int, value: Value) -> None:
        if self.journal and number not in self.journal.registers_written:
            self.journal.registers_written.append(number)
        self.registers[number] = value

    def cell(self, address: int) -> Value:
        if self.journal and address not in self.journal.cells_read:
            self.journal.cells_read.append(address)
        value = self.cells.get(address)
        if value is None:
            value = Junk(self.setup.unwritten_cell, FROM_CELL, address, self.position)
        return value.number if isinstance(value, Junk) and value.kind not in self.followed else value

    def set_cell(self, address: int, value: Value) -> None:
        if len(self.cells) >= self.most_cells and address not in self.cells:
            raise Stopped(engine.OUT_OF_MEMORY, address)
        if self.journal:
            self.journal.cells_before.setdefault(address, self.cells.get(address))
        self.cells[address] = value

    def read_input(self) -> None:
        number = self.setup.read()
        if number is None:
            raise Stopped(engine.NO_INPUT)
        self.numbers_read += 1
        self.input = number

    def computed_from(self, left: Value, right: Value, result: int) -> Value:
        source = max(left, right, key=self._kind)
        return source._replace(number=result) if isinstance(source, Junk) and self._kind(source) else result

    def use(self, junk: Junk) -> None:
        """The run now depends on this value."""
        if junk.kind in self.followed:
            assert junk.reader is not None
            self.followed.remove(junk.kind)
            self.setup.warn(JunkUse(junk.kind, junk.place, junk.reader, self.position))

    def _kind(self, value: Value) -> int:
        return value.kind if isinstance(value, Junk) and value.kind in self.followed else 0

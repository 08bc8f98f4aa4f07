"""What the two engines of the simulator have in common."""

from collections.abc import Callable, Sequence, Set

from ir.named_tuple import NamedTuple
from runtime.vm.description import Machine

Read = Callable[[], int | None]  # None stops the machine
Write = Callable[[int], object]

# Why an engine stopped; machine.h repeats these.
HALTED = 0
LEFT_PROGRAM = 1
NO_SUCH_CELL = 2
OVER_BUDGET = 3
NO_INPUT = 4
OUT_OF_MEMORY = 5
NUMBER_TOO_LARGE = 6
FAILED = 7  # the instruction's effect says `fail`
# For the other reasons, the instruction is not paid for, and its effect ends before the statement that is refused.
AFTER_EXECUTING = (HALTED, LEFT_PROGRAM)

# What registers and cells hold before they are set: never zero, so that code which counts on zero fails here too.
REGISTER_JUNK = (1804289383, 846930886, 1681692777, 1714636915, 1957747793, 424238335, 719885386, 1649760492)
CELL_JUNK = 596516649

# Where junk comes from; machine.h repeats these. What is computed from both kinds counts as the greater.
FROM_CELL = 1
FROM_REGISTER = 2

RECENT_INSTRUCTIONS = 8  # how many of the latest an engine remembers; machine.h keeps as many jumps


def starting_registers(machine: Machine) -> list[int]:
    count = len(machine.registers)
    if not machine.junk_in_registers:
        return [0] * count
    return [REGISTER_JUNK[number % len(REGISTER_JUNK)] + number // len(REGISTER_JUNK) for number in range(count)]


class JunkUse(NamedTuple):
    """The run came to depend on a register or cell that was never written."""

    kind: int
    place: int  # the register's number, or the cell's address
    reader: int  # the instruction that read it
    user: int  # the instruction that wrote out the result, or took it for a condition, an address or a target


Warn = Callable[[JunkUse], object]


class Setup(NamedTuple):
    """All that a run depends on, besides its instructions."""

    machine: Machine
    read: Read
    write: Write
    budget: int
    unwritten_cell: int  # what is found in a cell that was never stored to
    followed: Set[int]  # the kinds of junk to follow
    warn: Warn  # hears of the first use of each


class Stop(NamedTuple):
    reason: int
    position: int  # the instruction that stopped the machine
    counts: list[int]  # how often each instruction was executed
    registers: Sequence[int]
    recent: Sequence[int]  # the latest instructions that were executed, oldest first
    # The address that was refused or found no room, or the target outside the program, if the reason has one.
    culprit: int | None
    accumulator: int | None  # if it is a cell, and was written

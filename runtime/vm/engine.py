"""What the two engines of the simulator have in common."""

from collections.abc import Callable
from typing import NamedTuple

Read = Callable[[], int | None]  # None stops the machine
Write = Callable[[int], object]

# Why an engine stopped; engine.c repeats these.
HALTED = 0
LEFT_PROGRAM = 1
NO_SUCH_CELL = 2
OVER_BUDGET = 3
NO_INPUT = 4
OUT_OF_MEMORY = 5

# What registers and cells hold before they are set: never zero, so that code which counts on zero fails here too.
REGISTER_JUNK = (1804289383, 846930886, 1681692777, 1714636915, 1957747793, 424238335, 719885386, 1649760492)
CELL_JUNK = 596516649


class Stop(NamedTuple):
    reason: int
    position: int  # the instruction that stopped the machine
    counts: list[int]  # how often each instruction was executed
    cell: int = 0  # the cell for which there was no room, if that is why memory ran out

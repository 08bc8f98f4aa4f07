"""Machine code with real registers, before it has addresses: a graph of straight `Chunk`s."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from runtime.vm.machine import COSTS

A = 0  # the accumulator; registers are numbered 0 to 7, and sets of them are bit masks
STACK_POINTER = 7  # in programs with recursion

# (mnemonic, operand, source line). Besides the machine's own mnemonics:
#   "PIECE" with a `Piece`;
#   "STEPS" with `Steps`;
#   "FRAME" with an offset, which leaves the address of that cell of the frame's objects in the accumulator;
#   "GROW" and "SHRINK", which move the stack pointer past the frame and back.
Line = tuple[str, Any, int]


class Piece(NamedTuple):
    """Code with jumps of its own, which later stages take as one instruction.

    The operand of a jump is an index into `lines`, or the routine or template that is called.
    """

    lines: list[tuple[str, Any]]
    reads: int
    writes: int
    table: Sequence[tuple[int, int]] = ()  # addresses at the start of the program that must jump to these indices


class Steps(NamedTuple):
    """A long sequence of steps.py on one register, which later stages take as one instruction."""

    sequence: str
    register: int


OUTSIDE = "outside"  # the target of the jump that stops the machine with an error
ABORT = Piece([("JUMP", OUTSIDE)], 0, 0)
HALT = Piece([("HALT", 0)], 0, 0)


class Chunk:
    """With two `targets`, the first is taken if the accumulator is positive. With none, the last line leaves."""

    __slots__ = ("frequency", "lines", "source_line", "targets")

    def __init__(self, frequency: float) -> None:
        self.frequency = frequency
        self.lines: list[Line] = []
        self.targets: list[Chunk] = []
        self.source_line = 0  # of the jumps to the targets


def estimated_cost(chunks: list[Chunk]) -> float:
    """The cost of one run, leaving out pieces, which are the same whatever registers they get."""
    return sum(chunk.frequency * _cost(chunk.lines) for chunk in chunks)


def _cost(lines: list[Line]) -> int:
    return sum([len(line[1].sequence) if line[0] == "STEPS" else COSTS.get(line[0], 0) for line in lines])


def effects(mnemonic: str, operand: Any) -> tuple[int, int]:
    """The registers that an instruction reads, and those that it writes."""
    if mnemonic == "PIECE":
        return operand.reads, operand.writes
    if mnemonic == "STEPS":
        return 1 << operand.register, 1 << operand.register
    masks: tuple[int, int] = _EFFECTS[mnemonic][operand]
    return masks


# Whether each instruction reads the accumulator, reads its operand, writes the accumulator, writes its operand.
_ROLES = {
    "READ": (0, 0, 1, 0),
    "WRITE": (1, 0, 0, 0),
    "STORE": (1, 1, 0, 0),
    "PUT": (1, 0, 0, 1),
    "JUMPR": (0, 1, 0, 0),
    **dict.fromkeys(("LOAD", "GET"), (0, 1, 1, 0)),
    **dict.fromkeys(("ADD", "SUB"), (1, 1, 1, 0)),
    **dict.fromkeys(("RST", "STRK"), (0, 0, 0, 1)),
    **dict.fromkeys(("INC", "DEC", "SHL", "SHR"), (0, 1, 0, 1)),
}
_EFFECTS = {
    mnemonic: [(reads_a | reads_x << x, writes_a | writes_x << x) for x in range(8)]
    for mnemonic, (reads_a, reads_x, writes_a, writes_x) in _ROLES.items()
}

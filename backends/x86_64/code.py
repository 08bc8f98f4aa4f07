"""Machine code: instructions, and the machine basic blocks that hold them.

An instruction is a mnemonic and typed operands from selection on, and only the writer turns it into text. Until the
registers are allocated its operands may be virtual, and it lies in a tile (tiles.py) instead of a block.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from backends.x86_64.operands import Label, Operand
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.values import Value

# Condition codes: equal; less and greater (signed); below and above (unsigned); sign; overflow.
Condition = Literal["e", "ne", "l", "ge", "g", "le", "b", "ae", "a", "be", "s", "ns", "o", "no"]

_OPPOSITES: dict[Condition, Condition] = {"e": "ne", "l": "ge", "g": "le", "b": "ae", "a": "be", "s": "ns", "o": "no"}
OPPOSITE = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}

LABEL = "label"  # the mnemonic of a pseudo-instruction, which gives its place the name in its operand


class Instruction:
    """One machine instruction. The mnemonics `j`, `set` and `cmov` are completed by a `condition`."""

    __slots__ = ("condition", "mnemonic", "operands", "quad")

    def __init__(self, mnemonic: str, *operands: Operand, condition: Condition | None = None) -> None:
        self.mnemonic = mnemonic
        self.operands = operands
        self.condition = condition
        self.quad: Quad | None = None  # the quad that it serves, from when it is put into a block


def jump(target: Label, condition: Condition | None = None) -> Instruction:
    return Instruction("jmp" if condition is None else "j", target, condition=condition)


def serving(quad: Quad, instructions: list[Instruction]) -> list[Instruction]:
    """Note in each of the instructions that it serves `quad`, and return them."""
    for instruction in instructions:
        instruction.quad = quad
    return instructions


class Alignment(NamedTuple):
    """Start at a multiple of `boundary` bytes, unless that takes more than `most_padding`."""

    boundary: int
    most_padding: int | None = None


class JumpTable(NamedTuple):
    """What a `switch` needs once its targets have labels. Each entry is the distance from the table to its target."""

    label: Label
    positions: Sequence[int]  # of each entry's target among those of the block
    to_default: Instruction  # the jump for an index outside the table, which is yet to get its operand


class MachineBlock:
    """A basic block of machine instructions. Its final jumps are added only when the order of the blocks is known.

    With two `targets`, the first is taken if the flags meet `condition`. With none, the last instruction leaves the
    routine if `returns`, and otherwise stops the program. A block with a `table` has its jumps already.
    """

    def __init__(self, name: str, quad: Quad, frequency: float, cold: bool, loop: Loop | None = None) -> None:
        self.name = name
        self.quad = quad  # the terminator that its jumps serve
        self.frequency = frequency
        self.cold = cold
        self.loop = loop  # the innermost one
        self.instructions: list[Instruction] = []
        self.stubs: list[Instruction] = []  # its rare paths, which go after the routine
        self.targets: list[MachineBlock] = []
        self.probabilities: Sequence[float] = (1.0,)  # of going to each target
        self.condition: Condition | None = None
        self.table: JumpTable | None = None
        self.returns = False
        self.calls = False
        self.framed = False  # whether the stack frame exists while it runs
        self.alignment: Alignment | None = None
        self.label: Label | None = None  # only if something jumps here

    def split_edge(self, position: int) -> MachineBlock:
        """Put a new, empty block on the way to `targets[position]`."""
        target = self.targets[position]
        loop = self.loop if self.loop is target.loop else None
        frequency = self.frequency * self.probabilities[position]
        middle = MachineBlock("edge", self.quad, frequency, self.cold or target.cold, loop)
        middle.targets = [target]
        self.targets[position] = middle
        return middle


class Compiled(NamedTuple):
    """A routine that is ready to be written."""

    blocks: list[MachineBlock]
    frame_size: int
    comments: dict[Quad, str]  # for each quad that has code
    slot_offsets: dict[Value, int]  # from rsp, while the frame exists

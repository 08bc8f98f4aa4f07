"""The two shapes that a routine takes on its way from quads to text.

Selection gives `Instruction`s, which still name SSA values. Register allocation gives `Piece`s, whose lines are text.
"""

from __future__ import annotations

from collections.abc import Sequence

from backends.x86_64.locations import Location
from ir.analysis.loops import Loop
from ir.program import Block, Quad
from ir.values import Value, Var

Line = tuple[str, Quad]  # an instruction, or a label with its colon, and the quad that it serves

_OPPOSITES = {"e": "ne", "l": "ge", "g": "le", "b": "ae", "a": "be", "s": "ns"}
OPPOSITE = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}


class Instruction:
    """One or a few machine instructions, as a template for `str.format`.

    `{0}` is the location of the result and `{1}`, `{2}`... are those of `args`, each with a width: `add {0.d}, {2.d}`.
    An argument may be a constant or an address instead of a variable, if it is needed in a register. Unless it is
    `tied`, the result may share a register with any argument, so a template writes it last.
    """

    __slots__ = ("args", "commutes", "dying", "fixed", "flexible", "quad", "result", "stub", "targets", "text", "tied")

    def __init__(self, text: str, result: Var | None, args: list[Value], quad: Quad, flexible: int) -> None:
        self.text, self.result, self.args, self.quad = text, result, args, quad
        self.flexible = flexible  # the index of the argument that may stay in its spill slot, or -1
        self.tied = False  # the result starts as a copy of the first argument, as x86's two-address form needs
        self.commutes = False  # the two arguments may be exchanged
        self.fixed: Fixed | None = None
        self.stub = ""  # the template of a rare path, which goes after the routine
        self.targets: Sequence[Block] = ()  # of a block's last instruction
        self.dying: Sequence[Value] = ()  # the arguments that are not needed afterwards


class Fixed:
    """The demands of a call, a return or a division: a given register for each operand, and others destroyed."""

    __slots__ = ("args", "clobbers", "is_call", "result")

    def __init__(self, args: list[Location], result: Location | None, clobbers: int, is_call: bool = False) -> None:
        self.args, self.result, self.clobbers, self.is_call = args, result, clobbers, is_call


class Piece:
    """A basic block of finished code. Its jumps are written only when the order of the pieces is known.

    With two `targets`, the first is taken if the flags meet `condition`. With none, the last line leaves the routine
    if `returns`, and otherwise stops the program.
    """

    __slots__ = (
        *("alignment", "calls", "cold", "condition", "framed", "frequency", "lines"),
        *("loop", "name", "quad", "returns", "shares", "stubs", "targets"),
    )

    def __init__(self, name: str, quad: Quad, frequency: float, cold: bool, loop: Loop | None = None) -> None:
        self.name, self.quad, self.frequency, self.cold = name, quad, frequency, cold
        self.loop = loop  # the innermost one
        self.lines: list[Line] = []
        self.stubs: list[Line] = []
        self.targets: list[Piece] = []
        self.shares: Sequence[float] = (1.0,)  # the chance of going to each target
        self.condition = ""
        self.returns = False
        self.calls = False
        self.framed = False  # whether the stack frame exists while it runs
        self.alignment = ""  # the operands of a `.p2align` before it

    def insert_on_edge(self, position: int) -> Piece:
        """A new, empty piece on the way to `targets[position]`."""
        target = self.targets[position]
        loop = self.loop if self.loop is target.loop else None
        middle = Piece("edge", self.quad, self.frequency * self.shares[position], self.cold or target.cold, loop)
        middle.targets = [target]
        self.targets[position] = middle
        return middle

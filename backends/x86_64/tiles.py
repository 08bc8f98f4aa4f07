"""Tiles: what instruction selection hands to register allocation.

A tile is one or a few instructions that cover a quad, or a part of one, with the quads that were folded into it. The
allocator treats it as one step, which reads `args` and defines `result`, and puts its moves only between tiles.
"""

from __future__ import annotations

from collections.abc import Sequence

from backends.x86_64.code import Instruction
from backends.x86_64.locations import Location
from backends.x86_64.operands import Memory, Operand, Register, Virtual
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.values import Value, Var


class Fixed(NamedTuple):
    """The constraints of a call, a return or a division: a given register for each operand, and others clobbered."""

    args: list[Location]
    result: Location | None
    clobbers: int
    is_call: bool = False


class Tile:
    """In its instructions, virtual register 0 stands for `result`, and 1, 2... stand for `args`.

    An argument may be a constant or an address instead of a variable, if it is needed in a register. Unless it is
    `tied`, the result may share a register with any argument, so the instructions write it last.
    """

    __slots__ = ("args", "commutes", "dying", "fixed", "flexible", "instructions", "quad", "result", "stub", "tied")

    def __init__(
        self, instructions: list[Instruction], result: Var | None, args: list[Value], quad: Quad, flexible: int | None
    ) -> None:
        self.instructions = instructions
        self.result = result
        self.args = args
        self.quad = quad
        self.flexible = flexible  # the index in `args` of one that may stay in its spill slot
        self.tied = False  # the result starts as a copy of the first argument, as x86's two-address form needs
        self.commutes = False  # the two arguments may be exchanged
        self.fixed: Fixed | None = None  # such a tile has no virtual registers
        self.stub: list[Instruction] = []  # a rare path, which goes after the routine
        self.dying: Sequence[Value] = ()  # the arguments that are not needed afterwards

    def assign(self, places: list[Location]) -> None:
        """Replace each virtual register by the location that has its number."""
        for instruction in self.instructions + self.stub:
            operands: list[Operand] = []
            for operand in instruction.operands:
                if type(operand) is Virtual:
                    operand = getattr(places[operand.number], operand.width)
                elif type(operand) is Memory:
                    size, base, displacement, index, scale, symbol = operand
                    operand = Memory(
                        size, _assigned(base, places), displacement, _assigned(index, places), scale, symbol
                    )
                operands.append(operand)
            instruction.operands = tuple(operands)


def _assigned(register: Register | Virtual | None, places: list[Location]) -> Register | Virtual | None:
    return places[register.number].address_register() if type(register) is Virtual else register


Tiling = dict[Block, list[Tile]]  # the tiles of each block, with dominators first and each loop in one stretch

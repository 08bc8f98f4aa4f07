"""Moving values: spills, reloads, rematerialisation, and the parallel copies that resolve an edge.

Invariant: no move changes the flags, so moves may stand between a comparison and the instruction that reads it.
"""

from __future__ import annotations

from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.state import State
from backends.x86_64.code import Instruction
from backends.x86_64.frame import Frame
from backends.x86_64.locations import ANY_SSE, GENERAL, SCRATCH, SSE_SCRATCH, WORD_BYTES, Location, scalar_cell
from backends.x86_64.operands import RSP, Immediate, Memory, static_memory
from backends.x86_64.processor import AVX_BYTES
from backends.x86_64.symbols import Symbols
from ir.parallel_copy import sequence
from ir.program import Block
from ir.types import F64, I32
from ir.values import Const, Slot, Value, Var

_UNSIGNED_32_BITS = range(2**32)


def move(destination: Location, source: Location, wide: bool = False) -> list[Instruction]:
    """A `wide` move between SSE registers takes their upper halves along. A cell knows its own width."""
    if destination.words and source.words:  # x86 has no move from memory to memory
        instructions = []
        for written, read in zip(destination.words, source.words, strict=True):
            instructions.append(Instruction("mov", SCRATCH.q, read))
            instructions.append(Instruction("mov", written, SCRATCH.q))
        return instructions
    mnemonic = _move_mnemonic(destination, source)
    if len(destination.words or source.words) * WORD_BYTES == AVX_BYTES or (wide and mnemonic == "movaps"):
        return [Instruction(mnemonic, destination.y, source.y)]
    return [Instruction(mnemonic, destination.q, source.q)]


def _move_mnemonic(destination: Location, source: Location) -> str:
    to_sse = destination.bit & ANY_SSE
    from_sse = source.bit & ANY_SSE
    if not to_sse and not from_sse:
        return "mov"
    if to_sse and from_sse:
        return "movaps"
    words = destination.words or source.words
    if not words:
        return "movq"  # between a general register and an SSE one
    return "movsd" if len(words) == 1 else "movups"


class Transfers:
    def __init__(self, lifetimes: Lifetimes, frame: Frame, symbols: Symbols) -> None:
        self._lifetimes = lifetimes
        self._frame = frame
        self._symbols = symbols
        self._spill_slots: dict[Value, Location] = {}

    def spill_slot(self, variable: Value) -> Location:
        """A variable gets its slot when it first needs one, and keeps it for its whole live interval."""
        if variable not in self._spill_slots:
            birth = self._lifetimes.births[variable]
            death = max(self._lifetimes.death(variable), birth)
            self._spill_slots[variable] = self._frame.spill_slot(birth, death, variable.type.size)
        return self._spill_slots[variable]

    def cell(self, value: Value) -> Location | None:
        """The memory that holds `value` when no register does. Integer constants and addresses have none."""
        if type(value) is Var:
            return self.spill_slot(value)
        if type(value) is Const and value.type is F64:
            return scalar_cell(static_memory(WORD_BYTES, self._symbols.real(value)))
        return None

    def load(self, destination: Location, value: Value) -> list[Instruction]:
        """Reload or rematerialise a value that is in no register."""
        if destination.bit & ANY_SSE and value is Const(F64, 0.0):
            return [Instruction("xorps", destination.q, destination.q)]
        cell = self.cell(value)
        if cell is not None:
            return move(destination, cell)
        if destination.words:
            return self._rematerialise_in_memory(destination, value)
        return [self._rematerialise(destination, value)]

    def _rematerialise(self, register: Location, value: Value) -> Instruction:
        if isinstance(value, Const):
            part = register.d if _zero_extended(value) in _UNSIGNED_32_BITS else register.q
            return Instruction("mov", part, Immediate(value.value))
        if isinstance(value, Slot):
            return Instruction("lea", register.q, Memory(None, RSP, self._frame.offsets[value]))
        return Instruction("lea", register.q, static_memory(None, self._symbols.of(value)))

    def _rematerialise_in_memory(self, cell: Location, value: Value) -> list[Instruction]:
        if isinstance(value, Const) and I32.holds(_zero_extended(value)):
            return [Instruction("mov", cell.q, Immediate(_zero_extended(value)))]
        return [self._rematerialise(SCRATCH, value), *move(cell, SCRATCH)]

    def parallel_copy(self, wanted: dict[Location, Value], state: State) -> list[Instruction]:
        """Put each value in its location, as if at the same moment. Constants read no location, so they come last."""
        copies = []
        constants = []
        for destination, value in wanted.items():
            source = state.registers.get(value)
            if source is None and type(value) is Var:
                source = self.spill_slot(value)
            if source is None:
                constants += self.load(destination, value)
            elif source is not destination:
                copies.append((destination, source))
        if len(copies) > 1:
            # A cycle is broken through r11, unless a copy needs that: one through memory, or a division's operand.
            plain = all(destination.bit & GENERAL and source.bit for destination, source in copies)
            spare = SCRATCH if plain and SCRATCH not in wanted else SSE_SCRATCH
            copies = sequence(copies, lambda _: spare)
        instructions = []
        wide = bool(copies) and any(value.type.size == AVX_BYTES for value in wanted.values())
        for destination, source in copies:
            instructions += move(destination, source, wide)
        return instructions + constants

    def resolve_edge(self, source: Block, target: Block, before: State, after: State) -> list[Instruction]:
        """The moves that turn the state at the end of `source` into that at the start of `target`."""
        live = self._lifetimes.live_in[target]
        phis = self._lifetimes.phi_copies[source, target]
        wanted: dict[Location, Value] = {}
        for value in before.registers:
            if value in before.dirty and value in live and value not in after.dirty:
                wanted[self.spill_slot(value)] = value
        for value, register in after.registers.items():
            wanted[register] = phis.get(value, value)
        for phi, arg in phis.items():
            if phi not in after.registers and phi in self._lifetimes.uses:
                wanted[self.spill_slot(phi)] = arg
        return self.parallel_copy(wanted, before)


def _zero_extended(constant: Const) -> int:
    """The 64 bits by which a register holds an integer constant."""
    number = int(constant.value)
    return number % 2**I32.bits if constant.type is I32 else number

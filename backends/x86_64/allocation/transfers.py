"""Moving values: between registers, to and from spill slots, and many at once. No move changes the flags."""

from __future__ import annotations

from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.state import State
from backends.x86_64.frame import Frame
from backends.x86_64.locations import ANY_SSE, GENERAL, SCRATCH, SSE_SCRATCH, Location, memory
from backends.x86_64.symbols import Symbols
from backends.x86_64.vectors import LANE_OF
from ir.parallel_copy import sequence
from ir.program import Block
from ir.types import F64, I32
from ir.values import Const, Slot, Value, Var


def move(destination: Location, source: Location) -> list[str]:
    to_sse, from_sse = destination.bit & ANY_SSE, source.bit & ANY_SSE
    if destination.words and source.words:
        pairs = zip(destination.words, source.words, strict=True)
        return [line for to, word in pairs for line in (f"mov\t{SCRATCH.q}, {word}", f"mov\t{to}, {SCRATCH.q}")]
    if not to_sse and not from_sse:
        mnemonic = "mov"
    elif to_sse and from_sse:
        mnemonic = "movaps"
    else:
        mnemonic = ("movq", "movsd", "movups")[len(destination.words + source.words)]
    return [f"{mnemonic}\t{destination.q}, {source.q}"]


class Transfers:
    def __init__(self, lifetimes: Lifetimes, frame: Frame, symbols: Symbols) -> None:
        self._lifetimes, self._frame, self._symbols = lifetimes, frame, symbols
        self._homes: dict[Value, Location] = {}

    def home(self, value: Value) -> Location | None:
        """The memory that holds `value` when no register does; integer constants and addresses have none."""
        home = self._homes.get(value)
        if home is None and type(value) is Var:
            birth = self._lifetimes.births[value]
            death = max(self._lifetimes.death(value), birth)
            home = self._homes[value] = self._frame.spill_slot(birth, death, value.type in LANE_OF)
        elif home is None and type(value) is Const and value.type is F64:
            home = self._homes[value] = memory(f"rip+{self._symbols.real(value)}")
        return home

    def slot(self, variable: Value) -> Location:
        home = self.home(variable)
        assert home is not None
        return home

    def load(self, destination: Location, value: Value) -> list[str]:
        """Bring a value that is in no register."""
        if destination.bit & ANY_SSE and value is Const(F64, 0.0):
            return [f"xorps\t{destination.q}, {destination.q}"]
        home = self.home(value)
        if home is not None:
            return move(destination, home)
        if isinstance(value, Const):
            number = value.value & 0xFFFFFFFF if value.type is I32 else value.value
            if destination.bit:
                return [f"mov\t{destination.d if 0 <= number < 2**32 else destination.q}, {value.value}"]
            if I32.holds(number):
                return [f"mov\t{destination.q}, {number}"]
        if not destination.bit:
            return self.load(SCRATCH, value) + move(destination, SCRATCH)
        address = f"rsp+{self._frame.offsets[value]}" if type(value) is Slot else f"rip+{self._symbols.of(value)}"
        return [f"lea\t{destination.q}, [{address}]"]

    def all_at_once(self, wanted: dict[Location, Value], state: State) -> list[str]:
        """Put each value in its location, as if at the same moment."""
        copies, constants = [], []
        for destination, value in wanted.items():
            source = state.registers.get(value) or (self.home(value) if type(value) is Var else None)
            if source is None:
                constants += self.load(destination, value)
            elif source is not destination:
                copies.append((destination, source))
        if len(copies) > 1:
            # A move from memory to memory passes through r11, and a division has an operand there.
            spare = SCRATCH if all(to.bit & GENERAL and source.bit for to, source in copies) else SSE_SCRATCH
            if SCRATCH in wanted:
                spare = SSE_SCRATCH
            copies = sequence(copies, lambda _: spare)
        return [line for destination, source in copies for line in move(destination, source)] + constants

    def along_edge(self, source: Block, target: Block, before: State, after: State) -> list[str]:
        """The moves that turn the state at the end of `source` into that at the start of `target`."""
        live = self._lifetimes.live_in[target]
        wanted: dict[Location, Value] = {
            self.slot(value): value
            for value in before.registers
            if value in before.unsaved and value in live and value not in after.unsaved
        }
        phis = self._lifetimes.copies[source, target]
        for value, register in after.registers.items():
            wanted[register] = phis.get(value, value)
        for phi, arg in phis.items():
            if phi not in after.registers and phi in self._lifetimes.uses:
                wanted[self.slot(phi)] = arg
        return self.all_at_once(wanted, before)

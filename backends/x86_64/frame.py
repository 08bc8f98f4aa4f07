"""A routine's stack frame: its layout, and where it is set up and taken down.

From rsp upwards lie the routine's slots, then the spill slots, then the return address. There is no frame pointer.
The frame is shrink-wrapped: it is made on the way to the first code that needs it, so the base case of a recursion
usually runs without one.
"""

from __future__ import annotations

from bisect import insort

from backends.x86_64.code import Line, Piece
from backends.x86_64.locations import Location, memory, vector_memory
from backends.x86_64.symbols import Symbols
from backends.x86_64.vectors import VECTOR_BYTES
from ir.program import Function, Quad
from ir.values import Value
from runtime.native.abi import PROBE_INTERVAL

_WORD_BYTES = 8


class Frame:
    def __init__(self, function: Function) -> None:
        self.offsets: dict[Value, int] = {}
        self.size = 0
        for slot in function.slots:
            self.offsets[slot] = self.size
            self.size += (slot.layout.size + 7) // 8 * 8
        # For each size: (-last position in use, offset, slot), sorted.
        self._spill_slots: dict[int, list[tuple[int, int, Location]]] = {_WORD_BYTES: [], VECTOR_BYTES: []}

    def spill_slot(self, first: int, last: int, is_vector: bool) -> Location:
        """A cell for a value that lives between two positions; values whose times do not overlap share one."""
        size = VECTOR_BYTES if is_vector else _WORD_BYTES
        slots = self._spill_slots[size]
        if slots and -slots[-1][0] < first:
            _, offset, slot = slots.pop()
        else:
            offset, slot = self.size, (vector_memory if is_vector else memory)(f"rsp+{self.size}")
            self.size += size
        insort(slots, (-last, offset, slot))
        return slot

    def wrap(self, pieces: list[Piece], symbols: Symbols) -> list[Piece]:
        """Add the code that makes and removes the frame; the result includes new pieces on edges."""
        if any(piece.calls for piece in pieces):
            self.size |= 8  # with the return address, a multiple of 16, as the ABI wants at a call
        if not self.size:
            return pieces
        _mark_framed(pieces)
        wrapped = []
        if pieces[0].framed:
            wrapped.append(Piece("", pieces[0].quad, 1.0, False))
            wrapped[0].targets = [pieces[0]]
            wrapped[0].lines = self._prologue(pieces[0].quad, symbols)
        for piece in pieces:
            wrapped.append(piece)
            if not piece.framed:
                for position, target in enumerate(piece.targets):
                    if target.framed:
                        wrapped.append(piece.insert_on_edge(position))
                        wrapped[-1].lines = self._prologue(target.quad, symbols)
            elif piece.returns:
                piece.lines.insert(-1, (f"add\trsp, {self.size}", piece.quad))
        return wrapped

    def _prologue(self, quad: Quad, symbols: Symbols) -> list[Line]:
        lines = []
        if self.size > PROBE_INTERVAL:
            # Touch the frame from the top down, or it could reach past the guard that catches a stack overflow.
            again = symbols.label("probe")
            lines = [
                "mov\tr11, 0",
                f"{again}:",
                f"sub\tr11, {PROBE_INTERVAL}",
                "test\tqword ptr [rsp+r11], r11",
                f"cmp\tr11, {PROBE_INTERVAL - self.size}",
                f"jg\t{again}",
            ]
        return [(line, quad) for line in [*lines, f"sub\trsp, {self.size}"]]


def _mark_framed(pieces: list[Piece]) -> None:
    """The frame exists in each piece that needs it, and from there on."""
    work = [piece for piece in pieces if piece.calls or any("[rsp" in text for text, _ in piece.lines)]
    while work:
        piece = work.pop()
        if not piece.framed:
            piece.framed = True
            work += piece.targets

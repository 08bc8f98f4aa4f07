"""Frame-size and register-pressure estimation, for no target in particular.

A frame holds the routine's slots, and the values that find no register. The *pressure* at a quad is the number of
values that are live there; a backward walk of each block finds its maximum.

    %b = call @self, %a         %a is live across the call, so each level of the recursion saves it
    %c = add %a, %b

This is an estimate, by which ir.frames limits the passes. No backend lays out a frame by it.
"""

from __future__ import annotations

from collections.abc import Container

from ir import operations as ops
from ir.analysis.liveness import find_liveness
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Function, Quad
from ir.types import PTR
from ir.values import Var

_WORD_BYTES = 8
_STACK_ALIGNMENT = 16
_REGISTERS = 12  # that a native target has for values, between two calls
_CLOBBERED_REGISTERS = 7  # by a call that does not lead into a recursion; one that does leaves none alone


class FrameUse(NamedTuple):
    slot_bytes: int
    saved: int | None = None  # the most values that are live across a call into a recursion, if there is such a call
    pressure: int = 0  # the most registers that are wanted at once
    saves_pointer: bool = False  # across any call

    @property
    def bytes(self) -> int:
        """With the return address."""
        words = 1 + max(self.saved or 0, self.pressure - _REGISTERS)
        size = self.slot_bytes + _WORD_BYTES * words
        return size + -size % _STACK_ALIGNMENT

    @property
    def least_bytes(self) -> int:
        """On a target with registers to spare."""
        return self._replace(pressure=0).bytes

    def with_inlined(self, callee: FrameUse, live_across: int) -> FrameUse:
        """After inlining at a call across which so many of the caller's values are live."""
        return FrameUse(
            self.slot_bytes + callee.slot_bytes,
            self.saved if callee.saved is None else max(self.saved or 0, live_across + callee.saved),
            max(self.pressure, live_across + callee.pressure),
            self.saves_pointer or callee.saves_pointer,
        )


def slot_bytes(function: Function) -> int:
    return sum(slot.layout.size + -slot.layout.size % _WORD_BYTES for slot in function.slots)


def frame_use(function: Function, recursive: Container[Function]) -> tuple[FrameUse, dict[Quad, int]]:
    """The estimate, and how many values are live across each call."""
    live_out = find_liveness(function).live_out
    live_across: dict[Quad, int] = {}
    pressure = 0
    saves_pointer = False
    for block in function.blocks:
        live = set(live_out[block])
        for quad in reversed(block.quads):
            if quad.result is not None:
                live.discard(quad.result)
            if quad.op in ops.CALLS or quad.op is ops.NEW_ARRAY:
                live_across[quad] = len(live)
                pressure = max(pressure, len(live) + _CLOBBERED_REGISTERS)
                saves_pointer = saves_pointer or any(value.type is PTR for value in live)
            live.update(arg for arg in quad.args if type(arg) is Var)
            pressure = max(pressure, len(live), len(quad.args) if quad.op is ops.CALL else 0)
    saved = max((count for call, count in live_across.items() if _enters(call, recursive)), default=None)
    return FrameUse(slot_bytes(function), saved, pressure, saves_pointer), live_across


def _enters(call: Quad, recursive: Container[Function]) -> bool:
    callee = call.args[0]
    if call.op is not ops.CALL or isinstance(callee, LibraryRoutine):
        return False
    return not isinstance(callee, Function) or callee in recursive

"""Where LLVM's optimiser is held back. Under -O, effort_plan.py decides that."""

from __future__ import annotations

from ir.program import Block, Function, Quad


class Effort:
    """What a compilation spares itself. A new one spares nothing."""

    def __init__(self) -> None:
        self.frame_limits: dict[Function, int] = {}  # see frame_sizes.py
        self.kept_calls: set[Quad] = set()
        # The latches of the loops that are to be neither vectorised nor unrolled, each with its header.
        self.plain_latches: dict[Block, Block] = {}
        self.too_large: set[Function] = set()

    def attributes(self, function: Function) -> str:
        """Those that keep LLVM's optimiser out of the routine; empty if it is let in."""
        return " optnone noinline" if function in self.too_large else ""

"""Coalescing by register hints: the register that would save each value a move.

A value *flows into* the phi that takes it, or the two-address result that starts as a copy of it, if it dies there.
Such values form a chain, which needs no move if they all get one register. A hint is only a wish: the allocator may
ignore any.

    %i = phi [0, start], [%next, body]
    %next = add %i, 1                       %i flows into %next, and %next into %i
"""

from __future__ import annotations

from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.locations import CLASS, Location
from backends.x86_64.tiles import Fixed, Tiling
from ir.program import Block
from ir.values import Value, Var


class Hints:
    def __init__(self) -> None:
        self.flows_into: dict[Value, Value] = {}  # the end of each value's chain
        self.preferred: dict[Value, Location] = {}

    def end_of_chain(self, value: Value) -> Value:
        return self.flows_into.get(value, value)

    def for_chain(self, value: Value) -> Location | None:
        return self.preferred.get(self.end_of_chain(value))

    def for_value(self, value: Value) -> Location | None:
        return self.preferred.get(value) or self.preferred.get(self.flows_into.get(value, value))

    def note_choice(self, value: Value, register: Location) -> None:
        """The first value of a chain to get a register suggests it to the others."""
        if value in self.flows_into:
            self.preferred.setdefault(self.flows_into[value], register)


def find_hints(tiling: Tiling, lifetimes: Lifetimes) -> Hints:
    """Walks the code backwards, so that the end of a chain is known before its start."""
    hints = Hints()
    for block in reversed(tiling):
        for target in block.successors:
            if target.phis:
                _hint_phis(hints, block, target, lifetimes)
        for tile in reversed(tiling[block]):
            if tile.fixed is not None:
                _hint_fixed(hints, tile.args, tile.fixed)
            elif tile.tied and tile.result is not None and tile.args[0] in tile.dying:
                hints.flows_into[tile.args[0]] = hints.end_of_chain(tile.result)
    return hints


def _hint_phis(hints: Hints, source: Block, target: Block, lifetimes: Lifetimes) -> None:
    is_back_edge = lifetimes.starts[target] <= lifetimes.starts[source]
    for phi, arg in lifetimes.phi_copies[source, target].items():
        if type(arg) is not Var or arg in lifetimes.live_in[target]:
            continue
        if is_back_edge:  # a move here would run in every iteration, so this hint overrides others
            hints.flows_into[arg] = phi
        elif arg not in hints.flows_into:
            hints.flows_into[arg] = hints.end_of_chain(phi)


def _hint_fixed(hints: Hints, args: list[Value], fixed: Fixed) -> None:
    for arg, register in zip(args, fixed.args, strict=True):
        if type(arg) is Var and register.bit & CLASS[arg.type]:
            hints.preferred[arg] = register

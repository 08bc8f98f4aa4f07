"""What each loop asks of the registers: the values that it uses, its register pressure, and what its calls clobber."""

from __future__ import annotations

from collections import defaultdict

from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.locations import CLASS, GENERAL, SSE
from backends.x86_64.tiles import Tile, Tiling
from ir.analysis.loops import Loop, Loops
from ir.program import Block
from ir.values import Value, Var


class LoopNeeds:
    """A summary of one loop, its inner loops included."""

    def __init__(self, start: int, end: int) -> None:
        self.start = start  # the first and the last position
        self.end = end
        self.outer: LoopNeeds | None = None
        self.weights: dict[Value, float] = defaultdict(float)  # how often each value is used
        self.pressure = {GENERAL: 0, SSE: 0}  # the most variables of each register class that are live at once
        self.clobbers = 0
        self.first_call = end + 1  # the position of the first call that every iteration makes
        self.constants: set[Value] = set()  # those that stay in registers throughout; chosen at the header


def find_loop_needs(
    loops: Loops, tiling: Tiling, lifetimes: Lifetimes, frequency: dict[Block, float]
) -> dict[Loop, LoopNeeds]:
    needs = {}
    for loop in loops.all:
        end = max(lifetimes.ends[block] for block in loop.blocks)
        needs[loop] = LoopNeeds(lifetimes.starts[loop.header], end)
    for block, tiles in tiling.items():
        if block in loops.innermost:
            loop = loops.innermost[block]
            for value in _uses(block, tiles, loop, lifetimes):
                needs[loop].weights[value] += frequency[block]
            _measure_pressure(needs[loop], block, tiles, lifetimes)
            if not block.cold:
                _note_calls(needs[loop], block, tiles, loops, lifetimes)
    for loop in loops.all:  # inner loops come first
        if loop.parent is not None:
            _nest(needs[loop], needs[loop.parent], lifetimes)
    return needs


def _uses(block: Block, tiles: list[Tile], loop: Loop, lifetimes: Lifetimes) -> list[Value]:
    """The uses that gain from a register. A constant for a fixed register or a phi is rematerialised there."""
    uses = []
    for tile in tiles:
        for arg in tile.args:
            if tile.fixed is None or type(arg) is Var:
                uses.append(arg)
    for target in block.successors:
        if target.phis and target in loop.members:
            uses += [arg for arg in lifetimes.phi_copies[block, target].values() if type(arg) is Var]
    return uses


def _measure_pressure(needs: LoopNeeds, block: Block, tiles: list[Tile], lifetimes: Lifetimes) -> None:
    """Count the live variables from the end of the block backwards."""
    pressure = needs.pressure
    live = {GENERAL: 0, SSE: 0}
    for variable in lifetimes.live_out[block]:
        live[CLASS[variable.type]] += 1
    for register_class, count in live.items():
        pressure[register_class] = max(pressure[register_class], count)
    for tile in reversed(tiles):
        if tile.result is not None and tile.result in lifetimes.uses:
            live[CLASS[tile.result.type]] -= 1
        for arg in tile.dying:
            if type(arg) is Var:
                register_class = CLASS[arg.type]
                live[register_class] += 1
                pressure[register_class] = max(pressure[register_class], live[register_class])


def _note_calls(needs: LoopNeeds, block: Block, tiles: list[Tile], loops: Loops, lifetimes: Lifetimes) -> None:
    latches = loops.innermost[block].latches
    for position, tile in enumerate(tiles, lifetimes.starts[block] + 1):
        if tile.fixed is None:
            continue
        needs.clobbers |= tile.fixed.clobbers
        is_earliest = tile.fixed.is_call and position < needs.first_call
        if is_earliest and all(loops.dominators.dominates(block, latch) for latch in latches):
            needs.first_call = position


def _nest(inner: LoopNeeds, outer: LoopNeeds, lifetimes: Lifetimes) -> None:
    """Add the needs of an inner loop to those of the loop around it."""
    inner.outer = outer
    outer.clobbers |= inner.clobbers
    for value, weight in inner.weights.items():
        if lifetimes.births.get(value, 0) <= inner.start:
            outer.weights[value] += weight
    for register_class, pressure in inner.pressure.items():
        outer.pressure[register_class] = max(outer.pressure[register_class], pressure)

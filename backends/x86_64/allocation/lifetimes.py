"""Live intervals and next-use distances: where each value is defined, used and last needed.

Tiles are numbered along the order of the blocks, in which each loop is one interval. These numbers are *positions*. A
block's start has a position of its own, at which its phis are defined; their arguments are used at the last position of
each predecessor. Here a *call* is any tile with fixed registers outside a cold block, so a division is one too.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict

from backends.x86_64 import thresholds
from backends.x86_64.tiles import Tile, Tiling
from ir.analysis.liveness import LiveSet, find_liveness
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.values import Value


class Call(NamedTuple):
    position: int
    clobbers: int


class Lifetimes:
    def __init__(self) -> None:
        self.live_in: dict[Block, LiveSet] = {}
        self.live_out: dict[Block, LiveSet] = {}
        self.starts: dict[Block, int] = {}
        self.ends: dict[Block, int] = {}  # the position of each block's last tile
        self.last_position = 0
        self.births: dict[Value, int] = {}  # where each variable is defined
        self.uses: dict[Value, list[int]] = {}  # in rising order; a value that is never used is absent
        self.last_live_out: dict[Value, int] = {}  # the position after the last block that it is live out of
        # For each edge, the argument that each phi takes on it.
        self.phi_copies: dict[tuple[Block, Block], dict[Value, Value]] = defaultdict(dict)
        self.call_positions: list[int] = []
        self.call_clobbers: list[int] = []  # of the same calls

    def death(self, value: Value) -> int:
        """The last position at which `value` is live."""
        last_use = self.uses[value][-1] if value in self.uses else 0
        return max(last_use, self.last_live_out.get(value, 0))

    def next_use(self, value: Value, position: int) -> int:
        """The first position from `position` on that uses `value`; if there is none, one far past the end."""
        uses = self.uses[value]
        index = bisect_left(uses, position)
        if index < len(uses):
            return uses[index]
        return self.last_position + thresholds.LOOP_EXIT_DISTANCE.value**2

    def next_call(self, position: int) -> Call | None:
        index = bisect_left(self.call_positions, position)
        if index < len(self.call_positions):
            return Call(self.call_positions[index], self.call_clobbers[index])
        return None

    def clobbered_ahead(self, value: Value, position: int) -> int:
        """The registers that the next few calls after `position` clobber while `value` still lives."""
        first = bisect_right(self.call_positions, position)
        if first == len(self.call_positions):
            return 0
        death = self.death(value)
        if death <= self.call_positions[first]:
            return 0
        end = bisect_left(self.call_positions, death)
        end = min(end, first + thresholds.CALLS_CONSIDERED.value)
        clobbered = 0
        for clobbers in self.call_clobbers[first:end]:
            clobbered |= clobbers
        return clobbered


def find_lifetimes(function: Function, tiling: Tiling) -> Lifetimes:
    """Also fills in the `dying` of each tile."""
    lifetimes = Lifetimes()
    _find_live_sets(lifetimes, function, tiling)
    for parameter in function.params:
        lifetimes.births[parameter] = 0
    for block in tiling:
        for phi in block.phis:
            assert phi.result is not None
            for source, arg in zip(phi.targets, phi.args, strict=True):
                lifetimes.phi_copies[source, block][phi.result] = arg
    for block, tiles in tiling.items():
        _number(lifetimes, block, tiles)
        _mark_deaths(tiles, lifetimes.live_out[block])
    return lifetimes


def _find_live_sets(lifetimes: Lifetimes, function: Function, tiling: Tiling) -> None:
    """Folding has moved uses, so liveness analysis runs on an outline of the routine that has a quad for each tile."""
    twins = {block: Block() for block in function.blocks}
    for block, twin in twins.items():
        for phi in block.phis:
            twin.phis.append(phi.derive(phi.result, phi.args, [twins[source] for source in phi.targets]))
        twin.quads = [Quad(tile.quad.op, tile.result, tile.args, tile.quad.span) for tile in tiling[block]]
        twin.terminator.targets = [twins[target] for target in block.successors]
    outline = Function(function.name)
    outline.blocks = list(twins.values())
    liveness = find_liveness(outline)
    for block, twin in twins.items():
        lifetimes.live_in[block] = liveness.live_in[twin]
        lifetimes.live_out[block] = liveness.live_out[twin]


def _number(lifetimes: Lifetimes, block: Block, tiles: list[Tile]) -> None:
    """Give the next positions to `block`, and note what is defined, used and called at each."""
    position = lifetimes.last_position + 1
    lifetimes.starts[block] = position
    for phi in block.phis:
        assert phi.result is not None
        lifetimes.births[phi.result] = position
    for tile in tiles:
        position += 1
        for arg in tile.args:
            lifetimes.uses.setdefault(arg, []).append(position)
        if tile.result is not None:
            lifetimes.births[tile.result] = position
        if tile.fixed is not None and not block.cold:
            lifetimes.call_positions.append(position)
            lifetimes.call_clobbers.append(tile.fixed.clobbers)
    for target in block.successors:
        if target.phis:
            for arg in lifetimes.phi_copies[block, target].values():
                lifetimes.uses.setdefault(arg, []).append(position)
    lifetimes.last_live_out.update(dict.fromkeys(lifetimes.live_out[block], position + 1))
    lifetimes.ends[block] = position
    lifetimes.last_position = position


def _mark_deaths(tiles: list[Tile], live_out: LiveSet) -> None:
    """A value dies at its last use in a block that it is not live out of. A constant is live out of none."""
    needed_later: set[Value] = set(live_out)
    for tile in reversed(tiles):
        dying = []
        for arg in tile.args:
            if arg not in needed_later:
                needed_later.add(arg)
                dying.append(arg)
        tile.dying = dying

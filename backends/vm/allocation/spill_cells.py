"""Gives each spilled variable of a routine a cell. Variables whose lives do not overlap share one."""

from __future__ import annotations

from bisect import bisect_left

from backends.vm import thresholds
from backends.vm.allocation.distances import Distances
from ir.program import Block
from ir.values import Value, Var

Extents = dict[Value | None, tuple[int, int]]


def extents(order: list[Block], live_in: dict[Block, Distances]) -> Extents:
    """The first and last point at which each variable is live, with the instructions numbered along `order`."""
    first: dict[Value | None, int] = {}
    last: dict[Value | None, int] = {}
    position = 0
    for block in order:
        points: list[list[Value | None]] = [[*live_in[block]]]
        points += ([*quad.args, quad.result] for quad in block.quads)
        points += ([*live_in[target]] for target in block.successors)
        for variables in points:
            position += 1
            for variable in variables:
                first.setdefault(variable, position)
                last[variable] = position
    return {variable: (start, last[variable]) for variable, start in first.items()}


class SpillCells:
    """Cells are numbered from 0, first come first served."""

    def __init__(self, order: list[Block], live_in: dict[Block, Distances]) -> None:
        self._order, self._live_in = order, live_in
        self._extents: Extents | None = None
        self._cell: dict[Var, int] = {}
        self._taken: list[list[tuple[int, int]]] = []
        self.traffic: dict[Var, float] = {}

    def __len__(self) -> int:
        return len(self._taken)

    def access(self, variable: Var, frequency: float) -> int:
        self.traffic[variable] = self.traffic.get(variable, 0.0) + frequency
        if variable not in self._cell:
            self._cell[variable] = self._find(variable)
        return self._cell[variable]

    def reordered(self) -> SpillCells:
        """Cells for another round of allocation, with the busiest variables of this one served first."""
        cells = SpillCells(self._order, self._live_in)
        cells._extents = self._extents
        for variable in sorted(self.traffic, key=lambda variable: -self.traffic[variable]):
            cells.access(variable, 0.0)
        return cells

    def _find(self, variable: Var) -> int:
        if self._extents is None:
            self._extents = extents(self._order, self._live_in)
        start, end = extent = self._extents[variable]
        for cell, taken in enumerate(self._taken[: thresholds.SPILL_CELLS_SEARCHED.value]):
            i = bisect_left(taken, extent)
            if (i == 0 or taken[i - 1][1] < start) and (i == len(taken) or end < taken[i][0]):
                taken.insert(i, extent)
                return cell
        self._taken.append([extent])
        return len(self._taken) - 1

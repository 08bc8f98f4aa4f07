"""Spill cells, by first-fit colouring of live intervals: variables that never live together share a cell."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property

from backends.vm import thresholds
from backends.vm.allocation.facts import RoutineFacts
from ir.named_tuple import NamedTuple
from ir.values import Value, Var


class _Life(NamedTuple):
    """The first and the last point at which a variable is live."""

    start: int
    end: int


class Lives:
    """The live intervals, along the reverse postorder. They are measured only once a variable is spilled."""

    def __init__(self, facts: RoutineFacts) -> None:
        self._facts = facts

    @cached_property
    def of(self) -> dict[Value, _Life]:
        first: dict[Value, int] = {}
        last: dict[Value, int] = {}
        for position, variables in enumerate(self._points()):
            for variable in variables:
                first.setdefault(variable, position)
                last[variable] = position
        return {variable: _Life(start, last[variable]) for variable, start in first.items()}

    def _points(self) -> Iterator[Iterable[Value]]:
        """What is live at the start of each block, what each instruction names, and what is live on each edge."""
        facts = self._facts
        for block in facts.order:
            code = facts.routine.blocks[block]
            yield facts.live_in[block]
            for instruction in code.instructions():
                yield instruction.args if instruction.result is None else [*instruction.args, instruction.result]
            for target in code.terminator.targets:
                yield facts.live_in[target]


class SpillCells:
    """Cells are numbered from 0, first come first served."""

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        self._cell_of: dict[Var, int] = {}
        self._tenants: list[list[_Life]] = []  # of each cell, in order
        self._traffic: dict[Var, float] = {}

    def count(self) -> int:
        return len(self._tenants)

    def access(self, variable: Var, frequency: float) -> int:
        """The cell of `variable`, for a load or a store that runs `frequency` times."""
        self._traffic[variable] = self._traffic.get(variable, 0.0) + frequency
        if variable not in self._cell_of:
            self._cell_of[variable] = self._first_fit(self._lives.of[variable])
        return self._cell_of[variable]

    def reordered(self) -> SpillCells:
        """Cells for another iteration, in which the busiest variables of this one get the cheapest addresses."""
        cells = SpillCells(self._lives)
        for variable in sorted(self._traffic, key=lambda variable: -self._traffic[variable]):
            cells.access(variable, 0.0)
        return cells

    def _first_fit(self, life: _Life) -> int:
        for cell, tenants in enumerate(self._tenants[: thresholds.SPILL_CELLS_SEARCHED.value]):
            i = bisect_left(tenants, life)
            after_previous = i == 0 or tenants[i - 1].end < life.start
            before_next = i == len(tenants) or life.end < tenants[i].start
            if after_previous and before_next:
                tenants.insert(i, life)
                return cell
        self._tenants.append([life])
        return len(self._tenants) - 1

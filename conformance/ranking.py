"""Putting several compilers in order."""

from collections.abc import Mapping, Sequence
from math import inf
from statistics import geometric_mean
from typing import NamedTuple

from conformance.scoring import Score


class Standing(NamedTuple):
    """A compiler's place. Cost and size are geometric means of its ratio to the best compiler on each case."""

    score: Score
    cost: float | None
    size: float | None


def rank(scores: Sequence[Score], weights: Mapping[str, float] | None = None) -> list[Standing]:
    """Best first: the highest score, since wrong code is not cheap code; then the lowest cost; then size.

    Among equals, a compiler whose programs did not run on the machine has no cost, and comes last."""
    costs = _mean_ratios([[result.cost for result in score.results] for score in scores])
    sizes = _mean_ratios([[result.size for result in score.results] for score in scores])

    def order(standing: Standing) -> tuple[float, ...]:
        score, cost, size = standing
        return -score.points(weights), score.count("failed"), cost or inf, size or inf

    return sorted(map(Standing, scores, costs, sizes), key=order)


def _mean_ratios(table: list[list[int | None]]) -> list[float | None]:
    """The table has a row for each compiler and a column for each case, with None where nothing was measured."""
    best = [min((figure for figure in column if figure is not None), default=0) for column in zip(*table, strict=True)]

    def mean_ratio(row: list[int | None]) -> float | None:
        ratios = [max(own, 1) / max(least, 1) for own, least in zip(row, best, strict=True) if own is not None]
        return geometric_mean(ratios) if ratios else None

    return [mean_ratio(row) for row in table]

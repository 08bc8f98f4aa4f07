"""The conditions under which our own compiler meets a program, drawn at random like the program itself.

A generated program is small, so by itself it stays on one side of most thresholds and never fills the heap. Moving the
thresholds and collecting early takes it down the paths of a large one. Neither may change what the program does.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

from ir.threshold import Threshold
from runtime.native.abi import REPORT_MEMORY_VARIABLE, STRESS_VARIABLE

Thresholds = Mapping[str, Threshold[int] | Threshold[float]]

# The share of the thresholds that a program moves. Users have the usual ones, so half of the programs keep them all.
# With a few moved, the passes that come later still find their work.
_SHARES_MOVED = (0, 0, 0, 0.1, 0.3, 0.9)
# The allocations from one collection to the next, where 0 leaves that to the collector.
_PERIODS = (0, 1)
_PERIODS_OF_HEAVY_PROGRAMS = (0, 0, 1_000, 10_000)


class Conditions(NamedTuple):
    moved: Mapping[str, float] = {}
    """The value of each threshold that is not at its usual one."""
    collection_period: int = 0

    def describe(self) -> list[str]:
        settings = [f"{name} = {value:g}" for name, value in self.moved.items()]
        if self.collection_period:
            settings.append(f"{STRESS_VARIABLE}={self.collection_period}")
        return settings

    def milder(self) -> Iterator[Conditions]:
        """Each with some of the settings put back, the boldest first."""
        if self.collection_period:
            yield self._replace(collection_period=0)
        names = list(self.moved)
        length = len(names)
        while length:
            for start in range(0, len(names), length):
                kept = names[:start] + names[start + length :]
                yield self._replace(moved={name: self.moved[name] for name in kept})
            length //= 2


def draw_conditions(language: str, seed: int, thresholds: Thresholds, heavy: bool) -> Conditions:
    random = Random(f"conditions {language} {seed}")
    period = random.choice(_PERIODS_OF_HEAVY_PROGRAMS if heavy else _PERIODS)
    share = random.choice(_SHARES_MOVED)
    moved = {}
    for name, threshold in thresholds.items():
        # Each has a generator of its own, so that a new threshold leaves the others' draws as they were.
        own = Random(f"{name} {language} {seed}")
        if own.random() < share and (value := _draw_value(threshold, own)) != threshold.value:
            moved[name] = value
    return Conditions(moved, period)


def _draw_value(threshold: Threshold[int] | Threshold[float], random: Random) -> float:
    """The ends of the range are likely. Between them each order of magnitude is as likely as any other."""
    least = threshold.least
    most = threshold.most
    between = least - 1 + (most - least + 1) ** random.random()
    if isinstance(threshold.value, int):
        between = min(max(round(between), least), most)
    return random.choice((least, most, between, between, between))


@contextmanager
def imposed(conditions: Conditions, thresholds: Thresholds) -> Iterator[None]:
    """On this process and on the programs that it starts."""
    usual = {name: thresholds[name].value for name in conditions.moved}
    environment = dict(os.environ)
    try:
        _move(thresholds, conditions.moved)
        os.environ[REPORT_MEMORY_VARIABLE] = "1"
        if conditions.collection_period:
            os.environ[STRESS_VARIABLE] = str(conditions.collection_period)
        yield
    finally:
        _move(thresholds, usual)
        os.environ.clear()
        os.environ.update(environment)


def _move(thresholds: Thresholds, values: Mapping[str, float]) -> None:
    for name, value in values.items():
        thresholds[name].value = value

"""One compiler's results, and its score from 0 to 100.

The score is the weighted mean of the cases' credits. A failed case earns 0 and a passed one 1, with two exceptions
for passes that a compiler could get without reading the program:

- A refusal. If the case has a mended twin, passing includes accepting the twin, and earns 1. Without a twin it earns
  the share of the valid programs that the compiler accepts.
- A valid program whose output is not checked (before stage `run`) or is empty. It earns the share of the invalid
  programs on which the compiler passes.

So refusing everything earns nothing, and neither does accepting everything and printing nothing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from conformance.cases import Case
from conformance.results import Result

FULL_SCORE = 100


class Tally(NamedTuple):
    passed: int
    total: int
    """The cases passed or failed. Skipped ones count nowhere."""

    def __str__(self) -> str:
        return f"{self.passed}/{self.total}"


@dataclass
class Score:
    """One compiler's results, in the order of the cases."""

    compiler: str
    results: list[Result]
    stage: str = "run"
    setup_problem: str = ""
    """What went wrong with a trivial program, if anything did."""

    def count(self, status: str) -> int:
        return sum(result.status == status for result in self.results)

    @property
    def valid(self) -> Tally:
        return tally([result for result in self.results if result.case.kind != "reject"])

    @property
    def invalid(self) -> Tally:
        return tally([result for result in self.results if result.case.kind == "reject"])

    def by_feature(self) -> dict[str, Tally]:
        features = sorted({feature_of(result.case) for result in self.results})
        return {name: tally([r for r in self.results if feature_of(r.case) == name]) for name in features}

    def points(self, weights: Mapping[str, float] | None = None) -> float:
        """The score, rounded down to a tenth. Each case has the weight of its feature, or 1 if that has none."""
        judged = [result for result in self.results if result.status != "skipped"]
        case_weights = [(weights or {}).get(feature_of(result.case), 1) for result in judged]
        if not any(case_weights):
            return 0.0
        earned = math.fsum(weight * credit for weight, credit in zip(case_weights, self._credits(judged), strict=True))
        exact = FULL_SCORE * earned / math.fsum(case_weights)
        return math.floor(round(exact * 10, 6)) / 10

    def _credits(self, judged: Sequence[Result]) -> list[float]:
        accepted = [result.accepted for result in judged if result.case.kind != "reject"]
        refused = [result.status == "passed" for result in judged if result.case.kind == "reject"]
        # With no valid program among the cases, the trivial one stands for them.
        accepted_share = _share(accepted or [not self.setup_problem])
        refused_share = _share(refused or [True])

        def credit(result: Result) -> float:
            if result.status != "passed":
                return 0
            if result.case.kind == "reject":
                return 1 if result.case.twin else accepted_share
            return 1 if self.stage == "run" and _prints(result.case) else refused_share

        return [credit(result) for result in judged]


def feature_of(case: Case) -> str:
    return case.feature or f"{case.kind}/"


def tally(results: Sequence[Result]) -> Tally:
    statuses = [result.status for result in results if result.status != "skipped"]
    return Tally(statuses.count("passed"), len(statuses))


def _share(outcomes: Sequence[bool]) -> float:
    return sum(outcomes) / len(outcomes)


def _prints(case: Case) -> bool:
    return any(trial.output and trial.output.read_bytes().strip() for trial in case.trials)

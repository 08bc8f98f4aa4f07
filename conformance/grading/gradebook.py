"""The class's grades: each student's score and place, and the table of them as CSV."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from conformance.cases import Case
from conformance.grading.outcomes import Outcome
from conformance.grading.submissions import Submission
from conformance.ranking import rank
from conformance.scoring import Tally, feature_of

# A spreadsheet runs a cell that starts so. Where the comma is the decimal sign, a semicolon starts a cell too.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


class Efficiency(NamedTuple):
    """Of a JFTT compiler's code, on the cases that it passes. The ratios are to the class's best on each case."""

    cost: int
    size: int
    cost_ratio: float
    size_ratio: float
    rank: int


class Grade(NamedTuple):
    submission: Submission
    outcome: Outcome
    points: float | None
    """None if the toolkit failed: that must not look like a student's 0."""
    efficiency: Efficiency | None

    @property
    def remarks(self) -> list[str]:
        """What the instructor should know before trusting the score."""
        remarks = [self.outcome.problem, *self.submission.remarks, *self.outcome.remarks]
        if score := self.outcome.score:
            remarks.append(score.setup_problem.partition("\n")[0])
            untried = [result.reason for result in score.results if result.reason.startswith("not tried")]
            if untried:
                remarks.append(f"{len(untried)} of {len(score.results)} cases {untried[0]}")
        return [remark for remark in remarks if remark]


class Gradebook(NamedTuple):
    language: str
    cases: Sequence[Case]
    weights: Mapping[str, float]
    grades: list[Grade]

    @property
    def features(self) -> list[str]:
        return sorted(set(map(feature_of, self.cases)))

    @property
    def has_costs(self) -> bool:
        return self.language == "jftt"


def make_grades(
    submissions: Sequence[Submission], outcomes: Sequence[Outcome], weights: Mapping[str, float]
) -> list[Grade]:
    efficiencies = _efficiencies(outcomes, weights)
    grades = []
    for submission, outcome in zip(submissions, outcomes, strict=True):
        points = None if outcome.status == "not graded" else 0.0
        if outcome.score:
            points = outcome.score.points(weights)
        grades.append(Grade(submission, outcome, points, efficiencies.get(id(outcome.score))))
    return grades


def _efficiencies(outcomes: Sequence[Outcome], weights: Mapping[str, float]) -> dict[int, Efficiency]:
    """By the identity of each score that has a measured program. Equals share a rank."""
    efficiencies: dict[int, Efficiency] = {}
    ranks: dict[tuple[float, ...], int] = {}
    for score, cost_ratio, size_ratio in rank([outcome.score for outcome in outcomes if outcome.score], weights):
        if cost_ratio is None or size_ratio is None:
            continue
        merit = (score.points(weights), score.count("failed"), cost_ratio, size_ratio)
        place = ranks.setdefault(merit, len(efficiencies) + 1)
        cost = sum(result.cost or 0 for result in score.results)
        size = sum(result.size or 0 for result in score.results)
        efficiencies[id(score)] = Efficiency(cost, size, cost_ratio, size_ratio, place)
    return efficiencies


def percentage(tally: Tally) -> float | None:
    return 100 * tally.passed / tally.total if tally.total else None


def csv_text(book: Gradebook) -> str:
    """The parts are percentages, since a spreadsheet reads 3/12 as a date."""
    parts = ["valid", "invalid", *(_as_text(f"feature: {feature}") for feature in book.features)]
    figures = ["cost", "size", "rank", "cost_ratio", "size_ratio"] if book.has_costs else []
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["name", "score", *parts, *figures, "status", "remarks"])
    for grade in book.grades:
        row = [_as_text(grade.submission.name), _decimal(grade.points)]
        if score := grade.outcome.score:
            tallies = [score.valid, score.invalid, *score.by_feature().values()]
            row += [_decimal(percentage(tally)) for tally in tallies]
        else:
            row += [""] * len(parts)
        if grade.efficiency:
            cost, size, cost_ratio, size_ratio, place = grade.efficiency
            row += [str(cost), str(size), str(place), f"{cost_ratio:.3f}", f"{size_ratio:.3f}"]
        else:
            row += [""] * len(figures)
        table.writerow([*row, grade.outcome.status, _as_text(" | ".join(grade.remarks))])
    return text.getvalue()


def _decimal(number: float | None) -> str:
    return "" if number is None else f"{number:.1f}"


def _as_text(cell: str) -> str:
    return _FORMULA_START.sub(r"\1'", cell.replace("\n", " "))

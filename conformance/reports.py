"""Results as text for people, and as JSON and JUnit XML for programs."""

import json
from collections import Counter
from collections.abc import Sequence
from statistics import geometric_mean
from textwrap import indent
from typing import NamedTuple
from xml.etree import ElementTree

from conformance.cases import Case
from conformance.compare import printable
from conformance.judge import Result
from conformance.runner import Score

JSON_FORMAT_VERSION = 1


class Standing(NamedTuple):
    """A compiler's place. Cost and size are geometric means of its ratio to the best compiler on each case."""

    score: Score
    cost: float | None
    size: float | None


def failure_text(result: Result, command: str, compiler: str = "") -> str:
    lines = [
        *([f"compiler: {compiler}"] if compiler else []),
        *([f"rule: {result.case.rule}"] if result.case.rule else []),
        *([result.detail] if result.detail else []),
        f"reproduce: {command}",
    ]
    return printable(f"FAIL {result.case.name}: {result.reason}\n" + indent("\n".join(lines), "    ") + "\n")


def summary_text(scores: Sequence[Score]) -> str:
    """The cases passed in each feature, with a column for each compiler; then the totals or the ranking."""
    several = len(scores) > 1
    headings = [f"#{number}" if several else "passed" for number in range(1, len(scores) + 1)]
    parts = [_table([["feature", *headings], *_feature_rows(scores)])]
    if several:
        parts.append(_ranking_table(scores))
    else:
        score = scores[0]
        if measured := _measured(score):
            cost, size = sum(cost for cost, _ in measured.values()), sum(size for _, size in measured.values())
            parts.append(f"total cost {cost:,} and size {size:,} over {len(measured)} programs")
        parts.append(", ".join(f"{score.count(status)} {status}" for status in ("passed", "failed", "skipped")))
    return printable("\n\n".join(parts))


def rank(scores: Sequence[Score]) -> list[Standing]:
    """Best first: the fewest failures, since wrong code is not cheap code; then the lowest cost; then size."""
    measured = [_measured(score) for score in scores]

    def mean_ratio(own: dict[int, tuple[int, int]], figure: int) -> float | None:
        ratios = [
            max(figures[figure], 1) / max(min(other[case][figure] for other in measured if case in other), 1)
            for case, figures in own.items()
        ]
        return geometric_mean(ratios) if ratios else None

    standings = [Standing(s, mean_ratio(own, 0), mean_ratio(own, 1)) for s, own in zip(scores, measured, strict=True)]
    return sorted(standings, key=lambda s: (s.score.count("failed"), s.cost or 0, s.size or 0))


def _measured(score: Score) -> dict[int, tuple[int, int]]:
    return {n: (r.cost, r.size) for n, r in enumerate(score.results) if r.cost is not None and r.size is not None}


def _feature(case: Case) -> str:
    return case.feature or f"{case.kind}/"


def _feature_rows(scores: Sequence[Score]) -> list[list[str]]:
    several_languages = len({result.case.language for result in scores[0].results}) > 1

    def label(case: Case) -> str:
        return f"{case.language}: {_feature(case)}" if several_languages else _feature(case)

    counts = [Counter((label(result.case), result.status) for result in score.results) for score in scores]
    return [
        [name, *(f"{c[name, 'passed']}/{c[name, 'passed'] + c[name, 'failed']}" for c in counts)]
        for name in sorted({label(result.case) for result in scores[0].results})
    ]


def _ranking_table(scores: Sequence[Score]) -> str:
    standings = rank(scores)
    has_costs = any(standing.cost for standing in standings)
    numbers = {id(score): number for number, score in enumerate(scores, 1)}
    rows = [["compiler", "rank", "passed", "failed", *(["cost", "size"] if has_costs else [])]]
    for place, (score, cost, size) in enumerate(standings, 1):
        figures = [f"{figure:.3f}" if figure else "-" for figure in (cost, size) if has_costs]
        counts = (place, score.count("passed"), score.count("failed"))
        rows.append([f"#{numbers[id(score)]} {score.compiler}", *map(str, counts), *figures])
    note = "\ncost and size: geometric mean of the ratio to the best compiler on each case passed" if has_costs else ""
    return _table(rows) + note


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)


def json_text(scores: Sequence[Score]) -> str:
    standings = {id(standing.score): (place, standing) for place, standing in enumerate(rank(scores), 1)}
    compilers = []
    for score in scores:
        place, standing = standings[id(score)]
        compilers.append(
            {
                "compiler": score.compiler,
                **{status: score.count(status) for status in ("passed", "failed", "skipped")},
                "rank": place,
                "cost_ratio": standing.cost,
                "size_ratio": standing.size,
                "cases": [_json_case(result) for result in score.results],
            }
        )
    return json.dumps({"version": JSON_FORMAT_VERSION, "compilers": compilers}, indent=2) + "\n"


def _json_case(result: Result) -> dict[str, object]:
    case = result.case
    described = {"name": case.name, "source": str(case.source), "feature": case.feature, "rule": case.rule}
    return described | {name: getattr(result, name) for name in ("status", "reason", "detail", "cost", "size")}


def junit_text(scores: Sequence[Score]) -> str:
    root = ElementTree.Element("testsuites")
    for score in scores:
        totals = {"tests": len(score.results), "failures": score.count("failed"), "skipped": score.count("skipped")}
        attributes = {"name": printable(score.compiler)} | {name: str(total) for name, total in totals.items()}
        suite = ElementTree.SubElement(root, "testsuite", attributes)
        for result in score.results:
            case = result.case
            group = printable(f"{case.language}.{_feature(case).rstrip('/')}")
            element = ElementTree.SubElement(suite, "testcase", classname=group, name=printable(case.name))
            if result.status != "passed":
                tag = "failure" if result.status == "failed" else "skipped"
                problem = ElementTree.SubElement(element, tag, message=printable(result.reason))
                problem.text = printable(f"{case.rule}\n{result.detail}".strip())
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"

"""Results as text for people."""

from collections.abc import Callable, Sequence
from textwrap import fill, indent

from conformance.cases import Case
from conformance.causes import Group, group_failures, group_remarks
from conformance.compare import printable
from conformance.ranking import rank
from conformance.results import Result
from conformance.runner import NOT_TRIED
from conformance.scoring import FULL_SCORE, Score, feature_of, tally

_WIDTH = 100
_NAMED_CASES = 20
_INDENT = "    "


def findings_text(score: Score, command_for: Callable[[Case], str], *, every_failure: bool = False) -> str:
    """What is wrong with one compiler: its set-up, its failures by cause, and remarks. It is "" if nothing is."""
    parts = [f"SET-UP: {score.setup_problem}"] if score.setup_problem else []
    for group in group_failures(score.results):
        if group.cause == NOT_TRIED:
            parts.append(f"== {_cases(len(group.results))}: {NOT_TRIED}; they count as failed")
        elif every_failure:
            parts += [failure_text(result, command_for(result.case)) for result in group.results]
        else:
            parts.append(_group_text(group, command_for))
    passed = [result for result in score.results if result.status == "passed"]
    for remark, results in group_remarks(passed):
        example = results[0].case.name
        subject = example if len(results) == 1 else f"{len(results)} cases, such as {example}"
        parts.append(f"remark on {subject} (no failure):\n{indent(remark, _INDENT)}")
    return printable("\n\n".join(parts))


def failure_text(result: Result, command: str) -> str:
    lines = [f"rule: {result.case.rule}"] if result.case.rule else []
    if result.detail:
        lines.append(result.detail)
    lines.append(f"reproduce: {command}")
    return printable(f"FAIL {result.case.name}: {result.reason}\n" + indent("\n".join(lines), _INDENT))


def _group_text(group: Group, command_for: Callable[[Case], str]) -> str:
    smallest, *others = group.results
    lines = [f"== {_cases(len(group.results))}: {group.cause}", failure_text(smallest, command_for(smallest.case))]
    if others:
        names = ", ".join(result.case.name for result in others[:_NAMED_CASES])
        if len(others) > _NAMED_CASES:
            names += f" and {len(others) - _NAMED_CASES} more (--verbose shows all)"
        lines.append(indent(fill(f"also: {names}", _WIDTH, break_long_words=False, break_on_hyphens=False), _INDENT))
    return "\n".join(lines)


def _cases(count: int) -> str:
    return "1 case" if count == 1 else f"{count} cases"


def summary_text(scores: Sequence[Score]) -> str:
    """The cases passed in each feature, with a column for each compiler; then the totals or the ranking."""
    if len(scores) > 1:
        headings = [f"#{number}" for number in range(1, len(scores) + 1)]
        parts = [_feature_table(scores, headings), _ranking_table(scores)]
    elif all(result.status == "failed" for result in scores[0].results) and scores[0].setup_problem:
        parts = [_totals(scores[0])]
    else:
        parts = [_feature_table(scores, ["passed"]), _totals(scores[0])]
    return printable("\n\n".join(parts))


def _totals(score: Score) -> str:
    lines = []
    measured = [(r.cost, r.size) for r in score.results if r.cost is not None and r.size is not None]
    if measured:
        cost, size = map(sum, zip(*measured, strict=True))
        lines.append(f"total cost {cost:,} and size {size:,} over {len(measured)} programs")
    counts = f"valid programs {score.valid}, invalid programs {score.invalid}"
    lines.append(f"score {score.points():g} of {FULL_SCORE}: {counts}")
    lines.append(", ".join(f"{score.count(status)} {status}" for status in ("passed", "failed", "skipped")))
    return "\n".join(lines)


def _feature_table(scores: Sequence[Score], headings: list[str]) -> str:
    cases = [result.case for result in scores[0].results]
    several_languages = len({case.language for case in cases}) > 1

    def label(case: Case) -> str:
        return f"{case.language}: {feature_of(case)}" if several_languages else feature_of(case)

    rows = [["feature", *headings]]
    for name in sorted({label(case) for case in cases}):
        tallies = [tally([result for result in score.results if label(result.case) == name]) for score in scores]
        rows.append([name, *map(str, tallies)])
    if len(scores) > 1:
        rows.append([""] * len(rows[0]))
        rows.append(["valid programs", *(str(score.valid) for score in scores)])
        rows.append(["invalid programs", *(str(score.invalid) for score in scores)])
        rows.append([f"score, of {FULL_SCORE}", *(f"{score.points():g}" for score in scores)])
    return _table(rows)


def _ranking_table(scores: Sequence[Score]) -> str:
    standings = rank(scores)
    has_costs = any(standing.cost for standing in standings)
    numbers = {id(score): number for number, score in enumerate(scores, 1)}
    ratios = ["cost", "size"] if has_costs else []
    rows = [["compiler", "rank", "passed", "failed", *ratios]]
    for place, (score, cost, size) in enumerate(standings, 1):
        row = [f"#{numbers[id(score)]} {score.compiler}", place, score.count("passed"), score.count("failed")]
        if has_costs:
            row += [f"{figure:.3f}" if figure else "-" for figure in (cost, size)]
        rows.append([str(cell) for cell in row])
    note = "\ncost and size: geometric mean of the ratio to the best compiler on each case passed" if has_costs else ""
    return _table(rows) + note


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    return "\n".join(line.rstrip() for line in lines)

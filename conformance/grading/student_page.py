"""One student's report. It names no other student and links to no other page, so it can be sent as it is."""

import shlex
from collections.abc import Callable, Sequence

from conformance.cases import BUNDLED, Case
from conformance.causes import Group, group_failures, group_remarks
from conformance.compare import printable
from conformance.grading.gradebook import Grade, Gradebook, percentage
from conformance.grading.markup import Markup, bar, document, element, figure, table
from conformance.recipe import Recipe
from conformance.results import Result
from conformance.scoring import FULL_SCORE, Score

_LONGEST_PROGRAM = 4_000  # characters shown


def student_page(grade: Grade, book: Gradebook, test_options: Callable[[Recipe], Sequence[str]]) -> str:
    """`test_options` gives the options with which `toolkit test` judges a compiler as it was judged here."""
    outcome = grade.outcome
    name = grade.submission.name
    body = [element("h1", name), _summary(grade, book)]
    if outcome.problem:
        body.append(element("p", element("b", f"{outcome.status}: ", class_="bad"), outcome.problem, class_="problem"))
    if outcome.remarks:
        body.append(element("ul", *(element("li", remark) for remark in outcome.remarks)))
    if outcome.score and outcome.recipe:
        body += _findings(outcome.score, test_options(outcome.recipe))
        body += [element("h2", "Features"), _features(outcome.score, book)]
    if outcome.recipe or outcome.build_log:
        body.append(element("h2", "Build"))
    if outcome.recipe:
        body.append(element("p", "The compiler was called as ", element("code", printable(outcome.recipe.compiler))))
    if outcome.build_log:
        log = [element("summary", "What the build printed"), element("pre", outcome.build_log)]
        body.append(element("details", *log, open="" if outcome.score else "open"))
    return document(f"{name}: {book.language}", *body)


def _summary(grade: Grade, book: Gradebook) -> Markup:
    figures = [figure("none" if grade.points is None else f"{grade.points:.1f}", f"score of {FULL_SCORE}")]
    if score := grade.outcome.score:
        figures += [figure(str(score.valid), "valid programs"), figure(str(score.invalid), "invalid programs")]
    if efficiency := grade.efficiency:
        ranked = sum(other.efficiency is not None for other in book.grades)
        figures += [
            figure(f"{efficiency.cost:,}", f"cost, {efficiency.cost_ratio:.2f} times the best"),
            figure(f"{efficiency.size:,}", f"size, {efficiency.size_ratio:.2f} times the best"),
            figure(str(efficiency.rank), f"rank of {ranked}"),
        ]
    return element("div", *figures, class_="figures")


def _findings(score: Score, options: Sequence[str]) -> list[Markup]:
    parts = []
    if score.setup_problem:
        parts += [element("h2", "Set-up"), element("pre", score.setup_problem)]
    if groups := group_failures(score.results):
        parts += [element("h2", "Failures, by cause"), *(_group(group, options) for group in groups)]
    if remarks := group_remarks([result for result in score.results if result.status == "passed"]):
        items = [element("li", printable(f"{remark} (as in {results[0].case.name})")) for remark, results in remarks]
        parts += [element("h2", "Remarks on cases passed"), element("ul", *items)]
    return parts


def _group(group: Group, options: Sequence[str]) -> Markup:
    smallest, *others = group.results
    count = f"{len(group.results)} cases" if others else "1 case"
    parts = [element("h3", element("span", count, class_="bad"), " ", printable(group.cause))]
    if not group.cause.startswith("not tried"):
        parts += [*_failure(smallest), *_repetition(smallest.case, options)]
        if others:
            failures = [element("li", *_failure(result)) for result in others]
            parts.append(element("details", element("summary", f"{len(others)} more"), element("ul", *failures)))
    return element("section", *parts)


def _failure(result: Result) -> list[Markup]:
    parts = [element("p", element("code", printable(result.case.name)), ": ", printable(result.reason))]
    if result.case.rule:
        parts.append(element("p", printable(result.case.rule), class_="note"))
    if result.detail:
        parts.append(element("pre", printable(result.detail)))
    further = [remark for remark in result.remarks if remark not in result.detail]
    return parts + [element("p", printable(remark), class_="note") for remark in further]


def _repetition(case: Case, options: Sequence[str]) -> list[Markup]:
    """Only for a bundled case: the student does not have the instructor's own, which may be meant to stay private."""
    if not case.source.is_relative_to(BUNDLED):
        return []
    program = case.program(case.source).decode(errors="replace")
    if len(program) > _LONGEST_PROGRAM:
        program = program[:_LONGEST_PROGRAM] + "\n..."
    command = shlex.join(["toolkit", "test", case.name, *options])
    return [
        element("p", "To repeat it: ", element("code", printable(command), class_="command")),
        element("details", element("summary", "The program"), element("pre", printable(program.expandtabs()))),
    ]


def _features(score: Score, book: Gradebook) -> Markup:
    rows = [
        element(
            "tr",
            element("td", feature, class_="text"),
            element("td", f"{book.weights.get(feature, 1):g}"),
            element("td", str(count), bar(percentage(count) or 0)),
        )
        for feature, count in score.by_feature().items()
    ]
    return table(["feature", "weight", "passed"], rows)

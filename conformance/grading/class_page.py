"""The instructor's page: every student's score, how the class did on each feature, and the hardest cases."""

from collections.abc import Sequence
from statistics import median
from urllib.parse import quote

from conformance.grading.gradebook import Grade, Gradebook, percentage
from conformance.grading.markup import Markup, bar, document, element, figure, table
from conformance.scoring import FULL_SCORE, Score, Tally, feature_of, tally

REPORTS = "students"
"""The folder of the students' reports, beside this page."""

_HARDEST_CASES = 10
_BANDS = 10


def class_page(book: Gradebook, settings: Sequence[str]) -> str:
    """`settings` are lines that say how the class was graded."""
    scores = [grade.outcome.score for grade in book.grades if grade.outcome.score]
    title = f"Grades: {book.language}"
    body = [element("h1", title), _summary(book, scores), element("h2", "Students"), *_students(book)]
    if scores:
        body += [element("h2", "Features"), _features(book, scores), *_hardest_cases(book, scores)]
    body += [element("h2", "Settings"), element("ul", *(element("li", line) for line in settings))]
    return document(title, *body, sortable=True)


def _summary(book: Gradebook, scores: Sequence[Score]) -> Markup:
    figures = [figure(str(len(book.grades)), "students"), figure(str(len(scores)), "compilers tested")]
    figures.append(figure(str(len(book.cases)), "cases"))
    if points := [score.points(book.weights) for score in scores]:
        figures += [figure(f"{median(points):.1f}", "median of those tested"), _histogram(points)]
    return element("div", *figures, class_="figures")


def _histogram(points: Sequence[float]) -> Markup:
    width = FULL_SCORE // _BANDS
    bands = [min(int(one // width), _BANDS - 1) for one in points]
    counts = [bands.count(band) for band in range(_BANDS)]
    columns = [
        element("i", style=f"height: {100 * count / max(counts):.0f}%", title=f"from {band * width}: {count}")
        for band, count in enumerate(counts)
    ]
    caption = element("span", f"scores from 0 to {FULL_SCORE}")
    return element("div", element("div", *columns, class_="histogram"), caption, class_="figure")


def _students(book: Gradebook) -> list[Markup]:
    figures = ["rank", "cost", "size"] if book.has_costs else []
    headings = ["name", "score", "valid", "invalid", *figures, "remarks"]
    rows = [_student_row(grade, book.has_costs) for grade in book.grades]
    note = "A heading sorts the table, and a name opens that student's report."
    if book.has_costs:
        note += " Cost and size are ratios to the best in the class, as geometric means over the cases passed."
    return [element("p", note, class_="note"), table(headings, rows, text_columns=("remarks",), id="students")]


def _student_row(grade: Grade, has_costs: bool) -> Markup:
    name = grade.submission.name
    link = element("a", name, href=f"{REPORTS}/{quote(grade.submission.label)}.html")
    cells = [element("td", link, class_="text name")]
    cells.append(_number(grade.points, ".1f", bar(grade.points or 0)))
    score = grade.outcome.score
    cells += [_passed(score.valid), _passed(score.invalid)] if score else [_number(None)] * 2
    if efficiency := grade.efficiency:
        cells += [_number(efficiency.rank, "d"), _number(efficiency.cost_ratio), _number(efficiency.size_ratio)]
    elif has_costs:
        cells += [_number(None)] * 3
    status = "" if score else element("b", f"{grade.outcome.status}: ", class_="bad")
    cells.append(element("td", status, "; ".join(grade.remarks), class_="text remarks"))
    return element("tr", *cells)


def _number(value: float | None, form: str = ".3f", picture: str = "") -> Markup:
    if value is None:
        return element("td")
    return element("td", format(value, form), picture, data_key=str(value))


def _passed(count: Tally) -> Markup:
    return element("td", str(count), data_key=str(count.passed))


def _features(book: Gradebook, scores: Sequence[Score]) -> Markup:
    tallies = [score.by_feature() for score in scores]
    rows = []
    for feature in book.features:
        own = [by_feature[feature] for by_feature in tallies]
        share = percentage(Tally(sum(one.passed for one in own), sum(one.total for one in own)))
        cells = [
            element("td", feature, class_="text"),
            _number(sum(feature_of(case) == feature for case in book.cases), "d"),
            _number(book.weights.get(feature, 1), "g"),
            _number(share, ".0f", bar(share or 0)),
            _number(sum(one.passed == one.total for one in own), "d"),
        ]
        rows.append(element("tr", *cells))
    return table(["feature", "cases", "weight", "% passed", "students who pass all"], rows, id="features")


def _hardest_cases(book: Gradebook, scores: Sequence[Score]) -> list[Markup]:
    tallies = [tally(results) for results in zip(*(score.results for score in scores), strict=True)]
    failed = [(count, case) for count, case in zip(tallies, book.cases, strict=True) if count.passed < count.total]
    if not failed:
        return []
    rows = [
        element("tr", element("td", case.name, class_="text"), _passed(count), element("td", case.rule, class_="text"))
        for count, case in sorted(failed, key=lambda pair: pair[0].passed)[:_HARDEST_CASES]
    ]
    note = element("p", "A case that nearly everyone fails may ask for more than your course did.", class_="note")
    return [element("h2", "Hardest cases"), note, table(["case", "passed by", "rule"], rows, text_columns=("rule",))]

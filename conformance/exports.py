"""Results for other programs: JSON and JUnit XML."""

import json
import time
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from conformance.compare import printable
from conformance.ranking import rank
from conformance.results import Result
from conformance.scoring import Score, Tally, feature_of

JSON_FORMAT_VERSION = 1


def json_text(scores: Sequence[Score], weights: Mapping[str, float] | None = None) -> str:
    standings = {id(standing.score): (place, standing) for place, standing in enumerate(rank(scores, weights), 1)}
    compilers = []
    for score in scores:
        place, standing = standings[id(score)]
        compilers.append(
            {
                "compiler": score.compiler,
                "score": score.points(weights),
                **{status: score.count(status) for status in ("passed", "failed", "skipped")},
                "valid": _json_tally(score.valid),
                "invalid": _json_tally(score.invalid),
                "setup_problem": score.setup_problem,
                "rank": place,
                "cost_ratio": standing.cost,
                "size_ratio": standing.size,
                "cases": [_json_case(result) for result in score.results],
            }
        )
    return json.dumps({"version": JSON_FORMAT_VERSION, "compilers": compilers}, indent=2) + "\n"


def _json_tally(tally: Tally) -> dict[str, int]:
    return {"passed": tally.passed, "failed": tally.total - tally.passed, "total": tally.total}


def _json_case(result: Result) -> dict[str, object]:
    case = result.case
    described = {"name": case.name, "source": str(case.source), "feature": case.feature, "rule": case.rule}
    judged = ("status", "reason", "detail", "cost", "size", "cause", "remarks")
    return described | {name: getattr(result, name) for name in judged}


def junit_text(scores: Sequence[Score]) -> str:
    """There are two usual schemas, Ant's and Jenkins's. This has all that either requires, in Ant's order."""
    root = ElementTree.Element("testsuites")
    root.extend([_junit_suite(number, score) for number, score in enumerate(scores)])
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _junit_suite(number: int, score: Score) -> ElementTree.Element:
    attributes = {
        "name": printable(score.compiler),
        "package": "toolkit",
        "id": str(number),
        "tests": str(len(score.results)),
        "failures": str(score.count("failed")),
        "errors": "0",
        "skipped": str(score.count("skipped")),
        "time": f"{sum(result.seconds for result in score.results):.3f}",
        "timestamp": time.strftime("%Y-%m-%dT%H:%M:%S"),
        "hostname": "localhost",
    }
    suite = ElementTree.Element("testsuite", attributes)
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="score", value=f"{score.points():g}")
    suite.extend([_junit_case(result) for result in score.results])
    ElementTree.SubElement(suite, "system-out").text = printable(score.setup_problem)
    ElementTree.SubElement(suite, "system-err")
    return suite


def _junit_case(result: Result) -> ElementTree.Element:
    case = result.case
    group = printable(f"{case.language}.{feature_of(case).rstrip('/')}")
    element = ElementTree.Element("testcase", classname=group, name=printable(case.name), time=f"{result.seconds:.3f}")
    if result.status == "skipped":
        ElementTree.SubElement(element, "skipped", message=printable(result.reason))
    elif result.status == "failed":
        problem = ElementTree.SubElement(element, "failure", message=printable(result.reason))
        problem.set("type", printable(result.cause))
        problem.text = printable(f"{case.rule}\n{result.detail}".strip())
    return element

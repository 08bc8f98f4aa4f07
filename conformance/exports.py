"""For other programs: results as JSON and JUnit XML, and cases as the files of a suite."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from conformance.cases import EDITION_FILE, TWINS, Case, SuiteError
from conformance.compare import printable
from conformance.ranking import rank
from conformance.results import Result
from conformance.scoring import Score, Tally, feature_of
from editions.edition import DEFAULT, YEARS, Edition

JSON_FORMAT_VERSION = 1


def suite_files(cases: Sequence[Case], edition: Edition) -> dict[str, bytes]:
    """Contents by relative path. The programs are those that a compiler gets, in the spelling of `edition`."""
    files: dict[str, bytes] = {}
    for case in cases:
        data = [path for trial in case.trials for path in trial if path]
        data += [path for path in [case.source.with_suffix(".line")] if path.is_file()]
        own = {f"{case.kind}/{path.name}": case.program(path) for path in (case.source, *data)}
        if case.twin:
            own[f"{TWINS}/{case.twin.name}"] = case.program(case.twin)
        if any(name.partition(".")[0] == f"{case.kind}/{case.source.stem}" for name in files):
            raise SuiteError(f"two cases would be saved as {case.kind}/{case.source.stem}; save one suite at a time")
        files |= own
    if edition != DEFAULT:
        origin = edition.name if edition.name in YEARS else os.path.abspath(edition.name)
        files[EDITION_FILE] = f"from = {json.dumps(origin, ensure_ascii=False)}\n".encode(errors="replace")
    return files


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
    if case.edition != DEFAULT:
        described["edition"] = case.edition.name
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

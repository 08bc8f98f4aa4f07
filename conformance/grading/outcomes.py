"""What came of one submission, and keeping it on disk so that an interrupted run can go on."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from conformance.cases import Case
from conformance.recipe import Recipe
from conformance.results import Result
from conformance.scoring import Score

Status = Literal["graded", "missing", "unreadable", "build failed", "no compiler", "not graded"]
"""`not graded` is our failure and not the student's, so it has no score."""


class Outcome(NamedTuple):
    status: Status
    problem: str = ""
    """Why the status is not `graded`."""
    remarks: Sequence[str] = ()
    build_log: str = ""
    recipe: Recipe | None = None
    score: Score | None = None


def save_outcome(path: Path, key: str, outcome: Outcome) -> None:
    """`key` stands for the submission and the assignment. The outcome is good for as long as they stay the same."""
    saved = outcome._asdict() | {"key": key}
    if outcome.recipe:
        saved["recipe"] = outcome.recipe._asdict() | {"folder": None}
    if outcome.score:
        results = [result._asdict() | {"case": result.case.name} for result in outcome.score.results]
        saved["score"] = vars(outcome.score) | {"results": results}
    write_whole(path, json.dumps(saved))


def load_outcome(path: Path, key: str, cases: Sequence[Case]) -> Outcome | None:
    """None if there is none, or it is outdated or damaged: the work is then simply done again."""
    try:
        saved = json.loads(path.read_bytes())
        if saved.pop("key") != key:
            return None
        if recipe := saved["recipe"]:
            saved["recipe"] = Recipe(**recipe | {"folder": Path()})
        if score := saved["score"]:
            results = [
                Result(**fields | {"case": case, "remarks": tuple(fields["remarks"])})
                for case, fields in zip(cases, score["results"], strict=True)
            ]
            saved["score"] = Score(**score | {"results": results})
        return Outcome(**saved)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def write_whole(path: Path, text: str) -> None:
    """An interrupt leaves the old file or the new one, and never a part."""
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_bytes(text.encode(errors="backslashreplace"))
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)

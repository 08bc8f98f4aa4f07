"""Grading every submission, one to a process, with progress on standard error."""

import multiprocessing
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from conformance.compare import printable
from conformance.grading.assignment import Assignment
from conformance.grading.outcomes import Outcome
from conformance.grading.student import grade_submission
from conformance.grading.submissions import Submission
from conformance.parallel import parallel_map
from conformance.progress import ProgressBar
from conformance.results import Result


def grade_class(
    submissions: Sequence[Submission], assignment: Assignment, weights: Mapping[str, float], saved: Path, jobs: int
) -> list[Outcome]:
    """Each finished outcome is kept in the folder `saved` at once, and one that is still good is taken from there."""
    progress = _Progress(len(submissions), len(assignment.cases))

    def grade(submission: Submission) -> Outcome:
        progress.start_student()
        outcome, is_earlier = _grade(submission, assignment, saved / f"{submission.label}.json", progress)
        verdict = f"{outcome.score.points(weights):.1f}" if outcome.score else outcome.status
        progress.finish_student(f"{submission.name}: {verdict}{' (as before)' if is_earlier else ''}")
        return outcome

    with progress.bar, closing(parallel_map(grade, submissions, jobs)) as outcomes:
        return list(outcomes)


def _grade(submission: Submission, assignment: Assignment, saved: Path, progress: "_Progress") -> tuple[Outcome, bool]:
    if submission.path is None:
        return Outcome("missing", "nothing was handed in"), False
    try:
        return grade_submission(submission.path, assignment, saved, progress.finish_case)
    except Exception as error:  # whatever one submission provokes, the others are graded
        return Outcome("not graded", printable(f"the toolkit failed: {type(error).__name__}: {error}")), False


class _Progress:
    """A line for each student, and on a terminal a bar of cases. The workers share the counts, and take turns."""

    def __init__(self, students: int, cases_each: int) -> None:
        self.students = students
        self.cases_each = cases_each
        self.bar = ProgressBar(students * cases_each)
        context = multiprocessing.get_context("fork")
        self.turn = context.Lock()
        self.students_done = context.RawValue("q")
        self.cases_done = context.RawValue("q")
        self.cases_failed = context.RawValue("q")
        self.own_cases_done = 0

    def start_student(self) -> None:
        self.own_cases_done = 0

    def finish_case(self, result: Result) -> None:
        self.own_cases_done += 1
        with self.turn:
            self.cases_failed.value += result.status == "failed"
            self._advance(1)

    def finish_student(self, line: str) -> None:
        with self.turn:
            self.students_done.value += 1
            self.bar.clear()
            print(f"[{self.students_done.value}/{self.students}] {line}", file=sys.stderr, flush=True)
            self._advance(self.cases_each - self.own_cases_done)

    def _advance(self, cases: int) -> None:
        self.cases_done.value += cases
        self.bar.done = self.cases_done.value - 1
        self.bar.failed = self.cases_failed.value
        self.bar.advance()

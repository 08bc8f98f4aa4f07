"""The folder that a run fills: grades.csv, index.html, a report for each student, and the outcomes kept to resume."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from conformance.grading.class_page import REPORTS, class_page
from conformance.grading.gradebook import Gradebook, csv_text
from conformance.grading.outcomes import write_whole
from conformance.grading.student_page import student_page
from conformance.recipe import Recipe


class ResultsFolder(NamedTuple):
    path: Path

    @property
    def table(self) -> Path:
        return self.path / "grades.csv"

    @property
    def page(self) -> Path:
        return self.path / "index.html"

    @property
    def reports(self) -> Path:
        return self.path / REPORTS

    @property
    def saved(self) -> Path:
        return self.path / ".outcomes"

    def foreign_file(self) -> Path | None:
        """One that we would replace, in a folder that no earlier run made."""
        if self.saved.is_dir():
            return None
        return next(filter(os.path.lexists, (self.table, self.page, self.reports)), None)

    def prepare(self, *, fresh: bool) -> None:
        self.saved.mkdir(parents=True, exist_ok=True)
        self.reports.mkdir(exist_ok=True)
        if fresh:
            for outcome in self.saved.glob("*.json"):
                outcome.unlink()

    def write(self, book: Gradebook, settings: Sequence[str], test_options: Callable[[Recipe], Sequence[str]]) -> None:
        reports = {self.reports / f"{grade.submission.label}.html": grade for grade in book.grades}
        self._remove_outdated_reports([report.name for report in reports])
        for report, grade in reports.items():
            write_whole(report, student_page(grade, book, test_options))
        write_whole(self.page, class_page(book, settings))
        write_whole(self.table, csv_text(book))

    def _remove_outdated_reports(self, current: list[str]) -> None:
        """Those of submissions that have gone, or have another name now. Files that we did not write stay."""
        listing = self.saved / "reports.txt"
        earlier = listing.read_text(encoding="utf-8", errors="replace").split("\n") if listing.exists() else []
        for report in self.reports.iterdir():
            if report.name in earlier and report.name not in current:
                report.unlink()
        write_whole(listing, "\n".join(current))

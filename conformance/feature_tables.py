"""Writes the pages that map each feature of a language to its cases: `python -m conformance.feature_tables FOLDER`."""

import os
import sys
from pathlib import Path

from conformance.cases import (
    BUNDLED,
    DATA_EXTENSIONS,
    KINDS,
    Case,
    bundled_languages,
    edition_folders,
    find_sources,
    load_suite,
)
from conformance.respelling.suites import bundled_cases, load_cases
from editions.edition import DEFAULT, YEARS
from editions.reader import find_edition


def page(language: str, folder: Path) -> str:
    """The Markdown page of one bundled suite, with links that work from `folder`."""
    suite = BUNDLED / language
    cases = load_suite(suite, language, {path.suffix for path in suite.glob("run/*")} - DATA_EXTENSIONS)
    counts = ", ".join(f"{sum(case.kind == kind for case in cases)} {kind}" for kind in KINDS)
    lines = [
        f"# The `{language}` suite",
        "",
        f"The cases of [the suite]({os.path.relpath(suite, folder)}) ({counts}), by the section of",
        f"[the language](../languages/{language}.md) that they test. Each file states its rule. A star marks the",
        f"{sum(bool(case.decisions) for case in cases)} that rest on [our own decisions](../testing.md#our-decisions).",
        "",
        "`make suite-tables` writes this page from the cases' directives.",
        "",
        *_table(cases),
    ]
    if edition_folders(suite):
        lines += _editions(suite, folder)
    return "\n".join(lines) + "\n"


def _editions(suite: Path, folder: Path) -> list[str]:
    lines = [
        "",
        "## Other editions",
        "",
        "An [edition](../testing.md#editions-of-jftt) gets each case of this page that its rules decide, respelled.",
        "",
        f"| edition | {' | '.join(KINDS)} |",
        "| --- " * (1 + len(KINDS)) + "|",
    ]
    for year in YEARS:
        kinds = [case.kind for case in bundled_cases(find_edition(year)).cases]
        lines.append(f"| {year} | {' | '.join(str(kinds.count(kind)) for kind in KINDS)} |")
    for part in edition_folders(suite):
        cases = load_cases(dict.fromkeys(find_sources(part, [".imp"]), suite.name), DEFAULT)
        lines += ["", f"These cases are stored in the language of [{part.name}]({os.path.relpath(part, folder)}):", ""]
        lines += _table(cases)
    return lines


def _table(cases: list[Case]) -> list[str]:
    lines = [f"| feature | {' | '.join(KINDS)} |", "| --- " * (1 + len(KINDS)) + "|"]
    for feature in sorted({case.feature for case in cases}):
        cells = [", ".join(_name(c) for c in cases if (c.feature, c.kind) == (feature, kind)) for kind in KINDS]
        lines.append(f"| {feature} | {' | '.join(cells)} |")
    return lines


def _name(case: Case) -> str:
    return f"`{case.source.stem}`" + ("\\*" if case.decisions else "")


def write_pages(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for language in bundled_languages():
        (folder / f"{language}.md").write_text(page(language, folder), encoding="utf-8")


if __name__ == "__main__":
    write_pages(Path(sys.argv[1]))

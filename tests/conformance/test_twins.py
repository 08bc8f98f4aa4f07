"""The bundled suites are fair: each reject case has a valid twin, and no input asks more than its case tests."""

import difflib
import re

import pytest

import toolkit
from conformance.cases import BUNDLED, bundled_languages, load_suite
from toolkit import registry

MOST_CHANGED_LINES = 4
DIRECTIVE_COMMENT = re.compile(r"\(\*\s*@(?s:.*?)\*\)|/\*\s*@(?s:.*?)\*/|(?:%|#|--|//)\s*@.*")
SEVERAL_NUMBERS = re.compile(r"\s*[-+]?\d[\d.eE+-]*(?:\s+[-+]?\d[\d.eE+-]*)+\s*")

SUITES = {language: load_suite(BUNDLED / language, language, registry.EXTENSIONS) for language in bundled_languages()}

each_language = pytest.mark.parametrize("language", SUITES)


def cases_with_twins(language):
    cases = [case for case in SUITES[language] if case.twin]
    assert cases
    return cases


def code_lines(source):
    text = DIRECTIVE_COMMENT.sub("", source.read_text(encoding="utf-8"))
    return [line.strip() for line in text.splitlines() if line.strip()]


def changed_lines(case):
    """A line that is replaced counts once."""
    edits = difflib.SequenceMatcher(None, code_lines(case.source), code_lines(case.twin), autojunk=False).get_opcodes()
    return sum(
        max(old_end - old_start, new_end - new_start)
        for edit, old_start, old_end, new_start, new_end in edits
        if edit != "equal"
    )


@each_language
def test_every_reject_case_has_a_twin(language):
    assert [case.name for case in SUITES[language] if case.kind == "reject" and not case.twin] == []


@each_language
def test_twins_are_valid_without_our_extensions(language):
    errors = {
        case.name: diagnostic.message
        for case in cases_with_twins(language)
        for diagnostic in toolkit.check(case.twin.read_bytes(), language, strict=True).diagnostics
        if diagnostic.severity == "error"
    }
    assert errors == {}


@each_language
def test_twins_differ_from_their_cases_by_a_few_lines(language):
    changes = {case.name: changed_lines(case) for case in cases_with_twins(language)}
    assert {name: lines for name, lines in changes.items() if not 1 <= lines <= MOST_CHANGED_LINES} == {}


@each_language
def test_twins_have_no_directives(language):
    cases = cases_with_twins(language)
    assert [case.name for case in cases if DIRECTIVE_COMMENT.search(case.twin.read_text(encoding="utf-8"))] == []


@each_language
def test_numbers_in_input_stand_one_a_line(language):
    """A run-time library may read a line for each number. Only a case about reading may ask for more."""
    inputs = [trial.input for case in SUITES[language] if "io" not in case.decisions for trial in case.trials]
    crowded = [
        path.name
        for path in inputs
        if path and any(SEVERAL_NUMBERS.fullmatch(line) for line in path.read_text(encoding="utf-8").splitlines())
    ]
    assert crowded == []

"""Whole programs with beginners' slips, and everything that each is told."""

from pathlib import Path

import pytest

import toolkit

PROGRAMS = Path(__file__).with_name("messages")
LANGUAGES = {".pcl": "pcl", ".lla": "llama", ".tony": "tony", ".cm": "cminus", ".imp": "jftt"}

# For each diagnostic its severity, its line, and words from its message or its notes.
EXPECTED = {
    "array_argument_with_brackets.cm": [("error", 6, "passed by its name alone")],
    "assign_to_address.pcl": [("error", 4, "'@n' is a value")],
    "boolean_compared_with_one.tony": [
        ("error", 4, "cannot return a value"),
        ("error", 6, "the element stands on its left"),
        ("error", 8, "'nil?(l)' is a condition already"),
        ("error", 8, "double quotes"),
        ("error", 9, "single quotes"),
        ("error", 10, "undeclared routine 'lenght'"),
    ],
    "call_then_operator.lla": [("error", 3, "a call binds tighter than '+': add parentheses")],
    "compare_int_arrays.lla": [("error", 2, "element by element")],
    "endif_keyword.cm": [("error", 6, "'endif' is not a keyword of C-minus")],
    "for_loop.cm": [("error", 3, "'for' is not a keyword of C-minus")],
    "foreign_type_in_parameter.cm": [("error", 1, "'float' is not a type of C-minus")],
    "four_slips.imp": [
        ("error", 5, "';' is probably missing"),
        ("error", 5, "write ':='"),
        ("error", 8, "remove this ';'"),
        ("error", 9, "only on the right of ':='"),
    ],
    "four_slips.pcl": [
        ("error", 4, "write ':='"),
        ("error", 6, "';' is probably missing"),
        ("error", 8, "'do' is probably missing"),
        ("error", 10, "needs its ')'"),
    ],
    "legal_but_suspect.cm": [
        ("warning", 4, "is an assignment"),
        ("warning", 5, "'while' is empty"),
        ("warning", 6, "index 3 is out of range"),
    ],
    "missing_semicolon_before_let.lla": [("error", 3, ":2:25: note: a ';' is probably missing")],
    "missing_then.lla": [("error", 5, ":3:18: note: a 'then' is probably missing")],
    "mutable_annotated_ref.lla": [("error", 3, "the annotation is the type of what the mutable holds")],
    "mutable_without_bang.lla": [("error", line, "write '!x'") for line in (4, 5, 6)],
    "parameter_without_t.imp": [
        ("warning", 2, "'i' may be read before"),
        ("error", 2, "written 'T t'"),
        ("error", 7, "index 10 is out of range"),
        ("error", 8, "undeclared variable 'm'"),
    ],
    "polymorphism.lla": [("error", 6, "int -> int -> int is expected: 'apply' was already used at that type")],
    "result_never_set.pcl": [("warning", 2, "never sets its result")],
    "return_in_main.pcl": [("warning", 4, "'return' in the main program")],
    "type_before_name.pcl": [("error", 2, "the name comes first")],
    "unclosed_empty_call.cm": [("error", 3, "needs its ')'")],
    "unknown_type_name.cm": [("error", 2, "'uint8_t' is not a type of C-minus")],
    "writeLn.pcl": [("error", 3, "each type has its own, such as writeInteger")],
}


def diagnostics(name):
    path = PROGRAMS / name
    return toolkit.check(path.read_text(), LANGUAGES[path.suffix]).diagnostics


@pytest.mark.parametrize("name", sorted(path.name for path in PROGRAMS.iterdir()))
def test_program(name):
    found = diagnostics(name)
    assert [(each.severity, each.line) for each in found] == [(severity, line) for severity, line, _ in EXPECTED[name]]
    for diagnostic, (_, _, words) in zip(found, EXPECTED[name], strict=True):
        assert words in diagnostic.text


@pytest.mark.parametrize(("name", "column"), [("for_loop.cm", 3), ("mutable_without_bang.lla", 9)])
def test_caret_is_on_the_culprit(name, column):
    assert diagnostics(name)[0].column == column


@pytest.mark.parametrize(
    ("name", "misfit"),
    [
        ("compare_int_arrays.lla", "strcmp"),
        ("endif_keyword.cm", "probably missing"),
        ("polymorphism.lla", "float_of_int"),
        ("boolean_compared_with_one.tony", "not a truth value"),
    ],
)
def test_advice_that_does_not_fit_is_absent(name, misfit):
    assert not any(misfit in diagnostic.text for diagnostic in diagnostics(name))

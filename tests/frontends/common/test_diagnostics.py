import pytest

from frontends.common.diagnostics import Diagnostic, Note, Report, render
from frontends.common.source import Source


def rendered(text, marked, message="wrong", notes=(), colour=False, name="f"):
    source = Source(text, name)
    start = text.index(marked)
    diagnostic = Diagnostic("error", "sema", source.span(start, start + len(marked)), message, notes)
    return render(diagnostic, source, colour)


def test_layout_with_both_kinds_of_note():
    notes = (Note("a hint"), Note("declared here", Source("x").span(0, 1)))
    assert rendered("x\ny := bad;", "bad", notes=notes).splitlines() == [
        "f:2:6: error: wrong",
        "    2 | y := bad;",
        "      |      ^~~",
        "  note: a hint",
        "f:1:1: note: declared here",
        "    1 | x",
        "      | ^",
    ]


@pytest.mark.parametrize(
    ("before", "cells"), [("\t", 8), ("ab\t\t", 16), ("αβγ ", 4), ("漢字", 4), ("漢\t", 8), ("e\u0301", 1), ("\x1b", 8)]
)
def test_underline_stands_below_its_text(before, cells):
    heading, _, underline = rendered(before + "XY", "XY").splitlines()
    assert heading.startswith(f"f:1:{len(before) + 1}:")
    assert underline == "      | " + " " * cells + "^~"


def test_nothing_raw_reaches_the_terminal():
    text = rendered("\x1b[2J\x9b\u202e X\x07", "X", message="\x1b", notes=(Note("\r"),), name="a\nb")
    assert text.replace("\n", "").isprintable()
    assert text.startswith("a<U+000A>b:1:8: error: <U+001B>\n")


def test_long_line_is_clipped_around_the_span():
    _, line, underline = rendered("a" * 5000 + "X" + "b" * 5000, "X").splitlines()
    assert len(line) < 230
    assert line.index("X") == underline.index("^")


def test_span_over_lines_is_underlined_to_the_end_of_the_first():
    assert rendered("ab cd\nef", "cd\nef").endswith("|    ^~\n")


def test_colour_only_on_request():
    assert "\x1b[" in rendered("x", "x", colour=True)
    assert "\x1b" not in rendered("x", "x")


def test_report_sorts_and_drops_repeats():
    report = Report(Source("ab"))
    for start, message in [(1, "second"), (0, "first"), (1, "second")]:
        report.error(report.source.span(start, start + 1), message)
    assert [diagnostic.message for diagnostic in report.diagnostics] == ["first", "second"]


@pytest.mark.parametrize(("strict", "severity"), [(False, "warning"), (True, "error")])
def test_extension_is_an_error_only_if_strict(strict, severity):
    report = Report(Source("a"), strict)
    report.extension(report.source.span(0, 1), "unusual")
    assert (report.diagnostics[0].severity, report.error_count) == (severity, int(strict))

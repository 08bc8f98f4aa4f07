from functools import partial

import pytest

from frontends.common import literals
from frontends.common.diagnostics import CompileError, Report
from frontends.common.lexing import Comment, Lexer, Rule
from frontends.common.limits import MAX_SOURCE_BYTES, MAX_TOKEN_LENGTH
from frontends.common.source import Source

LEXER = Lexer(
    keywords=["if"],
    symbols=["<", "<>", "-", "(", ";"],
    rules=[
        Rule("NAME", "[a-z]+"),
        Rule("REAL", literals.REAL_PATTERN, literals.real_value),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
        Rule("CHARACTER", literals.CHARACTER_PATTERN, literals.character_value),
        Rule("STRING", literals.STRING_PATTERN, partial(literals.string_value, hex_escapes=True)),
    ],
    comments=[Comment("(*", "*)", nests=True), Comment("--", warning="unusual comment")],
    hints={"!=": "write '<>'"},
)


def values(content):
    return [token.value for token in LEXER.tokens(Report(Source(content)))]


def error(content):
    report = Report(Source(content))
    with pytest.raises(CompileError):
        LEXER.tokens(report)
    (diagnostic,) = report.diagnostics
    assert diagnostic.stage == "lex"
    return diagnostic


def test_kinds_and_spans():
    tokens = LEXER.tokens(Report(Source("if iffy\xa0<>\n(* a\n(* b *) *)\f< 007  ")))
    assert [(token.kind, token.value, *token.span) for token in tokens] == [
        ("if", "if", 1, 0, 2),
        ("NAME", "iffy", 1, 3, 7),
        ("<>", "<>", 1, 8, 10),
        ("<", "<", 3, 27, 28),
        ("INTEGER", 7, 3, 29, 32),
    ]


def test_literal_values():
    assert values(r"""'\'' '\\' "a\x41\0\\" "" 1.5e1""") == [39, 92, b"aA\0\\", b"", 15.0]


def test_string_keeps_the_bytes_of_its_file():
    assert values('"αβγ"'.encode("cp1253")) == [b"\xe1\xe2\xe3"]


def test_unusual_comment_is_reported_once():
    report = Report(Source("-- one\na -- two"))
    assert [token.value for token in LEXER.tokens(report)] == ["a"]
    assert [(found.severity, found.span.line) for found in report.diagnostics] == [("warning", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\u201ca\u201d", "LEFT DOUBLE QUOTATION MARK); did you mean the ASCII '\"'?"),
        ("a \u2013 b", "did you mean the ASCII '-'?"),
        ("\u03bf", "GREEK SMALL LETTER OMICRON); did you mean the ASCII 'o'?"),
        ("a\u037e", "did you mean the ASCII ';'?"),
        ("\u2260", "did you mean the ASCII '<>'?"),
        ("a\u200bb", "ZERO WIDTH SPACE"),
        ("\x01", "control character U+0001"),
        ('"a\\"', "not closed"),
        ("'\\'", "not closed"),
        ("'''", "needs a backslash"),
        ("'é'", "must be an ASCII character"),
        ("'\\x41'", "unknown escape"),
        ('"\\x4"', "unknown escape"),
        ('"\x1b"', "control character U+001B"),
        ("1.0e999", "too large"),
        pytest.param("9" * 5000, "too large", id="long integer"),
        pytest.param("a" * (MAX_TOKEN_LENGTH + 1), "longer than the limit", id="long name"),
        pytest.param(" " * (MAX_SOURCE_BYTES + 1), "larger than the limit", id="large source"),
    ],
)
def test_messages(text, message):
    assert message in error(text).message


def test_hints():
    assert error("a != b").notes[0].message == "write '<>'"
    assert "RIGHT DOUBLE QUOTATION MARK" in error('"a\u201d').notes[0].message


def test_unclosed_comment_is_reported_where_it_opened():
    diagnostic = error("a\n(* one\n(* two *)\n")
    assert (diagnostic.span.line, diagnostic.notes[1].span.line) == (2, 3)


@pytest.mark.parametrize(
    ("value", "negated", "fits"), [(127, False, 1), (128, False, 0), (128, True, 1), (129, True, 0)]
)
def test_only_the_negated_literal_may_be_larger(value, negated, fits):
    report = Report(Source("0"))
    literals.check_integer(value, 8, report.source.span(0, 1), report, negated)
    assert report.error_count == 1 - fits

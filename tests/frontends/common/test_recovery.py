"""Each slip of a program is reported once, and nothing else is."""

import random
import subprocess
import sys

import pytest

import toolkit
from benchmarks import recovery
from frontends.common.diagnostics import CompileError, Report
from frontends.common.lexing import Lexer, Rule
from frontends.common.limits import MAX_SYNTAX_ERRORS
from frontends.common.parsing import Parser, list_of, rule
from frontends.common.source import Source
from frontends.common.syntax_errors.recogniser import Recogniser

# The body begins on line 3 of each.
FRAMES = {
    "cminus": "void main(void) {\n  int x; int y;\n%s\n  output(x);\n}\n",
    "pcl": "program p; var x, y : integer;\nbegin\n%s;\n  writeInteger(x)\nend.\n",
    "tony": "def main():\n  int x, y\n%s\n  puti(x)\nend\n",
    "llama": "let main =\n  let mutable x in\n%s;\n  print_int !x\n",
    "jftt": "PROGRAM IS x, y IN\n  READ x;\n%s\n  WRITE x;\nEND\n",
}


def errors(language, text):
    return [found for found in toolkit.check(text, language).diagnostics if found.severity == "error"]


def errors_in_body(language, body):
    return errors(language, FRAMES[language] % body)


@pytest.mark.parametrize(
    ("language", "body", "lines"),
    [
        ("pcl", "x = 3;\ny := x + 1\nwriteInteger(y);\nwhile x > 0\n  x := x - 1;\nwriteInteger(x", [3, 5, 7, 8]),
        ("jftt", "READ y\ny = x + 1;\nIF x > y THEN\n  WRITE x;\nENDIF;\nWRITE x + y;", [4, 4, 7, 8]),
        ("cminus", "x = 1\ny = 2\nx = (3;\ny = x $ 2;", [4, 5, 5, 6]),
        ("tony", "x := 1;\ny := 2;\nx := 3;", [3, 4, 5]),
        ("tony", "puts(\"a\\q\")\nx = 1\nputc('ab')", [3, 4, 5]),
        ("llama", "x := (1 + );\nif true then x := 1 else else x := 2;\nx := 3 % 2", [3, 4, 5]),
        ("pcl", "x = 1;\ny := 2;\n(* never closed", [3, 5]),
    ],
)
def test_every_slip_is_reported(language, body, lines):
    assert [error.line for error in errors_in_body(language, body)] == lines


@pytest.mark.parametrize(
    ("language", "body"),
    [
        ("cminus", "int inner(void) {\n  return 1;\n}"),
        ("cminus", 'output("a b c", x);'),
        ("cminus", "output(x + 1\noutput(y);"),
        ("cminus", "x = 1\nundeclared = 2;"),
        ("pcl", 'writeString("one\ntwo")'),
        ("pcl", "writeString(\u201cone two three\u201d)"),
        ("pcl", "{ a comment\n  that isn't one,\n  and ends }\nx := 1"),
        ("tony", 'char s[]\ns := "a"'),
        ("jftt", "FOR i FROM 1 TO 3 DO\n  WRITE i;\nENDFOR"),
    ],
)
def test_one_slip_of_many_tokens_is_one_error(language, body):
    assert len(errors_in_body(language, body)) == 1


@pytest.mark.parametrize("case", [str.lower, str.upper, str.capitalize])
@pytest.mark.parametrize(
    ("language", "body", "word", "role"),
    [
        ("cminus", "if (x) {\n  y = 1;\n} @", "endif", "keyword"),
        ("cminus", "@ (x = 0; x < 3; x++) {\n  y = 1;\n}", "for", "keyword"),
        ("cminus", "@ {\n  x = x + 1;\n} until (x > 3);", "repeat", "keyword"),
        ("cminus", "@ (x) {\ncase 1:\n  y = 1;\n  break;\ndefault:\n  y = 2;\n}", "switch", "keyword"),
        ("cminus", "@ small;", "uint8_t", "type"),
        ("cminus", "@ small;", "matrix", "type"),
        ("cminus", "x = (@) y;", "float", "type"),
        ("pcl", "@\n  x := x + 1\nuntil x > 3", "repeat", "keyword"),
        ("pcl", "@ x of\n  1: y := 1;\n  2: y := 2\nend", "case", "keyword"),
        ("tony", "@ (x < 3):\n  x := x + 1\nend", "while", "keyword"),
        ("tony", "@[] weights", "float", "type"),
        ("llama", "x := (@ a -> a)", "fun", "keyword"),
        ("llama", "while true do x := 1 @", "endwhile", "keyword"),
    ],
)
def test_foreign_word_is_named_under_the_caret(language, body, word, role, case):
    text = FRAMES[language] % body
    (error,) = errors(language, text.replace("@", case(word)))
    assert error.message.startswith(f"'{case(word)}' is not a {role} of ")
    assert text.splitlines()[error.line - 1][error.column - 1] == "@"


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("cminus", FRAMES["cminus"] % "int end;\nx = end\ny = 2;"),
        ("cminus", FRAMES["cminus"] % "int until\nint z;"),
        ("cminus", FRAMES["cminus"] % "output x;"),
        ("tony", FRAMES["tony"] % "def repeat(int a, char b): skip end"),
        ("llama", "let repeat a b a + b"),
        ("llama", "let f until n = (until + n))"),
    ],
)
def test_a_name_is_not_taken_for_a_foreign_word(language, text):
    (error,) = errors(language, text)
    assert error.message.startswith("expected")


@pytest.mark.parametrize(
    ("language", "body", "hint"),
    [
        ("cminus", "x = input(;", "needs its ')'"),
        ("cminus", "output(x[], 1);", "passed by its name alone"),
        ("cminus", "retrun x;", "did you mean 'return'?"),
        ("pcl", "@x := y", "'@x' is a value"),
        ("llama", "if 1 < y\n  abs y\nelse 2", "a 'then' is probably missing"),
        ("llama", "print_int 1\n  let y = 2 in\n  x := y", "a ';' is probably missing"),
    ],
)
def test_hint(language, body, hint):
    (error,) = errors_in_body(language, body)
    assert hint in error.notes[0]


def test_a_semicolon_after_an_operator_is_not_called_surplus():
    (error,) = errors_in_body("cminus", "x = y +;")
    assert not error.notes


@pytest.mark.parametrize("slips", [MAX_SYNTAX_ERRORS, MAX_SYNTAX_ERRORS + 1, 500])
def test_the_list_is_capped(slips):
    found = errors_in_body("pcl", "x = 1;\n" * slips)
    assert len(found) == min(slips, MAX_SYNTAX_ERRORS + 1)
    assert ("more errors" in found[-1].message) == (slips > MAX_SYNTAX_ERRORS)


@pytest.mark.parametrize("language", FRAMES)
def test_random_bytes_end_with_a_short_list(language):
    assert 1 <= len(errors(language, random.Random(language).randbytes(600))) <= MAX_SYNTAX_ERRORS + 1


class Settings(Parser):
    """A plug-in's grammar, which says nothing about errors."""

    lexer = Lexer([], ["=", ";", "(", ")"], [Rule("NAME", "[a-z]+")], [])
    settings = list_of("setting")

    @rule("NAME '=' value ';'")
    def setting(self, p):
        return p.NAME

    @rule("NAME", "'(' value ')'")
    def value(self, p):
        return None


def test_any_grammar_recovers():
    report = Report(Source("a = ?;\nb = c;\nd = (e;\nf = g;\nh i;\nj = k;"))
    with pytest.raises(CompileError, match="unexpected character"):
        Settings(report).parse()
    assert [(error.span.line, error.stage) for error in report.diagnostics] == [(1, "lex"), (3, "parse"), (5, "parse")]
    assert report.error_count == 3


@pytest.mark.parametrize(
    ("kinds", "is_fragment"), [(") ) ; NAME =", True), ("= ( ( NAME", True), ("= NAME )", False), ("; ;", False)]
)
def test_fragments(kinds, is_fragment):
    assert Recogniser(Settings.tables()).is_fragment(kinds.split()) == is_fragment


@pytest.mark.parametrize("language", recovery.LANGUAGES)
def test_a_sample_of_seeded_slips(language):
    counts = recovery.tally(recovery.trials(language, recovery.SUITES, seed=7, every=8))
    assert counts["files"] >= 6
    assert counts["found"] >= 0.85 * counts["slips"]
    assert counts["false"] <= counts["files"] / 10


def test_a_correct_program_imports_no_recovery():
    program = FRAMES["pcl"] % "x := 1"
    code = f"import sys, toolkit; print(toolkit.check({program!r}, 'pcl').ok, *sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert words[0] == "True"
    assert not [module for module in words if "syntax_errors" in module]

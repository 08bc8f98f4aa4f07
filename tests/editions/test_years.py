"""The languages of 2018 to 2025, and variations that no year has had."""

import itertools
import re
from pathlib import Path

import pytest
from pygments.token import Comment, Error, Keyword

import toolkit
from editions.language import DECLARE_USES, Language
from editions.reader import find_edition
from frontends.common.tables import build_tables
from frontends.jftt.parser import parser_for
from toolkit.explorer.lexers import JfttLexer

# Each reads n = 3. The outputs follow from the rules of the year.
PROGRAMS = {
    2018: (
        """[ a comment
        of two lines ] DECLARE n; t(2:4); IN READ n; FOR i FROM 4 DOWNTO 2 DO t(i) := i - n; ENDFOR
        DO WHILE n > 5 DO n := 0; ENDWHILE WRITE t(n); n := n + 1; WHILE n <= 4 ENDDO WRITE t(2); END""",
        [0, 1, 0],
    ),
    2019: (
        """DECLARE n, t(-1:1) BEGIN READ n; FOR i FROM -1 TO 1 DO t(i) ASSIGN i MINUS n; ENDFOR [ -4 -3 -2 ]
        DO n ASSIGN n PLUS -2; WRITE t(n); WHILE n GE -1 ENDDO n ASSIGN t(0) DIV 2; WRITE n;
        IF n LE -2 THEN WRITE 0; ENDIF IF n LEQ -2 THEN n ASSIGN n MOD 5; WRITE n; ENDIF END""",
        [-2, -4, -2, 3],
    ),
    2020: ("DECLARE n, t(7:7) BEGIN READ t(7); n := t(7); REPEAT WRITE n; n := n - 2; UNTIL n = 0; END", [3, 1]),
    2021: (
        """VAR n, t[-9:-8] (a comment) BEGIN READ n; REPEAT t[-9] ASSIGN n TIMES -1; UNTIL n EQ n;
        IF t[-9] NEQ n THEN WRITE t[-9]; ENDIF IF n GEQ 3 THEN WRITE n; ENDIF END""",
        [-3, 3],
    ),
    2022: (
        """PROCEDURE twice(a, b) IS BEGIN b := a + a; END [ no locals ]
        PROGRAM IS VAR n, m BEGIN READ n; twice(n, m); WRITE m; END""",
        [6],
    ),
    2023: ("PROCEDURE p(T t) IS IN READ t[1]; END PROGRAM IS t[2] IN p(t); WRITE t[1]; END", [3]),
    2024: ("PROCEDURE p(T t) IS BEGIN READ t[-1]; END PROGRAM IS t[-2:0] BEGIN p(t); WRITE t[-1]; END", [3]),
    2025: ("PROCEDURE p(I a, O b) IS IN b := a * a; END PROGRAM IS n, m IN READ n; p(n, m); WRITE m; END", [9]),
}


def edition_of(year):
    return str(year if year >= 2023 else Path(__file__).parent / "years" / f"{year}.toml")


def outputs(source, edition):
    compiled = toolkit.compile(source, "jftt", edition=edition, target="interp")
    assert compiled.diagnostics == []
    return [int(word) for word in compiled.run("3").stdout.split()]


@pytest.mark.parametrize("year", PROGRAMS)
def test_a_program_runs_in_its_year_and_in_no_other(year):
    source, expected = PROGRAMS[year]
    assert outputs(source, edition_of(year)) == expected
    assert [other for other in PROGRAMS if toolkit.check(source, "jftt", edition=edition_of(other)).ok] == [year]


@pytest.mark.parametrize("year", PROGRAMS)
def test_highlighting_follows_the_edition(year):
    source = PROGRAMS[year][0]
    tokens = list(JfttLexer(edition=edition_of(year)).get_tokens(source))
    assert not [text for kind, text in tokens if kind is Error]
    assert [text for kind, text in tokens if kind is Keyword] == re.findall("[A-Z]+", source)
    assert any(kind in Comment for kind, _ in tokens) == (year in (2018, 2019, 2021, 2022))


@pytest.mark.parametrize(
    ("year", "source", "valid"),
    [
        (2018, "DECLARE IN WRITE 1; END", True),
        (2018, "IN WRITE 1; END", False),
        (2018, "DECLARE a IN READ a; END", False),
        (2018, "DECLARE IN WRITE -1; END", False),
        (2020, "BEGIN WRITE 1; END", True),
        (2020, "DECLARE BEGIN WRITE 1; END", False),
        (2020, "DECLARE t(5) BEGIN WRITE 1; END", False),
        (2020, "BEGIN DO WRITE 1; WHILE 1 = 0 ENDDO END", False),
        (2019, "BEGIN REPEAT WRITE 1; UNTIL 1 EQ 1; END", False),
        (2019, "DECLARE a BEGIN a ASSIGN 2 - 1; END", False),
        (2019, "BEGIN WRITE MINUS 1; END", False),
        (2022, "PROGRAM IS BEGIN FOR i FROM 1 TO 2 DO WRITE i; ENDFOR END", False),
        (2024, f"PROGRAM IS BEGIN WRITE {2**63 - 1}; WRITE -{2**63}; END", True),
        (2024, f"PROGRAM IS BEGIN WRITE {2**63}; END", False),
        (2024, f"PROGRAM IS BEGIN WRITE -{2**63 + 1}; END", False),
        (2024, "PROGRAM IS a BEGIN READ a; a := a-1; a := a--1; END", True),
        (2025, f"PROGRAM IS IN WRITE {2**64 - 1}; END", True),
        (2025, f"PROGRAM IS IN WRITE {2**64}; END", False),
    ],
)
def test_what_a_year_allows(year, source, valid):
    assert toolkit.check(source, "jftt", edition=edition_of(year)).ok == valid


@pytest.mark.parametrize(
    ("year", "source", "words"),
    [
        (2019, "DECLARE a BEGIN a := 1; END", "write 'ASSIGN' here, not ':='"),
        (2019, "DECLARE a BEGIN a ASSIGN 1 + 2; END", "writes 'PLUS' for '+'"),
        (2019, "DECLARE a BEGIN a EQ 1; END", "write 'ASSIGN' here, not 'EQ'"),
        (2019, "DECLARE a BEGIN a ASSIGN 1 PLUS 2 PLUS 3; END", "on the right of 'ASSIGN'"),
        (2019, "DECLARE a BEGIN IF a THEN READ a; ENDIF END", "as in n GE 0"),
        (2019, "DECLARE a IN READ a; END", "writes 'BEGIN' for 'IN'"),
        (2019, "DECLARE t(5) BEGIN WRITE 1; END", "as in t(0:9)"),
        (2019, "BEGIN # one\nWRITE 1; END", "from '[' to ']'"),
        (2019, "BEGIN REPEAT WRITE 1; END", "only 'WHILE', 'FOR' and 'DO' loops"),
        (2018, "DECLARE a; b IN READ a; END", "follows every variable"),
        (2021, "DECLARE a BEGIN READ a; END", "listed after 'VAR'"),
        (2021, "VAR a BEGIN READ a;", "this 'BEGIN' is still open"),
        (2021, "BEGIN (never closed", "never closed"),
        (2021, "VAR a BEGIN a ASSIGN 2 - 1; END", "subtraction is written MINUS"),
        (2021, "VAR a BEGIN a ASSIGN MINUS 1; END", "a negative literal is written -1"),
        (2022, "PROGRAM IS a BEGIN READ a; END", "listed after 'VAR'"),
        (2024, "PROGRAM IS BEGIN END", "must follow 'BEGIN'"),
        (2024, "PROGRAM IS a BEGIN READ a; a := -a; END", "only a literal can have a sign"),
        (2025, "PROCEDURE p(I T t) IS IN WRITE 1; END PROGRAM IS IN WRITE 1; END", "at most one mark"),
    ],
)
def test_errors_speak_in_the_spelling_of_the_year(year, source, words):
    (error,) = toolkit.check(source, "jftt", edition=edition_of(year)).diagnostics
    assert words in error.text


def test_recovery_goes_on_in_the_spelling_of_the_year():
    source = "DECLARE a BEGIN\nREAD a\nWRITE a;\nWRITE a;\nWRITE a;\na EQ 1;\nWRITE a;\nEND"
    assert [error.line for error in toolkit.check(source, "jftt", edition=edition_of(2019)).diagnostics] == [3, 6]


@pytest.mark.parametrize(("written", "read"), list(itertools.permutations((2023, 2024, 2025), 2)))
def test_a_program_of_another_edition_gets_a_hint(written, read):
    error = toolkit.check(PROGRAMS[written][0], "jftt", edition=read).diagnostics[0]
    assert error.notes[-1] == f"this is a program of the {written} edition: use --edition {written}"


def test_the_hint_survives_a_later_slip_and_is_not_given_for_a_slip_alone():
    error = toolkit.check("PROGRAM IS t[1:2] IN\nREAD t[1] END", "jftt").diagnostics[0]
    assert "--edition 2025" in error.notes[-1]
    assert "edition" not in toolkit.check("PROGRAM IS a IN\nREAD a END", "jftt").diagnostics[0].text


@pytest.mark.parametrize(
    ("table", "source"),
    [
        (
            'spelling = {"[" = "(", "]" = ")", ":" = ".."}',
            "PROCEDURE p(T t) IS IN READ t(2); END PROGRAM IS t(1..2), i IN i := 1; p(t); "
            "t(i) := t(2); WRITE t(i); END",
        ),
        (
            'comments = ["//", ["/*", "*/"]]\n'
            'spelling = {IN = "{", END = "}", ":=" = "=", "=" = "==", IF = "if", THEN = "Then", ENDIF = "endIf"}',
            "PROGRAM IS iff { READ iff; /* \n */ if iff == 3 Then iff = iff / 1; endIf WRITE iff; } // done",
        ),
        (
            'program_header = false\narrays = ["size", "range"]\nvariable_separator = ";"\nloops = []',
            "PROCEDURE p(a) IS IN READ a; END n; t[1]; u[5:5] IN p(n); t[0] := n; u[5] := t[0]; WRITE u[5]; END",
        ),
        (
            'numbers = "signed"\narrays = ["size"]\nsmallest_literal = 0',
            "PROCEDURE p(T t, I i) IS IN t[i] := 0 - i; END PROGRAM IS t[4], n IN READ n; p(t, n); n := 0 - t[3]; "
            "WRITE n; END",
        ),
    ],
)
def test_new_variations(tmp_path, table, source):
    (tmp_path / "e.toml").write_text(f"from = 2025\n[language]\n{table}")
    assert outputs(source, tmp_path / "e.toml") == [3]


def test_no_shape_of_program_makes_the_grammar_ambiguous():
    everything = find_edition("2025").language._replace(
        smallest_literal=-1,
        loops=("while", "repeat", "for", "do-while"),
        arrays=("size", "range"),
        spellings=(("[", "("), ("]", ")")),
    )
    languages = [Language(procedures=False, parameter_modes=(), arrays=(), loops=())]
    for header, declare, (separator, last) in itertools.product((True, False), DECLARE_USES, [(",", 0), (";", 1)]):
        shape = {"declare": declare, "variable_separator": separator, "separator_after_last": last}
        languages.append(everything._replace(program_header=header, **shape))
    for language in languages:
        assert build_tables(parser_for(language).grammar()).actions  # It raises on a conflict.

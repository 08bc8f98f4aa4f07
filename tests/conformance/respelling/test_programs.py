"""Respelling one program. The expected texts follow from each year's rules."""

import pytest
from edition_samples import VARIATIONS, YEARS

from conformance.respelling.programs import respell, respell_prose
from conformance.respelling.tokens import Unfit

LANGUAGES = {name: edition.language for name, edition in (YEARS | VARIATIONS).items()}
PROGRAM = "# sum\nPROGRAM IS n, t[5] IN\n  REPEAT t[n]:=n-1; UNTIL n<3; # t[n] (last)\nEND\n"


@pytest.mark.parametrize(
    ("year", "expected"),
    [
        (2018, "[ sum ]\nDECLARE n; t(0:4); IN\n  DO t(n):=n-1; WHILE n>=3 ENDDO [ t ]\nEND\n"),
        (2021, "( sum )\nVAR n, t[0:4] BEGIN\n  REPEAT t[n]ASSIGN n MINUS 1; UNTIL n LE 3; ( t[n] )\nEND\n"),
        (2023, PROGRAM),
        (2024, "# sum\nPROGRAM IS n, t[0:4] BEGIN\n  REPEAT t[n]:=n-1; UNTIL n<3; # t[n] (last)\nEND\n"),
    ],
)
def test_a_program_takes_the_spelling_and_shape_of_the_year(year, expected):
    assert respell(PROGRAM, LANGUAGES[2023], LANGUAGES[year]) == expected


@pytest.mark.parametrize(
    ("source", "target", "text", "expected"),
    [
        (2018, 2023, "[a]\nDECLARE t(0:4); IN [b\nc] END", "#a\nPROGRAM IS t[5] IN \n END"),
        (2019, 2024, "BEGIN x ASSIGN -1 MINUS -2; END", "PROGRAM IS BEGIN x := -1 - -2; END"),
        (2024, 2019, "PROGRAM IS BEGIN x := y-1; END", "BEGIN x ASSIGN y MINUS 1; END"),
        (2023, 2020, "PROGRAM\nIS\nIN END", "\n\nBEGIN END"),
        (2023, 2022, "PROCEDURE p(a) IS b IN END", "PROCEDURE p(a) IS VAR b BEGIN END"),
        ("one-bracket", 2024, "DECLARE IN p(t); t(i) := t(i); END", "PROGRAM IS BEGIN p(t); t[i] := t[i]; END"),
    ],
)
def test_tokens_keep_their_lines_and_their_meaning(source, target, text, expected):
    assert respell(text, LANGUAGES[source], LANGUAGES[target]) == expected


@pytest.mark.parametrize(
    ("source", "target", "text", "reason"),
    [
        (2023, 2022, "PROGRAM IS t[2] IN END", "need arrays"),
        (2023, 2021, "PROCEDURE p(a) IS IN END", "need procedures"),
        (2025, 2024, "PROCEDURE p(I a) IS IN END", "need I or O"),
        (2025, 2023, "PROGRAM IS t[1:2] IN END", "by their bounds"),
        (2023, 2025, "PROGRAM IS t[0] IN END", "by their size"),
        (2023, 2024, f"PROGRAM IS IN WRITE {2**63}; END", "range of literals"),
        (2023, "lower-case", "PROGRAM IS write IN END", "other tokens"),
        # Each of these is an error at home, and none in the other edition.
        (2024, 2025, f"PROGRAM IS BEGIN WRITE {2**63}; END", "range of literals"),
        (2023, 2024, "PROGRAM IS IN WRITE -1; END", "other tokens"),
        (2023, 2025, "PROGRAM IS IN FOR i FROM 1 TO 2 DO WRITE i; ENDFOR END", "shape|other tokens"),
        (2023, 2025, "PROCEDURE p(I a) IS IN END", "other tokens"),
        (2025, 2023, "PROGRAM IS t[2] IN END", "this edition accepts"),
        (2023, 2018, "PROGRAM IS a; b; IN END", "shape"),
        (2023, 2020, "IN WRITE 1; END", "shape"),
        (2023, "one-bracket", "PROGRAM IS IN IF 1 <> 2 THEN END", "other tokens"),
        (2023, "one-bracket", "PROGRAM IS t[2] IN WRITE t(1); END", "other tokens"),
    ],
)
def test_a_program_without_a_counterpart_is_unfit(source, target, text, reason):
    with pytest.raises(Unfit, match=reason):
        respell(text, LANGUAGES[source], LANGUAGES[target])


def test_rules_and_messages_name_tokens_as_the_edition_does():
    text = "found '+' after IN, not in x+1."
    assert respell_prose(text, LANGUAGES[2023], LANGUAGES[2019]) == "found 'PLUS' after BEGIN, not in x+1."

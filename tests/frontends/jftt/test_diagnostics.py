"""What JFTT's errors and warnings say. The conformance suite covers which programs get them."""

import pytest
from frontend_steps import parse_and_check

from frontends.common.source import Source
from frontends.jftt import FRONTEND


def diagnostics(commands, variables="a, x"):
    text = f"PROCEDURE p(r) IS IN WRITE r; END PROGRAM IS {variables} IN READ a; {commands} END"
    return parse_and_check(FRONTEND, Source(text))[1]


@pytest.mark.parametrize(
    ("commands", "severities"),
    [
        ("WRITE x; WRITE x;", ["error"]),
        ("p(x); WRITE x;", []),
        ("IF a = 0 THEN x := 1; ELSE READ x; ENDIF WRITE x;", []),
        ("IF a = 0 THEN x := 1; ENDIF WRITE x; WRITE x;", ["warning"]),
        ("IF a = 0 THEN WRITE a; ELSE x := 1; ENDIF WRITE x;", ["warning"]),
        ("IF a = 0 THEN x := 1; ELSE WRITE x; ENDIF", ["error"]),
        ("WHILE a > 0 DO IF a = 0 THEN x := 1; ELSE WRITE x; ENDIF ENDWHILE", ["warning"]),
        ("WHILE a > 0 DO x := 1; ENDWHILE WRITE x;", ["warning"]),
        ("WHILE x > 0 DO READ x; ENDWHILE", ["warning"]),
        ("WHILE x > 0 DO READ a; ENDWHILE READ x;", ["error"]),
        ("REPEAT READ x; UNTIL x = 0; WRITE x;", []),
    ],
)
def test_reads_before_assignment(commands, severities):
    assert [diagnostic.severity for diagnostic in diagnostics(commands)] == severities


@pytest.mark.parametrize(
    ("commands", "hint"),
    [
        ("WHILEE a > 0 DO READ a; ENDWHILE", "did you mean 'WHILE'?"),
        ("While a > 0 DO READ a; ENDWHILE", "did you mean 'WHILE'?"),
        ("IF a > 0 Then READ a; ENDIF", "'THEN'"),
        ("IF a > 0 THEN READ a; endif", "the keyword is written 'ENDIF'"),
        ("IF a > 0 DO READ a; ENDIF", "write 'THEN' here"),
        ("IF a > 0 THEN READ a;", "this 'IF' is still open"),
        ("IF a == 0 THEN READ a; ENDIF", "write '=' here"),
        ("IF a > 0 THEN READ a; END IF", "write 'ENDIF'"),
        ("IF a THEN READ a; ENDIF", "compares two values"),
        ("IF (a > 0) THEN READ a; ENDIF", "in parentheses"),
        ("FOR x FROM 1 TO 2 DO", "only 'WHILE' and 'REPEAT'"),
        ("x := -1;", "no negative numbers"),
        ("Total := 1;", "only lower-case letters"),
        ("// one", "'#'"),
        ("END PROCEDURE q(r) IS IN READ r;", "before 'PROGRAM'"),
        ("p(a[0]);", "passed by reference"),
        ("x := a + a + a;", "one operation at a time"),
    ],
)
def test_usual_slips_get_a_hint(commands, hint):
    (diagnostic,) = diagnostics(commands)
    assert hint in diagnostic.notes[0].message


@pytest.mark.parametrize(("size", "severities"), [(0, ["warning"]), (2**62, []), (2**62 + 1, ["error"])])
def test_array_sizes(size, severities):
    assert [diagnostic.severity for diagnostic in diagnostics("", f"a, t[{size}]")] == severities

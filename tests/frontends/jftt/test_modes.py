"""The rules of FOR, of lo:hi arrays, and of I and O parameters."""

import pytest

import toolkit

PROCEDURES = """
PROCEDURE takes(I a) IS IN WRITE a; END
PROCEDURE gives(O a) IS IN a := 1; END
PROCEDURE idle(O a) IS IN WRITE 1; END
PROCEDURE reads(a) IS IN takes(a); END
PROCEDURE writes(a) IS IN READ a; END
PROCEDURE hands_on(a) IS IN writes(a); END
PROCEDURE hides(a) IS IN FOR a FROM 1 TO 2 DO reads(a); ENDFOR END
"""


def diagnostics(commands, variables="x, t[2:4]", **options):
    source = f"{PROCEDURES} PROCEDURE p(I in, O out, n) IS {variables} IN {commands} END PROGRAM IS IN WRITE 1; END"
    return toolkit.check(source, "jftt", edition=2025, **options).diagnostics


def in_loop(commands):
    return f"FOR i FROM 1 TO n DO {commands} ENDFOR"


@pytest.mark.parametrize(
    ("commands", "severity", "words"),
    [
        ("in := 1;", "error", "cannot be changed"),
        ("READ in;", "error", "cannot be changed"),
        ("reads(in);", "error", "only to another 'I'"),
        ("gives(in);", "error", "only to another 'I'"),
        ("WRITE out;", "error", "is read before"),
        ("out := out + 1;", "error", "is read before"),
        ("t[out] := 1;", "error", "is read before"),
        ("takes(out);", "error", "cannot be passed to an 'I'"),
        ("out := 1; takes(out);", "warning", "cannot be passed to an 'I'"),
        ("IF n = 0 THEN out := 1; ENDIF WRITE out;", "warning", "may be read before"),
        ("takes(x);", "warning", "may be read before"),
        ("takes(t);", "error", "must be a scalar"),
        (in_loop("i := 1;"), "error", "iterator"),
        (in_loop("READ i;"), "error", "iterator"),
        (in_loop("gives(i);"), "error", "may change"),
        (in_loop("idle(i);"), "error", "may change"),
        (in_loop("writes(i);"), "error", "may change"),
        (in_loop("hands_on(i);"), "error", "may change"),
        (in_loop("WRITE i[1];"), "error", "not an array"),
        (in_loop("WRITE i;") + " WRITE i;", "error", "only in the body"),
        (in_loop("x := i;") + " WRITE x;", "warning", "may be read before"),
        ("FOR i FROM 2 TO 1 DO x := i; ENDFOR WRITE x;", "warning", "may be read before"),
        ("FOR i FROM 1 TO i DO WRITE 1; ENDFOR", "error", "undeclared"),
        ("FOR i FROM 1 TO x DO x := 1; ENDFOR", "error", "is read before"),
        ("FOR x FROM 1 TO 2 DO reads(x); ENDFOR WRITE x;", "error", "is read before"),
        ("WRITE t[1];", "error", "the indices 2 to 4"),
        ("WRITE t[5];", "error", "the indices 2 to 4"),
    ],
)
def test_what_is_reported(commands, severity, words):
    (found,) = diagnostics(commands)
    assert found.severity == severity
    assert words in found.text


@pytest.mark.parametrize(
    "commands",
    [
        "takes(in); WRITE t[in]; WRITE t[2]; WRITE t[4];",
        "READ out; WRITE out;",
        "gives(out); WRITE out;",
        "reads(out); WRITE out;",
        "gives(x); WRITE x;",
        in_loop("takes(i); reads(i); hides(i); n := i; t[i] := i;"),
        in_loop(in_loop("WRITE i;")) + in_loop("WRITE i;"),
        "FOR i FROM 1 DOWNTO 1 DO x := i; ENDFOR WRITE x;",
        "FOR t FROM t[2] TO t[3] DO WRITE t; ENDFOR",
        "FOR out FROM 1 TO 2 DO takes(out); ENDFOR",
    ],
)
def test_what_is_allowed(commands):
    assert diagnostics(commands) == []


def test_strictly_an_output_is_never_an_input():
    assert [found.severity for found in diagnostics("out := 1; takes(out);", strict=True)] == ["error"]


@pytest.mark.parametrize(
    ("bounds", "errors"), [("3:3", 0), ("4:3", 1), ("9:3", 1), (f"1:{2**62}", 0), (f"0:{2**62}", 1)]
)
def test_bounds(bounds, errors):
    assert len(diagnostics("WRITE t[3];", f"t[{bounds}]")) == errors

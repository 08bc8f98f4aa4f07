"""What PCL's errors say. The conformance suite covers which programs get them."""

import pytest
from frontend_steps import parse_and_check

from frontends.common.source import Source
from frontends.pcl import FRONTEND


def diagnostics(statements, declarations=""):
    return parse_and_check(FRONTEND, Source(f"program p; var x : integer; {declarations} begin {statements} end."))[1]


@pytest.mark.parametrize(
    ("statements", "hint"),
    [
        ("x := 1 x := 2", "a ';' is probably missing here"),
        ("x = 1", "write ':=' here, not '='"),
        ("x : = 1", "write ':=' here, not ': ='"),
        ("if x := 1 then", "write '=' here, not ':='"),
        ("if x == 1 then", "write '=' here, not '=='"),
        ("if true then x := 1; else x := 2", "remove this ';'"),
        ("if true x := 1", "a 'then' is probably missing here"),
        ("while true then x := 1", "write 'do' here, not 'then'"),
        ("While x > 0 do x := 1", "the keyword is written 'while'"),
        ("whle x > 0 do x := 1", "did you mean 'while'?"),
        ("begin x := 1", "this 'begin' is still open"),
        ("x := (1 + 2; x := 3", "this '(' is still open"),
        ("if 1 < x and x < 3 then", "comparisons do not chain"),
        ("writeInteger;", "with parentheses"),
        ("return x", "'return' takes no value"),
        ("x := 1 // one", "a comment stands between"),
        ("for x := 1 to 2 do", "only loop"),
        ("case x of", "no 'case'"),
        ("break", "'goto'"),
        ("writeln(x)", "writeInteger"),
        ("x += 1", "n := n + 1"),
        ("x := 2 ** 3", "no power operator"),
        ("x := 1e5", "1.0e5"),
        ("x := 2x", "begin with a digit"),
        ("x := .5", "both sides"),
        ("x := a[1, 2]", "a[i][j]"),
        ("goto 10", "not a number"),
        ("var y : char;", "before 'begin'"),
        ("if true then x := 1; x := 2 else x := 3", "has no 'if'"),
        ("writeInteger(x, )", "remove this ','"),
        ("x := 1 end; x := 2", "one too many"),
        ("x := True", "did you mean 'true'?"),
        ("writeinteger(x)", "did you mean 'writeInteger'?"),
    ],
)
def test_usual_slips_get_a_hint(statements, hint):
    (diagnostic,) = diagnostics(statements)
    assert hint in diagnostic.notes[0].message


@pytest.mark.parametrize(
    ("declarations", "hint"),
    [
        ("const n = 3;", "no named constants"),
        ("var a : array [1..3] of char;", "by its size alone"),
        ("var a : array [x] of char;", "one integer literal"),
        ("var a : array [2, 3] of char;", "its own 'array'"),
        ("var s : string;", "array of char"),
        ("var y : integer = 1;", "no initial value"),
        ("var p : char^;", "'^char'"),
        ("real y;", "var n : real;"),
        ("procedure q(); forward;", "before the heading"),
        ("procedure q() : char; begin end;", "is a 'function'"),
        ("function f(); begin end;", "is a 'procedure'"),
        ("procedure a(); begin b() end; procedure b(); begin end;", "declare it 'forward'"),
        ("procedure a(); begin y := 1 end; var y : integer;", "move it up"),
    ],
)
def test_slips_in_declarations_get_a_hint(declarations, hint):
    (diagnostic,) = diagnostics("", declarations)
    assert hint in diagnostic.notes[0].message


@pytest.mark.parametrize(
    ("statement", "value"), [("x := @(1 + 2)", "(1 + 2)"), ("new abs(x)", "abs(x)"), ("17 := x", "17")]
)
def test_a_value_in_place_of_a_variable_is_underlined(statement, value):
    source = Source(f"program p; begin {statement}\nend.")
    (diagnostic,) = parse_and_check(FRONTEND, source)[1]
    assert source.excerpt(diagnostic.span) == value


def test_missing_operand_does_not_blame_the_block():
    (diagnostic,) = diagnostics("x := 1 +")
    assert (diagnostic.message, diagnostic.notes) == ("expected an expression, but found 'end'", ())


@pytest.mark.parametrize(
    ("declarations", "statements"),
    [
        ("var a : array of char;", "a[0] := 1; writeString(a); x := a"),
        ("var a : ^array [0] of char;", "new a; a^[0] := 1"),
        ("function f() : array [2] of char; begin result := 1 end;", "x := f()"),
        ("forward procedure q(a : char); procedure q(a : integer); begin end;", "q(1)"),
        ("", "if not (-'a' + 1 > 2) and true then"),
    ],
)
def test_one_mistake_gives_one_error(declarations, statements):
    assert len(diagnostics(statements, declarations)) == 1


def test_array_limit_counts_every_dimension():
    assert diagnostics("", "var a : array [16384] of array [8192] of char;") == []
    assert "larger than the limit" in diagnostics("", "var a : array [16385] of array [8192] of char;")[0].message

"""What the conformance suite cannot state: hints, limits, and the shape of the IR."""

import io
from pathlib import Path

import pytest

from frontends.common.source import Source
from frontends.pcl import FRONTEND
from ir.interpreter import interpret
from ir.verifier import verify

EXAMPLES = Path(__file__).parents[3] / "examples" / "pcl"


def diagnostics(statements, declarations=""):
    return FRONTEND.analyse(Source(f"program p; var x : integer; {declarations} begin {statements} end."))[1]


def lower(source):
    tree, found = FRONTEND.analyse(source)
    assert found == []
    module = FRONTEND.lower(tree, source)
    verify(module)
    return module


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
        ("x := True", "did you mean 'true'?"),
        ("writeinteger(x)", "did you mean 'writeInteger'?"),
    ],
)
def test_usual_slips_get_a_hint(statements, hint):
    (diagnostic,) = diagnostics(statements)
    assert hint in diagnostic.notes[0].message


def test_indentation_tells_which_block_lacks_its_end():
    text = "program p;\nbegin\n  while true do begin\n    if true then begin\n      return\n  end\nend."
    (diagnostic,) = FRONTEND.analyse(Source(text))[1]
    assert (diagnostic.notes[0].span.line, diagnostic.notes[0].message[:25]) == (4, "this 'begin' may lack its")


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


def test_operand_is_copied_only_if_a_call_may_change_it():
    def copies(expression):
        text = f"program p; var x : integer; function f() : integer; begin end; begin writeInteger({expression}) end."
        return [quad.op.name for quad in lower(Source(text)).entry.quads()].count("copy")

    assert (copies("x + abs(x)"), copies("f() + x"), copies("x + f()")) == (0, 0, 1)


def glider(shift):
    cells = {(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)}
    rows = ("".join(".#"[(row - shift, column - shift) in cells] for column in range(8)) for row in range(6))
    return "\n".join(rows) + "\n\n"


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("hello", "", "Hello from PCL!\n"),
        ("life", "", glider(0) + glider(1) + glider(2)),
        ("statistics", "4 1 1 4 4", "mean 2.5, deviation 1.5\n"),
    ],
    ids=["hello", "life", "statistics"],
)
def test_examples(name, given, expected):
    output = io.BytesIO()
    interpret(lower(Source((EXAMPLES / f"{name}.pcl").read_bytes())), io.BytesIO(given.encode()), output)
    assert output.getvalue().decode() == expected

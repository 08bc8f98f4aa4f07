"""Warnings of what is legal and nearly always a slip, and the near misses that get none."""

from pathlib import Path

import pytest
from small_programs import cminus, diagnostics, llama, pcl, tony

SUITES = Path(__file__).parents[2] / "conformance/suites"
ARRAY = "var v : array [3] of integer; m : array [2] of array [5] of char; o : ^array of char;"
STEP = "function step() : boolean; begin result := false end;"

SLIPS = [
    (cminus("if (x = 3) output(1);"), "is an assignment"),
    (cminus("if (x = input()) output(1);"), "is an assignment"),
    (cminus("while (x = 0) output(1);"), "is an assignment"),
    (cminus("while (a[0] = x) x = 0;"), "is an assignment"),
    (cminus("x == 3;"), "is not used"),
    (cminus("while (x < 3); x = x + 1;"), "'while' is empty"),
    (cminus("while (input()); { output(1); }"), "'while' is empty"),
    (cminus("while (input());\n  output(1);"), "'while' is empty"),
    (cminus("if (x) while ((input()));\n{ output(1); }"), "'while' is empty"),
    (cminus("if (x > 0); output(1);"), "'if' is empty"),
    (cminus("if (x) output(1); else; { output(2); }"), "'else' is empty"),
    (cminus("a[3] = 1;"), "index 3 is out of range: 'a' has 3 elements"),
    (cminus("x = a[0 - 1];"), "index -1"),
    (cminus("x = a[2 * 2 - 1];"), "index 3"),
    (cminus("", "int f(int v[]) { return v[0 - 2]; }"), "index -2"),
    (cminus("", "int f(void) { output(1); }"), "without returning a value"),
    (pcl("while x < 3 do; x := x + 1"), "'while' is empty"),
    (pcl("while step() do; begin x := 1 end", STEP), "'while' is empty"),
    (pcl("if b then; x := 1"), "'if' is empty"),
    (pcl("if b then x := 1 else;\n  x := 2"), "'else' is empty"),
    (pcl("v[3] := 1", ARRAY), "'v' has 3 elements"),
    (pcl("c := m[1][5]", ARRAY), "has 5 elements"),
    (pcl("c := o^[-1]", ARRAY), "index -1"),
    (pcl('c := "ab"[3]'), "has 3 elements"),
    (pcl("", "function f() : integer; begin x := result end;"), "'f' never sets"),
    (pcl("", "function f() : ^char; begin result^ := c end;"), "'f' never sets"),
    (pcl("", f"function f() : integer; {STEP} begin b := step() end;"), "'f' never sets"),
    (pcl("if b then return", "procedure q(); begin return end;"), "in the main program"),
    (tony("a := new int[4] a[4] := 1"), "'a' has 4 elements"),
    (tony("a := new int[2] x := a[4] a := new int[4]"), "'a' has 4 elements"),
    (tony("x := a[-1]"), "index -1"),
    (tony('c := "ab"[3]'), "has 3 elements"),
    (tony("skip", "def int f(): skip end"), "without returning a value"),
    (llama("let mutable a [3] let m = a[3] := 1"), "'a' has 3 elements"),
    (llama("let n = 2 let mutable a [5, n + 1] let m = a[4, 3] := 1"), "dimension 2 of 'a' has 3"),
    (llama("let f n = let mutable a [n] in a[n] := 1"), "it is the size of 'a'"),
    (llama("let f a = a[-1] := 1"), "index -1"),
    (llama("let mutable a [3] : int let m = a[0] = a[1]; ()"), "is not used"),
    (llama("let mutable n let m = !n = 1; ()"), "is not used"),
]

MEANT = [
    cminus("if ((x = 3)) output(1);"),
    cminus("if ((x = input()) > 0) output(1);"),
    cminus("while (x = input()) output(x);"),
    cminus("while (x = a[x]) output(x);"),
    cminus("while (x = x - 1) output(x);"),
    cminus("while (input());\noutput(1);"),
    cminus("while (a[x = x + 1] > 0);\noutput(1);"),
    cminus("while (x < 3)\n;\n{ output(1); }"),
    cminus("while (x < 3) { }"),
    cminus("if (x); else output(1);"),
    cminus("a[2] = a[0] + a[3 - 1] + a[x + 3];"),
    cminus("a[65536 * 65536] = 1;"),  # It wraps to 0.
    cminus("", "int f(int v[]) { return v[100]; }"),
    pcl("while step() do;\nx := 1", STEP),
    pcl("while b do begin end; x := 1"),
    pcl("if b then else x := 1"),
    pcl('v[2] := v[0]; c := m[1][4]; c := o^[100]; c := "ab"[2]', ARRAY),
    pcl("", "function f() : integer; begin if b then result := 1 end;"),
    pcl("", "function f() : ^char; begin new result end;"),
    pcl("", "procedure set(var n : integer); begin n := 1 end; function f() : integer; begin set(result) end;"),
    pcl("", "function f() : integer; var q : ^integer; begin q := @result; q^ := 1 end;"),
    tony("a := new int[4] a[3] := 1"),
    tony("a := new int[2] a[4] := 1 a := new int[x]"),
    tony("a := new int[2] grow(a) a[4] := 1", "def grow(ref int[] v): v := new int[9] end"),
    tony("a := new int[2] grow() a[4] := 1", "def grow(): a := new int[9] end"),
    tony("skip", "def f(int[] v): v[4] := 1 v := new int[2] end"),
    llama("let mutable a [3] let m = a[2] := 1"),
    llama("let n = 0 let mutable a [3] let m = if n > 0 then a[n - 1] := 1"),
    llama("let f n = let mutable a [n] in let n = 0 in a[n] := 1"),
    llama("let mutable n let m = print_bool (!n = 1); ()"),
]


@pytest.mark.parametrize(("program", "words"), SLIPS)
def test_slip_gets_one_warning(program, words):
    assert diagnostics(program, "error") == []
    (warning,) = diagnostics(program, "warning")
    assert words in warning.message


@pytest.mark.parametrize(("program", "words"), SLIPS)
def test_strict_leaves_it_a_warning(program, words):
    assert any(words in warning.message for warning in diagnostics(program, "warning", strict=True))


@pytest.mark.parametrize("program", MEANT)
def test_near_miss_gets_none(program):
    assert diagnostics(program, "error") + diagnostics(program, "warning") == []


def test_assigning_to_the_name_of_a_function_gets_no_warning_beside_its_error():
    program = pcl("", "function f() : integer; begin f := 1 end;")
    assert (len(diagnostics(program, "error")), diagnostics(program, "warning")) == (1, [])


@pytest.mark.parametrize("pattern", ["cminus/run/*.cm", "pcl/run/*.pcl", "tony/run/*.tony", "llama/run/*.lla"])
def test_suite_programs_get_only_those_that_they_announce(pattern):
    kinds = ("is an assignment", "is not used", "is empty", "out of range", "never sets", "main program")
    paths = sorted(SUITES.glob(pattern))
    assert paths
    for path in paths:
        content = path.read_bytes()
        for warning in diagnostics((pattern.partition("/")[0], content), "warning"):
            if any(kind in warning.message for kind in kinds):
                assert b"@warning" in content.splitlines()[warning.line - 1], path

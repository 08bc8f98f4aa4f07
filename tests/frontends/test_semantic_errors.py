"""One slip gets one error, two get two, and a hint is given only where it fits."""

import pytest
from small_programs import cminus, diagnostics, jftt, llama, pcl, tony

ONE_SLIP = [
    pcl("d := true; e := d; if d then x := 1; b := not e", "var d, e : integer;"),
    pcl("v[0] := 1; x := v[1]; q(v)", "var v : integer; procedure q(var w : array of integer); begin end;"),
    pcl("x[0] := 1; x[1] := 2", "var x : array [2] of integer;"),
    pcl("q(1); q(2)", "procedure q(); begin end;"),
    pcl("q(1); q(x)", "procedure q(n : char); begin x := n + 1 end;"),
    pcl("x := q(); x := q()", "procedure q(); begin result := 1; result := 2 end;"),
    pcl("q(1)", "forward procedure q(n : integer); procedure q(n : char); begin x := n end;"),
    pcl("missing()", "procedure q(); begin missing() end;"),
    pcl("goto l; goto l", "label l;"),
    cminus("x[0] = 1; output(x[1]); f(x);", "void f(int v[]) { }"),
    cminus("a = 1; output(a); x = a + 1;"),
    cminus("x = f(); x = f();", "void f(void) { return 1; }"),
    cminus("g[0] = g[1];", "int g; int g[2];"),
    cminus("{ y = 1; } { y = 2; } y = 3;"),
    cminus("count = 2;", "int cuont; void f(void) { count = 1; }"),
    cminus("f(1);", "void f(void); void main(void); void g(void); void g(void) { f(1); } void f(int n) { }"),
    cminus("total();", "void total(void); void main(void); void totl(void) { }"),
    tony("d := 1 puti(d) x := d * 2", "bool d"),
    tony("x := f() puti(f())", "def f(): return 1 end"),
    tony("x := f() puti(f())", "def bool f(): return 1 end"),
    tony("v := 1 # v x := head(v)", "int v"),
    tony("x := 'a' putc(x)", "char x"),
    jftt("p(t); p(t);", "PROCEDURE p(v) IS IN v[0] := v[1]; END", "t[2]"),
    jftt("x[0] := 1; WRITE x[1];", variables="x, x[2]"),
    jftt("READ x; p(x); p(x);", "PROCEDURE p(m, n) IS IN m := n; END"),
    jftt("cuont := 0; WRITE count;", variables="count"),
    llama("let f (x : int) = x +. 1.0 let a = f 2.0 let b = f 3.0"),
    llama("let mutable a [3] : int ref let m = a[0] := 1; print_int !a[0]"),
    llama("let mutable s : array of char let m = s[0] := 'a'; print_string s"),
    llama("type t = A of int let f x = match x with A a b -> a + b end let y = f (A 1 2)"),
    llama("type t = A | A of int let x = A let y = A 1"),
    llama("type t = N | C of int t let x = C 1 C 2 N"),
    llama("let f x = match x with 'c' -> 0 | 1 -> 1 | 2 -> 2 end let y = f 1"),
    llama("let x = 1 and x = 'c' let y = x + 1"),
    llama("let even n = n = 0 || odd (n - 1) and odd n = even (n - 1)"),
    llama("let f a = a + 1 let x = f 1 2 let y = f 3 4"),
    llama("let m = print_bool 1 < 2; print_int 1"),
    llama("let f (r : int) = r := 1; incr r let mutable q let m = f q"),
    pcl("", "function f() : integer; begin f := 1; f := f + 1 end;"),
    jftt("READ x; p(x);", "PROCEDURE p(n) IS IN p(n); p(n); END"),
    llama("let f a b = if a or b then print_int 1"),
]

TWO_SLIPS = [
    pcl("x := true; x := 'c'"),
    pcl("x := true; c := true"),
    pcl("writeChar(1); writeChar(2)"),
    pcl("q(1); q(1, 2)", "procedure q(); begin end;"),
    cminus("i = 2;", "void f(void) { i = 1; }"),
    cminus("output(1, 2); output(1, 2);"),
    tony('putc("a") putc("b")'),
    jftt("i := 2;", "PROCEDURE p(n) IS IN i := n; END"),
    llama("let m = print_int true; print_int false"),
    llama("let mutable n : int let f (k : int) = k let m = f n + f n"),
    llama("let mutable n : int let m = print_int n; print_int n"),
]

# A program with one error, words of a hint, and whether that hint fits.
HINTS = [
    (llama('let m = "a" = "b"'), "strcmp", True),
    (llama('let m = "a" < "b"'), "strcmp", True),
    (llama("let mutable a [2] : int let m = a = a"), "strcmp", False),
    (llama("let m = 1.5 + 2.5"), "operators on floats", True),
    (llama("let m = print_int 1.5"), "operators on floats", False),
    (llama("let m = sqrt 2"), "has a point", True),
    (llama("let n = 2 let m = sqrt n"), "has a point", False),
    (llama("let f (g : float -> float) = 1 let m = f abs"), "float_of_int", False),
    (llama("let m = not 1"), "binds tighter", False),
    (llama("let m = print_float 1.0 *. 2.0"), "'print_float (1.0 *. 2.0)'", True),
    (llama("let m = print_bool 1 < 2"), "'print_bool (1 < 2)'", True),
    (llama("let m = print_char 'a' + 1"), "binds tighter", False),
    (llama("let m = (print_int 1) + 1"), "binds tighter", False),
    (llama("let m = print_int abs 1"), "needs parentheses", True),
    (llama("let m = print_int 1 2"), "needs parentheses", False),
    (llama("let f a b = a + b let m = f 1 -2"), "negative", True),
    (llama("let f a b = a + b let m = f 1"), "negative", False),
    (llama("let mutable n : int let m = if n = 1 then ()"), "':='", False),
    (llama("let mutable n : int let m = if n := 1 then ()"), "':=' assigns", True),
    (llama("let mutable r : int ref let m = r := new int; r := 1"), "what the mutable holds", False),
    (llama("let f a b = if b then a else a let x = f 1 true let y = f 1 2"), "polymorphism", False),
    (llama("let m = print_int length"), "'dim a'", False),
    (pcl("x := 7 / 2"), "'div'", True),
    (pcl("x := 1.5"), "'div'", False),
    (pcl("b := not x = 1"), "binds tighter", True),
    (pcl("b := not x"), "binds tighter", False),
    (pcl("b := 0 < x and b"), "binds tighter", True),
    (pcl("b := x and b"), "binds tighter", False),
    (pcl('c := "a"'), "single quotes", True),
    (pcl("c := s", "var s : array [2] of char;"), "single quotes", False),
    (pcl("writeString('a')"), "double quotes", True),
    (pcl('v := "a"', "var v : array [2] of integer;"), "string literal", False),
    (pcl("if b = 1 then"), "a condition already", True),
    (pcl("x := length"), "PCL has no", False),
    (pcl("totl()", "var total : integer;"), "did you mean", False),
    (tony("b := a = a"), "strcmp", False),
    (tony("b := l = nil"), "nil?", True),
    (tony("b := l = l"), "nil?", False),
    (tony("puts(c)"), "double quotes", False),
    (tony("puts(c)"), "'putc'", True),
    (tony("l := 1 # 2"), "ends with 'nil'", True),
    (cminus("", "int f(void) { f = 1; return 0; }"), "parentheses", False),
    (cminus("f(a[0]);", "void f(int v[]) { }"), "name alone", True),
    (jftt("t[2] := 0;", variables="t[2]"), "start at 0", True),
    (jftt("t[9] := 0;", variables="t[2]"), "start at 0", False),
]

FOREIGN = [
    (cminus("BREAK;"), "'BREAK' is not a keyword of C-minus"),
    (cminus("if (x) x = 1; EndIf;"), "'EndIf' is not a keyword of C-minus"),
    (cminus("x = True;"), "'True' is not a keyword of C-minus"),
    (cminus("x = Float(x);"), "'Float' is not a type of C-minus"),
    (cminus("Printf(x);"), "output(x)"),
    (pcl("READLN(x)"), "PCL has no 'readln'"),
    (pcl("q := NULL", "var q : ^char;"), "'nil'"),
    (tony("l := None"), "'None' is not a keyword of Tony"),
    (tony("x := Len(a)"), "Tony has no 'len'"),
    (llama("let m = if true then print_int 1 endif"), "'endif' is not a keyword of Llama"),
    (llama("let m = while true do Break done"), "'Break' is not a keyword of Llama"),
    (llama("let f (n : uint8_t) = n"), "'uint8_t' is not a type of Llama"),
    (jftt("x := true;"), "no booleans"),
    (jftt("READ x; write(x);"), "WRITE x;"),
]


@pytest.mark.parametrize("program", ONE_SLIP)
def test_one_slip_gets_one_error(program):
    assert [error.stage for error in diagnostics(program, "error")] == ["sema"]


@pytest.mark.parametrize("program", TWO_SLIPS)
def test_two_slips_get_two(program):
    assert [error.stage for error in diagnostics(program, "error")] == ["sema", "sema"]


@pytest.mark.parametrize(
    ("repeats", "listed"),
    [(1, "line 4"), (3, "lines 4, 5 and 6"), (8, "10 and 11"), (9, "10, 11 and 1 more")],
)
def test_the_error_lists_the_lines_of_its_repeats(repeats, listed):
    (error,) = diagnostics(cminus("x[0] = 1;\n" * (1 + repeats)), "error")
    assert error.notes[-1].endswith(listed)


@pytest.mark.parametrize(("program", "hint", "fits"), HINTS)
def test_hint_is_given_only_if_it_fits(program, hint, fits):
    (error,) = diagnostics(program, "error")
    assert error.stage == "sema"
    assert (hint in " ".join(error.notes)) == fits


@pytest.mark.parametrize(("program", "words"), FOREIGN)
def test_foreign_word_is_named(program, words):
    (error,) = diagnostics(program, "error")
    assert words in error.text

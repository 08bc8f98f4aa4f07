"""What C-minus's errors and warnings say. The conformance suite covers which programs get them."""

import pytest

import toolkit


def in_main(body):
    return f"void main(void) {{ int x; int v[2]; {body} }}"


def messages(text, **options):
    return [(found.severity, found.message) for found in toolkit.check(text, "cminus", **options).diagnostics]


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (in_main("x = 1 x = 2;"), "';' is probably missing"),
        (in_main("x++;"), "x = x + 1"),
        (in_main("x--;"), "x = x - 1"),
        (in_main("x *= 2;"), "x = x * y"),
        (in_main("x = x % 2;"), "a - a / b * b"),
        (in_main("x := 2;"), "assignment is written '='"),
        (in_main("if (x <> 1) ;"), "write '!='"),
        (in_main("if (x === 1) ;"), "write '=='"),
        (in_main("if (0 < x < 2) ;"), "do not chain"),
        (in_main("if (x + 1 = 2) ;"), "'=='"),
        (in_main("if x ;"), "parentheses"),
        (in_main("if (x) x = 1; x = 2; else x = 3;"), "needs braces"),
        (in_main("if (x) { }; else x = 3;"), "remove this ';'"),
        (in_main("if (x) int y;"), "not a statement"),
        (in_main("for (int i = 0; i < 2; i = i + 1) ;"), "only loop"),
        (in_main("do { } while (x);"), "only loop"),
        (in_main("While (x) { }"), "did you mean 'while'"),
        (in_main("float y;"), "only types"),
        (in_main("int a, b;"), "one variable"),
        (in_main("int a = 1;"), "no initial value"),
        (in_main("int *p;"), "no pointers"),
        (in_main("int[3] w;"), "follow the name"),
        (in_main("int w[x];"), "one integer literal"),
        (in_main("x = v[0][1];"), "one dimension"),
        (in_main("x = 1; int y;"), "start of a block"),
        (in_main("x = +1;"), "no unary '+'"),
        (in_main("x = 2x;"), "begin with a digit"),
        (in_main("/* a /* b */ */"), "do not nest"),
        (in_main("while (x) break;"), "'break' is not a keyword of C-minus"),
        (in_main("x = 1; } x = 2;"), "'}' too many"),
        ("void f(void) {\nvoid main(void) { }", "'}' missing"),
        ("void f(int a, b) { }", "its own type"),
        ("/* soon */", "only comments"),
        ("void f(int);", "needs a name"),
        ("void f(int a[2]) { }", "has no size"),
        ("void main(void); { }", "makes the heading a prototype"),
        ("#include <stdio.h>", "no preprocessor"),
        ("void f(void) { g(); } void g(void) { } void main(void) { }", "from its declaration on"),
        ("f(int a) { }", "before its name"),
        (in_main("outptu(x);"), "did you mean 'output'"),
    ],
)
def test_hint(text, hint):
    (error,) = toolkit.check(text, "cminus").diagnostics
    assert any(hint in note for note in error.notes), error.text


@pytest.mark.parametrize(
    "text",
    [
        in_main("y = y + 1; y[0] = 2; output(y);"),
        in_main("void y; y = 1; y[0] = 2; output(y);"),
        in_main("v = v;"),
        in_main("return v[0];"),
        "void f(int a[]) { }" + in_main("f(output(1));"),
        "void f(int a); void main(void); void f(void a) { }" + in_main("f(1);"),
        "int f(int a); void main(void); int f(int a[]) { return a[0]; }" + in_main("x = f(v);"),
    ],
)
def test_one_mistake_gives_one_error(text):
    assert [severity for severity, _ in messages(text)] == ["error"]


@pytest.mark.parametrize(
    ("body", "warns"),
    [
        ("", True),
        ("if (n) return 1;", True),
        ("if (n) return 1; else n = 2;", True),
        ("while (n) return 1;", True),
        ("while (0) return 1;", True),
        ("if (n) return 1; else return 2;", False),
        ("{ return 1; } n = 2;", False),
        ("while (1) if (n) return 1;", False),
    ],
)
def test_missing_return_warning(body, warns):
    expected = [("warning", "'f' may reach its end without returning a value")] if warns else []
    assert messages(f"int f(int n) {{ {body} }} int main(void) {{ }}") == expected


def test_errors_after_a_return_are_found():
    assert messages(in_main("return; y = 1;")) == [("error", "undeclared variable 'y'")]


@pytest.mark.parametrize("body", ["int a1; { int a1; a1 = a1; }", "x = -x;", "// one\n// two\n"])
def test_an_extension_is_one_warning_or_one_strict_error(body):
    text = "void main(void);" + in_main(body)
    ((severity, message),) = messages(text)
    assert severity == "warning"
    assert messages(text, strict=True) == [("error", message)]


def test_a_predefined_function_may_have_an_agreeing_prototype():
    rest = "void main(void);" + in_main("output(input());")
    assert messages("int input(void); void output(int n);" + rest, strict=True) == []
    assert [severity for severity, _ in messages("int output(int n);" + rest)] == ["error"]


def test_a_huge_array_is_refused():
    ((_, message),) = messages(in_main("int w[99999999999];"))
    assert "larger than the limit" in message

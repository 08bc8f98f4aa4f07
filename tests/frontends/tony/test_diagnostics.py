"""What Tony's errors and warnings say. The conformance suite covers which programs get them."""

import pytest

import toolkit
from frontends.common.limits import MAX_ROUTINE_NESTING, MAX_TYPE_NESTING


def in_main(body):
    return f"def main():\n int x int[] v list[int] l\n {body}\nend"


def messages(text):
    return [(found.severity, found.message) for found in toolkit.check(text, "tony").diagnostics]


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ("x = 1", "write ':='"),
        ("if x == 1: skip end", "write '='"),
        ("if x != 1: skip end", "'<>'"),
        ("if x = 1 skip end", "':' is probably missing"),
        ("if x = 1 then skip end", "write ':'"),
        ("if 0 < x < 2: skip end", "do not chain"),
        ("if true: skip elif false: skip end", "write 'elsif'"),
        ("if true: skip else if false: skip end", "write 'elsif'"),
        ("if true: skip end else: skip end", "no open 'if'"),
        ("if true: skip\n elsf (x > 1): skip end", "did you mean 'elsif'"),
        ("if true: end", "at least one statement"),
        ("while x < 1: skip end", "only loop"),
        ("while (x < 1): skip end", "only loop"),
        ("for ; true; skip: skip end", "'skip' does nothing"),
        ("for int i := 0; true; skip: skip end", "declares nothing"),
        ("x := 1; x := 2", "not separated"),
        ("skip int y", "before a routine's first statement"),
        ("def f(): skip\n def g(): skip end skip", "'end' missing"),
        ("skip end skip", "'end' too many"),
        ("return", "'exit'"),
        ("geti", "needs parentheses"),
        ("int w[3] skip", "belong to the type"),
        ("int[3] w skip", "has no size"),
        ("int y := 1", "no initial value"),
        ("list m skip", "list[int]"),
        ("ref int y skip", "only a parameter"),
        ("def void f(): skip end skip", "no type before its name"),
        ("def f: skip end skip", "with parentheses"),
        ("def f(int a, bool b): skip end skip", "write ';'"),
        ("decl f(): skip end skip", "has no body"),
        ("v := new int[]", "ends with the size"),
        ("l := [1, 2]", "1 # 2 # nil"),
        ("l := 1 :: nil", "write '#'"),
        ("head(l) := 1", "cannot be changed"),
        ("x := head l", "in parentheses"),
        ("x := (v)[0]", "only a name, a call or a string"),
        ("x := 1 // one", "'%'"),
        ("skip /* one */", "'%'"),
        ("# one", "'%'"),
        ("if x % 2 = 0: skip end", "the remainder is 'mod'"),
        ("x += 1", "n := n + 1"),
        ("for x in v: skip end", "three parts"),
        ("def f(n): skip end skip", "type before its name"),
        ("int f(): return 1 end skip", "begins with 'def'"),
        ("print(x)", "puti"),
        ("x := 'a'", "'ord'"),
        ("l := 1", "x # nil"),
        ("v := nil", "not an array"),
        ("l := l # l", "does not join"),
        ("putb(l = nil)", "'nil?'"),
        ('putb("a" < "b")', "'strcmp'"),
        ("putb(True)", "did you mean 'true'"),
        ("def f(): g() end def g(): skip end skip", "'decl'"),
        ("def f(): y := 1 end int y skip", "move it up"),
    ],
)
def test_hint(body, hint):
    (error,) = toolkit.check(in_main(body), "tony").diagnostics
    assert any(hint in note for note in error.notes), error.text


@pytest.mark.parametrize(
    "body",
    [
        "y := y + 1 y[0] := head(y) # y puts(y)",
        "putb(-true)",
        "puti(not 1)",
        "putb(1 + 'a' + 2 = 3)",
        "putc(head(x))",
        "l := 1 # 2 # 'c' # 3",
        "def f(ref int n): skip end f(y)",
        "puti(1) := 2",
        "decl f(int a) def f(char a): putc(a) end f('a')",
    ],
)
def test_one_mistake_gives_one_error(body):
    assert [severity for severity, _ in messages(in_main(body))] == ["error"]


@pytest.mark.parametrize(
    ("body", "warns"),
    [
        ("skip", True),
        ("if b: return 1 end", True),
        ("if b: return 1 elsif b: skip else: return 2 end", True),
        ("for skip; b; skip: return 1 end", True),
        ("if b: return 1 elsif b: return 2 else: return 3 end", False),
        ("return 1 skip", False),
        ("for skip; true; skip: if b: return 1 end end", False),
    ],
)
def test_missing_return_warning(body, warns):
    expected = [("warning", "'f' may reach its end without returning a value")] if warns else []
    assert messages(in_main(f"def int f(bool b): {body} end skip")) == expected


def test_errors_after_an_exit_are_found():
    assert messages(in_main("exit y := 1")) == [("error", "undeclared variable 'y'")]


def test_types_are_spelled_as_in_the_source():
    assert messages(in_main("list[char[][]][] w x := w")) == [("error", "cannot assign list[char[][]][] to int")]


@pytest.mark.parametrize(
    ("nested", "limit"),
    [
        (lambda depth: "int" + "[]" * depth + " w skip", MAX_TYPE_NESTING),
        (lambda depth: "def f(): " * depth + "skip end " * depth + "skip", MAX_ROUTINE_NESTING),
    ],
    ids=["types", "routines"],
)
def test_nesting_limit(nested, limit):
    assert messages(in_main(nested(limit))) == []
    ((_, message),) = messages(in_main(nested(limit + 1)))
    assert "deeper than the limit" in message


def test_a_syntax_error_directly_before_a_lexical_one():
    ((_, message),) = messages(in_main("tail $"))
    assert "but found 'tail'" in message

"""The types that Llama infers, and what its type errors say."""

import pytest
from frontend_steps import parse_and_check

from frontends.common.source import Source
from frontends.llama import FRONTEND, types


def analyse(text):
    return parse_and_check(FRONTEND, Source(text))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("let x f y = f (f y) +. 1.0", "(float -> float) -> float -> float"),
        ("let x r = incr !r", "int ref ref -> unit"),
        ("let x m = !m[0, 1] && true", "array [*, *] of bool -> bool"),
        ("let x v = incr !v[0]", "array of int ref -> unit"),
        ("let x m = dim 3 m + dim 2 m", "array [*, *, *] of int -> int"),
        ("let mutable x let y = x := abs", "(int -> int) ref"),
        ("let mutable x [1] let y = x[0] := pi", "array of (unit -> float)"),
        ("let x (f : int -> (char -> bool)) = 1", "(int -> char -> bool) -> int"),
        ("let x a b = a < b let y = x 'a' 'b'", "char -> char -> bool"),
        ("type t = A let x y = match y with A -> () end", "t -> unit"),
        ("let rec x y = x y", "int -> int"),
    ],
)
def test_inferred_type(source, expected):
    tree, _ = analyse(source)
    assert dict(FRONTEND.inferred_types(tree))["x"] == expected


def test_every_top_level_name_is_listed_in_order():
    tree, _ = analyse("let a = 1 and b = let c = 2 in 'c' let a = true")
    assert FRONTEND.inferred_types(tree) == [("a", "int"), ("b", "char"), ("a", "bool")]


def test_an_error_shows_where_both_types_came_from():
    _, [error] = analyse("let mutable cell\nlet a = cell := 'x'\nlet n = 1.5\nlet b = cell := n")
    assert (error.span.line, error.message) == (4, "this expression has type float, but char is expected")
    assert [(note.span.line, note.message) for note in error.notes] == [
        (3, "float comes from this literal"),
        (2, "char comes from this literal"),
    ]


def test_a_function_keeps_its_origins_after_it_was_passed_as_a_value():
    _, [error] = analyse("let give f = f 1\nlet a = give print_int\nlet b = print_int true")
    assert error.notes[-1].message == "int comes from the library function 'print_int'"


def test_an_undetermined_type_is_warned_of_once():
    _, [warning] = analyse("let same x = x let other y = same y")
    assert warning.severity == "warning"
    assert "'same'" in warning.message and "'a -> 'a" in warning.message


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("let f x = f x", "let rec"),
        ("let same x = x let a = same 1 let b = same 'c'", "no polymorphism"),
        ("let a = print_int -1", "f (-1)"),
        ("let a = 1 + read_int", "f ()"),
        ("let a = print_int 1\n print_int 2", "';' is probably missing"),
        ("let mutable n : int let a = n = 1", "':=' assigns"),
        ("let mutable n : int let a = print_int n", "'!'"),
        ("let a = 1.0 * 2.0", "*."),
        ("let a = True", "'true'"),
        ("let f (s : string) = 1", "array of char"),
        ("type t = A let a = A type t = A let b = a = A", "two types with one name"),
    ],
)
def test_hint(source, hint):
    _, [error] = analyse(source)
    assert hint in " ".join(note.message for note in error.notes)


@pytest.mark.parametrize(
    "source",
    [
        "let a = missing let b = a + 1 let c = missing 2",
        "let a = 1.0 + 2.0 +. 3.0",
        "let a = not 1 = 2",
        "let a = 1 + (if true then 2)",
        "let f a b = a + b let g = f 1 let c = g 2",
        "let same x = x let again x = same x let f = again abs",
        "type t = A of missing let f x = match x with A 1 -> 1 | A 'c' -> 2 end let y = f (A 1)",
        "let f x = match x with Missing 1 -> 1 | Missing y -> y end",
    ],
)
def test_one_mistake_gives_one_error(source):
    tree, diagnostics = analyse(source)
    assert tree is None
    assert [diagnostic.severity for diagnostic in diagnostics] == ["error"]


def test_types_with_shared_parts_stay_cheap():
    """Written out, the last types here would have 2^60 parts."""
    lines = ["let f0 = 1 let g0 = 2"]
    for n in range(60):
        lines += [f"let {f}{n + 1} a b = if true then a else {f}{n}; if true then b else {f}{n}; 0" for f in "fg"]
    _, [error] = analyse("\n".join([*lines, "let x = if true then f60 else g60 let y = x + 1"]))
    assert len(error.message) < 5000


@pytest.mark.parametrize("link", ["x{1} := x{0}", "x{0} := x{1}"], ids=["outward", "inward"])
def test_occurs_check_is_linear_on_a_chain(link, monkeypatch):
    def edges_searched(length):
        edges = []
        monkeypatch.setattr(types, "_search", lambda *start: (edges.append(node) or node for node in search(*start)))
        names = " and ".join(f"mutable x{n}" for n in range(length + 1))
        steps = "; ".join(link.format(n, n + 1) for n in range(length))
        assert parse_and_check(FRONTEND, Source(f"let {names} let main = {steps}"))[0]
        return len(edges)

    search = types._search
    assert 0 < edges_searched(1000) <= 11 * edges_searched(100)


def test_occurs_check_sees_through_a_long_chain():
    names = " and ".join(f"mutable x{n}" for n in range(50))
    steps = "; ".join(f"x{(n + 1) % 50} := x{n}" for n in range(50))
    _, [error] = parse_and_check(FRONTEND, Source(f"let {names} let main = {steps}"))
    assert "contain itself" in error.message

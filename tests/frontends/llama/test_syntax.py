"""How Llama expressions group, and the hints for syntax errors."""

import pytest
from frontend_steps import parse_and_check

from frontends.common.diagnostics import Report
from frontends.common.source import Source
from frontends.common.syntax import view
from frontends.llama import FRONTEND


def shape(expression):
    tree = FRONTEND.parse(Report(Source(f"let x = {expression}")))
    return [(line.depth, line.kind, line.details) for line in view(tree)]


@pytest.mark.parametrize(
    ("plain", "bracketed"),
    [
        ("!a[i]", "!(a[i])"),
        ("f !x y", "f (!x) y"),
        ("f -1", "(f) - (1)"),
        ("- f x", "-(f x)"),
        ("-.a ** b ** c", "(-.a) ** (b ** c)"),
        ("not a = b", "(not a) = b"),
        ("a - b - c * d", "(a - b) - (c * d)"),
        ("a || b && c < d", "a || (b && (c < d))"),
        ("if a then b; c", "(if a then b); c"),
        ("if a then x := b else x := c || d", "if a then (x := b) else (x := (c || d))"),
        ("if a then if b then c else d", "if a then (if b then c else d)"),
        ("if a then let y = 1 in b; c else d", "if a then (let y = 1 in (b; c)) else d"),
        ("1 + let y = 2 in y; z", "1 + (let y = 2 in (y; z))"),
        ("dim a - 1", "(dim 1 a) - 1"),
        ("new int ref -> int -> int", "new ((int ref) -> (int -> int))"),
        ("new array of int ref -> int", "new ((array [*] of (int ref)) -> int)"),
        ("match a with C D y -> b; c | z -> d end", "match a with | (C (D) (y)) -> (b; c) | z -> d end"),
    ],
)
def test_grouping(plain, bracketed):
    assert shape(plain) == shape(bracketed)


def test_brackets_end_the_scope_of_a_let():
    assert shape("(let y = 1 in a); b") != shape("let y = 1 in a; b")


@pytest.mark.parametrize("link", ["a; ", "let a = 1 in ", "if a then b else "])
def test_chains_are_flat(link):
    assert max(depth for depth, _, _ in shape(link * 500 + "c")) < 8


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("print_int 1", "let main"),
        ("let x = 1\nprint_int x", "let main"),
        ("let () = f 1", "needs a name"),
        ("let f (a : int, b : int) = 1", "parentheses of its own"),
        ("let x = 1 // one", "'--'"),
        ("let x = 1e5", "1.0e5"),
        ("let x = !if a then b else c", "its operand needs parentheses"),
        ("let x = (f) 1", "only a name can be called"),
        ("let x = match a with () -> 1 end", "any name fits"),
        ("let x = 1;;", "no ';;'"),
        ("let x = 1 in x", "has no 'in'"),
        ("let x = (a; b;)", "remove this ';'"),
        ("let x = if a then b; else c", "remove this ';'"),
        ("let x = if a then b; c else d", "'begin' and 'end'"),
        ("let x = f 1;\nlet y = 2", "makes the 'let' after it local"),
        ("let x =\n let y = 1\n let z = 2 in z", "needs an 'in'"),
        ("let x = a := 1\n b := 2", "';' is probably missing"),
        ("let x = a := !b\n c[0] := 2", "';' is probably missing"),
        ("let x = while a do b done\n c", "';' is probably missing"),
        ("let x = a := b := 1", "do not chain"),
        ("let x = a < b < c", "do not chain"),
        ("let x = for i := 1 to 2 do a done", "write '='"),
        ("let x = while a do b end", "write 'done'"),
        ("let x = match a with A -> 1\nlet y = 2", "needs its 'end'"),
        ("let x = match a with A => 1 end", "write '->'"),
        ("let x = begin a", "needs its 'end'"),
        ("let x = if a and b then c", "write '&&'"),
        ("let x = f (1, 2)", "no tuples"),
        ("let x = a[1][2]", "a[i, j]"),
        ("let x = a.(1)", "a[i]"),
        ("let x = ref 0", "let mutable"),
        ("let x = f (fun y -> y)", "no anonymous functions"),
        ("let x = match a with y when y > 0 -> 1 end", "no guard"),
        ("let x = 1 :: y", "no built-in lists"),
        ("let x = f not a", "needs parentheses"),
        ("let x = !f 1", "only a name can be called"),
        ("let x = 1 *)", "closes no comment"),
        ("let x = .5", "0.5"),
        ("let f () = 1", "(u : unit)"),
        ("let f (a, b) = 1", "separated by spaces"),
        ("let f (a : int array) = 1", "array of int"),
        ("let mutable x = 1", "no initial value"),
        ("let Total = 1", "'total'"),
        ("Let x = 1", "'let'"),
        ("type t = | A", "before the first"),
        ("type t = int", "capital letter"),
        ("type t = A of int * int", "separated by spaces"),
    ],
)
def test_hint(source, hint):
    _, [error] = parse_and_check(FRONTEND, Source(source))
    assert error.stage != "sema"
    assert hint in " ".join(note.message for note in error.notes)

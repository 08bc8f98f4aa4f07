"""The cheap representations are chosen where they are safe, and only there."""

from collections import Counter

import pytest
from frontend_steps import parse_and_check

import toolkit
from frontends.common.source import Source
from frontends.llama import FRONTEND
from ir import operations as ops
from ir.types import I32, PTR
from ir.verifier import verify

LIST = "type list = Nil | Cons of int list\n"


def lower(text):
    source = Source(text)
    tree, diagnostics = parse_and_check(FRONTEND, source)
    assert tree is not None, diagnostics
    module = FRONTEND.lower(tree, source)
    verify(module)
    return module


def routine(text, name="f"):
    return next(function for function in lower(text).functions if function.name == name)


def operations(text, name="f"):
    return Counter(quad.op for quad in routine(text, name).quads())


def test_unit_takes_no_parameter_or_result():
    function = routine("let f (u : unit) n (v : unit) = print_int n")
    assert ([parameter.type for parameter in function.params], function.result) == ([I32], None)


@pytest.mark.parametrize(
    ("body", "cells"),
    [
        ("let mutable x in x := n; incr x; !x", 0),
        ("let mutable x in let g u = decr x in g (); !x", 0),
        ("for i = 1 to n do let mutable x in let g u = incr x in g () done; 0", 0),
        ("let mutable x in let y = x in y := n; !x", 1),
        ("for i = 1 to n do let mutable x in let g u = incr x in let h = g in h () done; 0", 1),
    ],
)
def test_a_mutable_gets_a_cell_only_if_it_must(body, cells):
    assert operations(f"let f (n : int) = {body}")[ops.NEW] == cells


def test_a_closure_is_made_once_and_known_calls_are_direct():
    found = operations("let use g = g 1 + 0 let f n = let g x = x + n in use g + use g + g 2")
    assert (found[ops.CLOSURE], found[ops.APPLY], found[ops.CALL]) == (1, 0, 3)
    assert operations("let f n = let g x = x + n in g 1 + g 2")[ops.CLOSURE] == 0


@pytest.mark.parametrize(
    "body",
    [
        "f n",
        "print_int n; let m = n in f m",
        "if n = 0 then true else if n = 1 then f 0 else false",
        "match n with 0 -> f n | m -> true end",
        "n > 0 && (n = 1 || begin f n end)",
    ],
)
def test_calls_in_tail_position(body):
    assert operations(f"let rec f (n : int) : bool = {body}")[ops.TAILCALL] == 1
    assert operations(f"let g (f : int -> bool) n = {body}", "g")[ops.TAILAPPLY] == 1


def test_constant_constructors_are_allocated_only_if_identity_is_observed():
    program = LIST + "let f (u : unit) = Cons 1 Nil\n"
    assert operations(program + "let x = f () = Nil")[ops.NEW] == 0
    assert operations(program + "let same a b = a == b let x = same (f ()) Nil")[ops.NEW] == 2


@pytest.mark.parametrize(
    ("definition", "cells"),
    [("A | B | C of t unit int", (I32, PTR)), ("A of int | C of t unit int", (I32, I32, PTR))],
)
def test_only_a_second_constructor_with_fields_brings_a_tag(definition, cells):
    [new] = [quad for quad in routine(f"type t = {definition} let f t n = C t () n").quads() if quad.op is ops.NEW]
    assert new.layout.fields == cells
    assert new.layout.constant == len(cells)


@pytest.mark.parametrize(
    ("rest", "checks"),
    [
        ("let x = f Nil", 0),
        ("let x = let mutable l in l := Nil; f !l", 0),
        ("let x = let mutable l in l := Cons 1 !l; f !l", 1),
        ("let x = let mutable l in if false then l := Nil; f !l", 1),
        ("let x = let mutable a [1] in f !a[0]", 1),
        ("let x = f !(new list)", 1),
        ("let rec x = f l and l = Nil", 1),
    ],
)
def test_nil_is_checked_only_where_it_can_arise(rest, checks):
    program = LIST + "let f l = match l with Nil -> 0 | Cons x rest -> x end\n" + rest
    assert operations(program)[ops.CHECK_NONZERO] == checks


@pytest.mark.parametrize(
    "definition",
    [
        "type t = End | Link of int t",
        "type box = Box of int type t = End | Link of t box",
        "type t = End | Link of t u and u = Item of int",
    ],
)
def test_equality_follows_a_list_by_a_tail_call(definition):
    equal = routine(f"{definition} let f (a : t) b = a = b", "equal_t")
    assert [quad.op for quad in equal.quads() if equal in quad.args] == [ops.TAILCALL]


@pytest.mark.parametrize("link", ["print_int n; ", "let n = n + 1 in ", "if n = 1 then 2 else "])
def test_long_chains_need_no_recursion(link):
    assert routine(f"let f (n : int) = {link * 3000} n").size() > 3000


@pytest.mark.parametrize(("other", "calls"), [("Num 0", 0), ("Pair 1 'c'", 0), ("Num n", 1), ("Neg (Num 0)", 1)])
def test_a_comparison_with_a_constructor_of_literals_calls_nothing(other, calls):
    text = f"type e = Num of int | Pair of int char | Neg of e\nlet f e (n : int) = not (e = {other})"
    assert sum(quad.op is ops.CALL for quad in routine(text).quads()) == calls


@pytest.mark.parametrize("others", ["", "| X", "| X | Y | Z | W", "| X | Q of int float"])
def test_a_comparison_with_a_constructor_of_literals_in_each_representation(others):
    values = ["P 1 2.5", "P 0 2.5", "P 1 0.5", "!unassigned", *(["X"] if others else [])]
    values += ["Q 1 2.5"] if "Q" in others else []
    tests = "; ".join(f"print_bool ({value} = P 1 2.5); print_bool ({value} <> P 1 2.5)" for value in values)
    text = f"type t = P of int float {others}\nlet mutable unassigned : t\nlet main = {tests}"
    printed = toolkit.compile(text, "llama", target="x86-64").run().stdout
    assert printed == b"truefalse" + b"falsetrue" * (len(values) - 1)

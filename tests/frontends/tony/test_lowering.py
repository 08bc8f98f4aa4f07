"""The shape of the IR that Tony lowers to, and programs that are long in one direction."""

import pytest
from frontend_steps import parse_and_check

import toolkit
from frontends.common.source import Source
from frontends.tony import FRONTEND
from ir import operations as ops
from ir.verifier import verify


def in_main(body):
    return f"def main(): int x, y bool b char c int[] v list[int] l {body} end"


def quads(body):
    source = Source(in_main(body))
    tree, _ = parse_and_check(FRONTEND, source)
    module = FRONTEND.lower(tree, source)
    verify(module)
    return list(module.entry.quads())


def test_lengths_and_list_cells_are_constant_fields():
    fields = [quad for quad in quads("x := v[0] + head(tail(l))") if quad.op is ops.FIELD]
    assert [quad.index < quad.layout.constant for quad in fields] == [True, False, True, True]


def test_a_list_cell_is_made_by_one_quad():
    assert [quad.op for quad in quads("l := x # nil")] == [ops.NEW, ops.COPY, ops.RETURN]


def test_printing_a_literal_is_one_call():
    assert [quad.op for quad in quads('puts("text")')] == [ops.CALL, ops.RETURN]


def test_a_condition_is_only_jumps():
    assert {quad.op for quad in quads("if not b and (b or not b): skip end")} == {ops.BRANCH, ops.JUMP, ops.RETURN}


@pytest.mark.parametrize(
    "statement",
    [
        "x := -head(nil) * head(nil)",
        "c := chr(ord(head(nil)))",
        "b := head(nil) = head(nil)",
        "b := head(nil) < c or not head(nil)",
        "b := nil?(head(nil) # nil)",
        "l := head(nil) # tail(head(nil))",
        "v := new int[head(nil)]",
        "v[head(nil)] := 1",
        "strcpy(head(nil), head(head(nil)))",
        "for skip; head(nil); skip: skip end",
        "def char f(): return head(head(nil # nil)) end c := f()",
    ],
)
def test_head_of_nil_takes_the_type_of_its_place(statement):
    quads(statement)
    run = toolkit.compile(in_main(statement), "tony", target="interp").run()
    assert run.status == 1
    assert b"head of an empty list" in run.stderr


@pytest.mark.parametrize(
    "body",
    [
        "x := 1 " + "y := y + x " * 2000,
        "x := 1 y := x" + " + x" * 1999,
        "x := 2000 if b: skip " + "".join(f"elsif x = {n}: y := {n} " for n in range(1, 2001)) + "end",
        "for l := " + "1 # " * 2000 + "nil; not nil?(l); l := tail(l): y := y + head(l) end",
        "if b" + " or b" * 2000 + " or true: y := 2000 end",
        "def f(): " * 500 + "y := 2000 end" + " f() end" * 499 + " f()",
    ],
    ids=["statements", "sum", "elsif", "list", "or", "routines"],
)
def test_long_program(body):
    assert toolkit.compile(in_main(f"{body} puti(y)"), "tony", target="interp").run().stdout == b"2000"

"""The shape of the IR that C-minus lowers to, and programs that are long in one direction."""

import pytest
from frontend_steps import parse_and_check

import toolkit
from frontends.cminus import FRONTEND
from frontends.common.source import Source
from ir import operations as ops
from ir.verifier import verify


def lower(text):
    source = Source(text)
    tree, _ = parse_and_check(FRONTEND, source)
    module = FRONTEND.lower(tree, source)
    verify(module)
    return module


def operations(body):
    return [quad.op for quad in lower(f"void main(void) {{ int x; int y; {body} }}").entry.quads()]


def test_a_comparison_in_a_condition_never_becomes_an_int():
    assert operations("if (x < y) ;") == [ops.LT, ops.BRANCH, ops.JUMP, ops.RETURN]


def test_an_operand_is_copied_only_if_a_later_one_may_change_it():
    assert operations("x + y * y;").count(ops.COPY) == 0
    assert operations("x + (x = y);").count(ops.COPY) == 2


def test_only_a_block_in_a_loop_zeroes_its_arrays():
    assert ops.CLEAR not in operations("{ int v[9]; }")
    assert operations("while (x) { int v[9]; }").count(ops.CLEAR) == 1


def test_constant_indices_and_divisors_that_are_safe_need_no_check():
    assert not set(operations("int v[2]; v[1] = x / 2;")) & set(ops.CHECKS)


def test_main_is_the_entry_unless_it_is_called():
    assert [function.name for function in lower("void main(void) { }").functions] == ["main"]
    assert [function.name for function in lower("void main(void) { main(); }").functions] == ["program", "main"]


def test_a_recursive_int_main_shares_the_globals_and_gives_the_status():
    text = (
        "int calls; int main(void) { int mine; mine = calls = calls + 1; if (mine < 3) main(); return mine + calls; }"
    )
    assert toolkit.compile(text, "cminus", target="interp").run().status == 1 + 3


@pytest.mark.parametrize(
    "body",
    [
        "x = 1;" + "y = y + x;" * 2000,
        "x = 1; y = x" + " + x" * 1999 + ";",
        "x = 2000;" + "".join(f"if (x == {n}) y = {n}; else " for n in range(1, 2001)) + ";",
        "x = 2000;" + "if (x) {" * 500 + "y = " + "(" * 500 + "x" + ")" * 500 + ";" + "}" * 500,
    ],
    ids=["statements", "sum", "else-if", "nesting"],
)
def test_long_program(body):
    text = f"void main(void) {{ int x; int y; {body} output(y); }}"
    assert toolkit.compile(text, "cminus", target="interp").run().stdout == b"2000\n"

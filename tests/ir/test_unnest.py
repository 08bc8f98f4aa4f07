"""Where the shared conversion of nested routines puts each kind of variable."""

import io

from ir.interpreter import interpret
from ir.pipeline import to_ssa, verifying
from ir.text.printer import print_module
from ir.text.reader import read_module
from ir.thresholds import HANDED_OVER

MAIN = "routine @main() {\nstart:\n call @outer, 5\n return\n}\n"


def convert(text):
    """The flat text, and the numbers that the program prints."""
    module = read_module(text)
    to_ssa(module, observer=verifying)
    output = io.BytesIO()
    assert interpret(module, io.BytesIO(), output).status == 0
    return print_module(module, spans=False), [int(number) for number in output.getvalue().split()]


def nest(outer, inner, declarations=""):
    return (
        f"{MAIN}routine @outer(%x: i32) in @main {{\n{declarations}\nstart:\n{outer}\n}}\n"
        f"routine @inner() in @outer {{\nstart:\n{inner}\nreturn\n}}"
    )


def test_a_variable_that_inner_routines_only_read_stays_a_value():
    text, printed = convert(nest("call @inner\n%x: i32 = copy 6\ncall @inner\nreturn", "call write_int_line, %x"))
    assert printed == [5, 6]
    assert "load" not in text


def test_a_variable_that_an_inner_routine_writes_is_a_slot():
    text, printed = convert(nest("call @inner\ncall write_int_line, %x\nreturn", "%x: i32 = add %x, 1"))
    assert printed == [6]
    assert "slot &x" in text


def test_a_tail_call_moves_what_it_needs_to_the_heap():
    text, printed = convert(nest("tailcall @inner", "%x: i32 = add %x, 1\ncall write_int_line, %x"))
    assert printed == [6]
    assert "new i32" in text


def test_a_closure_shares_a_variable_but_keeps_a_binding():
    outer = "%k: i32 = copy 1\n%f: ptr = closure @inner\n%k: i32 = copy 2\n%x: i32 = copy 7\napply %f\nreturn"
    _, printed = convert(nest(outer, "call write_int_line, %k\ncall write_int_line, %x", "var %k: i32 fixed"))
    assert printed == [1, 7]


def test_many_captured_variables_share_one_record():
    names = [f"%v{i}" for i in range(HANDED_OVER.value + 1)]
    outer = "call @inner\n" + "".join(f"call write_int_line, {name}\n" for name in names) + "return"
    inner = "\n".join(f"{name}: i32 = add %x, {i}" for i, name in enumerate(names))
    text, printed = convert(nest(outer, inner, "\n".join(f"var {name}: i32" for name in names)))
    assert printed == list(range(5, 5 + len(names)))
    assert "routine @inner(%frame: ptr)" in text

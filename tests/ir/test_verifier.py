"""Each rule of the verifier refuses a module that breaks it, and accepts the same module with that one thing mended."""

from typing import NamedTuple

import pytest

from ir.program import Block, Function
from ir.text import reader
from ir.types import I8, I32
from ir.values import Const, Global
from ir.verifier import InvalidIR, Rule, verify


def routine(*lines, header="routine @main() {"):
    return "\n".join([header, *lines, "}", ""])


def main(*quads):
    return routine("start:", *quads, "return")


def diamond(*join, left="%l: i32 = copy 1"):
    sides = ["left:", left, "jump join", "right:", "%r: i32 = copy 2", "jump join"]
    return "form ssa\n" + routine("start:", "branch true, left, right", *sides, "join:", *join, "return")


def siblings(quad):
    """@g runs `quad`. It is inside @f, and beside @h."""
    f = routine("var %x: i32", "slot &s: i32", "start:", "return", header="routine @f() in @main {")
    g = routine("start:", quad, "return", header="routine @g() in @f {")
    return main() + f + g + routine("start:", "return", header="routine @h() in @f {")


class Edit(NamedTuple):
    """A valid text, which replacing `right` by `wrong` makes invalid."""

    rule: Rule
    text: str
    right: str
    wrong: str


class Damage(NamedTuple):
    """A valid text, and a change to its module that no text can express."""

    rule: Rule
    text: str
    change: object


def first_quad(module):
    return module.entry.blocks[0].quads[0]


def set_operand(value):
    return lambda module: first_quad(module).args.__setitem__(0, value)


def move_g_out_of_f(module):
    module.functions[2].parent = module.entry


PHI = "%x: i32 = phi [%l, left], [%r, right]"
CALLEE = routine("start:", "return 1", header="routine @f(%n: i32) -> i32 {")
EMPTY = routine("start:", "return", header="routine @f() {")
INNER = routine("start:", "return", header="routine @f() in @main {")
CHECK = 'check_nonzero 1:i32, "zero"'
VARIABLE = routine("var %v: i32", "start:", "%p: ptr = address %v", "return")
TAIL_CALLER = routine("start:", "tailcall @f, 1", header="routine @g() -> i32 {")

CASES = [
    Edit(Rule.ENTRY_ROUTINE, main(), "@main()", "@main(%a: i32)"),
    Edit(Rule.ENTRY_ROUTINE, routine("start:", "unreachable", header="routine @main() -> i32 {"), "i32", "i64"),
    Edit(Rule.ENTRY_ROUTINE, main() + EMPTY, "@main()", "@main() in @f"),
    Damage(Rule.ENTRY_ROUTINE, main(), lambda module: module.functions.clear()),
    Edit(Rule.INITIAL_VALUE, "global @g: i32 = 1:i32\n" + main(), "1:i32", "1:i64"),
    Edit(Rule.INITIAL_VALUE, "global @g: i32 = 1:i32\n" + main(), "1:i32", "1:i32, 2:i32"),
    Edit(Rule.INITIAL_VALUE, "form flat\nglobal @g: ptr = @f\n" + main() + EMPTY, "= @f", "= @main"),
    Edit(Rule.HAS_BLOCK, main(), "start:\nreturn", ""),
    Edit(Rule.NESTING, "form nested\n" + main() + INNER, "nested", "flat"),
    Damage(Rule.BLOCK_LISTED_ONCE, main(), lambda module: module.entry.blocks.extend(module.entry.blocks)),
    Edit(Rule.HAS_TERMINATOR, main(), "return", ""),
    Edit(Rule.HAS_TERMINATOR, main(), "return", "%x: i32 = copy 1"),
    Damage(
        Rule.TARGET_IN_ROUTINE,
        main("jump end", "end:"),
        lambda module: setattr(first_quad(module), "targets", [Block()]),
    ),
    Edit(Rule.NO_JUMP_TO_FIRST_BLOCK, main("jump end", "end:"), "jump end", "jump start"),
    Edit(Rule.PHI_ONLY_IN_SSA, diamond(PHI), "ssa", "flat"),
    Edit(Rule.PHI_EDGES, diamond(PHI), ", [%r, right]", ""),
    Edit(Rule.PHI_EDGES, diamond(PHI), "[%r, right]", "[%l, left]"),
    Edit(Rule.PHI_EDGES, diamond(PHI), "[%r, right]", "[0, start]"),
    Edit(Rule.PHI_EDGES, diamond(PHI), "[%r, right]", "[%r, right], [%r, right]"),
    Edit(Rule.PHI_EDGES, diamond(PHI), "start:", "start:\n%y: i32 = phi"),
    Edit(Rule.PHI_TYPES, diamond(PHI), "%r: i32", "%r: i64"),
    Edit(Rule.PHI_TYPES, diamond(PHI), "%x: i32 = ", ""),
    Edit(Rule.PHI_FIRST, diamond(PHI), "join:", "join:\n%y: i32 = copy 3"),
    Edit(Rule.TERMINATOR_LAST, main(), "return", "return\nreturn"),
    Edit(Rule.TARGETS, main("branch true, a, b", "a:", "return", "b:"), "a, b", "a, a"),
    Edit(Rule.TARGETS, main("branch true, a, b", "a:", "return", "b:"), "a, b", "a"),
    Edit(Rule.NESTED_ONLY, "form nested\n" + VARIABLE, "nested", "flat"),
    Damage(Rule.LAYOUT, main("%p: ptr = new i32"), lambda module: setattr(first_quad(module), "layout", None)),
    Damage(Rule.LAYOUT, main(), lambda module: setattr(first_quad(module), "layout", I32)),
    Edit(Rule.MESSAGE, main(CHECK), ', "zero"', ""),
    Edit(Rule.MESSAGE, main(), "return", 'return "done"'),
    Edit(Rule.OPERAND_COUNT, main("%x: i32 = add 1, 2"), "1, 2", "1"),
    Edit(Rule.OPERAND_COUNT, main("%x: i32 = add 1, 2"), "1, 2", "1, 2, 3:i32"),
    Edit(Rule.RESULT, main("%x: i32 = neg 1:i32"), "%x: i32 = ", ""),
    Edit(Rule.RESULT, main(CHECK), "check", "%x: i32 = check"),
    Edit(Rule.TYPES, main("%x: i32 = add 1, 2:i32"), "2:i32", "2:i64"),
    Edit(Rule.TYPES, main("%x: f64 = sqrt 4"), "f64", "i32"),
    Edit(Rule.TYPES, main("%x: i32 = load nil"), "nil", "0:i64"),
    Edit(Rule.TYPES, main("%p: ptr = element i32, nil, 1:i32"), "1:i32", "1:i8"),
    Damage(Rule.VARIABLE_IN_SCOPE, siblings("%y: i32 = copy %x"), move_g_out_of_f),
    Damage(Rule.VARIABLE_IN_SCOPE, siblings("%x: i32 = copy 1"), move_g_out_of_f),
    Damage(Rule.SLOT_IN_SCOPE, siblings("%y: i32 = load &s"), move_g_out_of_f),
    Damage(Rule.CONSTANT_IN_RANGE, main("%x: i8 = copy 255"), set_operand(Const(I8, 256))),
    Edit(Rule.LIBRARY_ROUTINE_CALLED, main("%p: ptr = copy nil"), "nil", "write_int"),
    Edit(Rule.LIBRARY_ROUTINE_CALLED, main("call write_int, 1"), "call write_int, 1\nreturn", "tailcall write_int, 1"),
    Edit(Rule.ROUTINE_NAMED, "form flat\n" + main("%p: ptr = copy @f") + EMPTY, "flat", "nested"),
    Damage(Rule.ROUTINE_IN_SCOPE, siblings("call @h"), move_g_out_of_f),
    Damage(Rule.IN_MODULE, main("%p: ptr = copy nil"), set_operand(Global("stray", I32))),
    Damage(Rule.IN_MODULE, main("call @f") + EMPTY, set_operand(Function("stray"))),
    Edit(Rule.ENTRY_NOT_NAMED, "form nested\n" + main("call @main"), "nested", "flat"),
    Edit(Rule.ARGUMENT_TYPES, main("%x: i32 = call @f, 1") + CALLEE, "@f, 1", "@f"),
    Edit(Rule.ARGUMENT_TYPES, main("call write_int, 1"), ", 1", ", true"),
    Edit(Rule.CALL_RESULT, main("%x: i32 = call @f, 1") + CALLEE, "%x: i32", "%x: i64"),
    Edit(Rule.CALL_RESULT, main() + CALLEE + TAIL_CALLER, "@g() -> i32", "@g()"),
    Edit(Rule.RETURN_TYPE, main(), "return", "return 1:i32"),
    Edit(Rule.RETURN_TYPE, main() + CALLEE, "return 1", "return"),
    Edit(Rule.FIELD_EXISTS, main("%p: ptr = field {i32}, 0, nil"), ", 0,", ", 1,"),
    Edit(Rule.FIELD_EXISTS, main("%p: ptr = field {i32}, 0, nil"), "{i32}", "i32"),
    Edit(Rule.NEW_OPERANDS, main("%p: ptr = new {i32}, 1:i32"), "1:i32", "1:i64"),
    Edit(Rule.NEW_CONSTANTS, main("%p: ptr = new {const i32}, 1:i32"), ", 1:i32", ""),
    Edit(Rule.OPEN_ARRAY, main("%p: ptr = new {i32, [2 x i8]}"), "2 x ", ""),
    Edit(Rule.OPEN_ARRAY, main("%p: ptr = new_array {i32, [i8]}, 2"), "[i8]", "[2 x i8]"),
    Edit(Rule.SHIFT_COUNT, main("%x: i32 = shl 1, 31"), "31", "32"),
    Edit(Rule.SHIFT_COUNT, main("%x: i32 = shr 1, 0"), ", 0", ", -1"),
    Edit(Rule.SHIFT_COUNT, main("%x: i32 = shl 1, 31"), "31", "%x"),
    Edit(Rule.SHIFT_COUNT, main("%x: nat = shl 1, 65535"), "65535", "65536"),
    Edit(Rule.REAL_CONVERSION, main("%x: f64 = convert 1:i32"), "i32", "i8"),
    Edit(Rule.ADDRESS_OF_VARIABLE, VARIABLE, "var %v: i32", "var %v: i32 fixed"),
    Edit(Rule.ADDRESS_OF_VARIABLE, VARIABLE, "address %v", "address %p"),
    Edit(Rule.CLOSURE_OF_ROUTINE, main("%c: ptr = closure @f") + EMPTY, "closure @f", "closure nil"),
    Edit(Rule.TRAP_VALUES, routine("start:", 'trap 1:i32, 2:i32, "index out of range"'), "2:i32", "2:i64"),
    Edit(Rule.TRAP_VALUES, routine("start:", 'trap 1:i32, "out of memory"'), "1:i32", "nil"),
    Edit(Rule.REACHABLE, "form flat\n" + main("return", "lost:"), "flat", "ssa"),
    Edit(Rule.ASSIGNED_ONCE, "form flat\n" + main("%x: i32 = copy 1", "%x: i32 = copy 2"), "flat", "ssa"),
    Edit(Rule.ASSIGNED_ONCE, "form ssa\n" + main() + CALLEE, "return 1", "%n: i32 = copy 1\nreturn 1"),
    Edit(
        Rule.ASSIGNED, "form flat\n" + routine("var %v: i64", "start:", "call write_int, %v", "return"), "flat", "ssa"
    ),
    Edit(Rule.DOMINATES_USE, "form ssa\n" + main("%x: i32 = add 1, 2"), "add 1", "add %x"),
    Edit(Rule.DOMINATES_USE, diamond(PHI, "%y: i32 = neg %x"), "neg %x", "neg %l"),
    Edit(Rule.DOMINATES_USE, diamond(PHI), "[%r, right]", "[%l, right]"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.rule.name)
def test_a_broken_rule_is_refused(case, monkeypatch):
    module = reader.read_module(case.text)  # which verifies it
    if isinstance(case, Edit):
        monkeypatch.setattr(reader, "verify", lambda module: None)
        module = reader.read_module(case.text.replace(case.right, case.wrong))
    else:
        case.change(module)
    with pytest.raises(InvalidIR) as error:
        verify(module)
    assert error.value.rule is case.rule


def test_every_rule_has_a_case():
    assert {case.rule for case in CASES} == set(Rule)


def test_the_message_names_the_quad_the_routine_and_the_rule():
    module = reader.read_module(main("%x: i32 = add 1, 2"))
    first_quad(module).args.pop()
    with pytest.raises(InvalidIR, match=r"^`add` in @main: takes 2 operands$") as error:
        verify(module)
    assert error.value.culprit is first_quad(module)

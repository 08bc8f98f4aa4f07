"""The passes over tests of one value, on random graphs of such tests; and the `switch` that one of them makes.

The oracle is the interpreter on the routine as it was written.
"""

import io
import random
from pathlib import Path

import pytest

import toolkit
from ir import thresholds
from ir.interpreter import interpret
from ir.passes.context import Context
from ir.passes.table import JUMP_TABLES, PASSES
from ir.pipeline import run_pass, to_ssa, verifying
from ir.profile import Profile
from ir.text.printer import print_module
from ir.text.reader import TextError, read_module

TABLE = PASSES | {"jump-tables": JUMP_TABLES}
FIRST_CASES = {
    "i8": [0, 97, 240],
    "i32": [0, -5, 2**31 - 16, -(2**31)],
    "i64": [1, -(2**63), 2**63 - 16],
    "nat": [0, 9],
}


def machine(chance, type, numbers):
    """A loop around a graph of tests of `%x`. Its arms show where they are, set `%x`, and go on anywhere later."""
    count = chance.randint(3, 14)
    reads = f"%wide: i64 = call read_i64\n%x: {type} = convert %wide"
    is_machine = chance.random() < 0.5
    only_constants = chance.random() < 0.3
    lines = ["form flat", "routine @main() {", "entry:", reads, "%b: i32 = copy 7", "jump top", "top:"]
    lines += ["%more: bool = lt %i, 20", "branch %more, read, done", "read:", "" if is_machine else reads, "jump t0"]
    in_sequence = chance.choice([0, 0, 0.3, 1])
    for n in range(count):
        op = chance.choice(["eq"] * 12 + ["ne", "lt", "le", "gt", "ge"])
        operands = ["%x", str(chance.choice(numbers))]
        chance.shuffle(operands)
        yes = chance.choice([f"a{n}"] * 6 + [f"a{chance.randrange(n, count)}", f"t{min(n + 2, count + 1)}"])
        lines += [f"t{n}:", f"%c: bool = {op} {', '.join(operands)}", f"branch %c, {yes}, t{n + 1}"]
        lines += [f"a{n}:", f"%a: i32 = copy {n}" if only_constants else f"call write_int_line, {n}"]
        if is_machine and chance.random() < 0.7:
            lines.append(f"%x: {type} = copy {chance.choice(numbers)}")
        if not only_constants and chance.random() < 0.3:
            lines.append("%t: i32 = copy %a\n%a: i32 = copy %b\n%b: i32 = copy %t")
        lines.append(f"jump t{n + 1}" if chance.random() < in_sequence else "jump next")
    lines += [f"t{count}:", "%a: i32 = copy 99", "jump next", f"t{count + 1}:", "jump next", "next:"]
    lines += ["call write_int_line, %a", "%i: i32 = add %i, 1", "jump top", "done:", "call write_int_line, %b"]
    return "\n".join([*lines, "return", "}"])


def output_of(module, given):
    output = io.BytesIO()
    assert not interpret(module, io.BytesIO(given.encode()), output, 100_000).error
    return output.getvalue()


def compare(seed, name):
    """Whether the pass changed anything."""
    chance = random.Random(seed)
    type = chance.choice(list(FIRST_CASES))
    first = chance.choice(FIRST_CASES[type])
    numbers = list(range(first, first + 16))
    text = machine(chance, type, numbers[: chance.choice([5, 16])])
    module = read_module(text)
    to_ssa(module)
    context = Context(module, Profile(slow_multiplication=chance.random() < 0.5), checks=True)
    for each in ("copy-propagation", "dead-code", "simplify-cfg"):
        run_pass(each, TABLE[each], context)
    changed = run_pass(name, TABLE[name], context, verifying)
    reread = read_module(print_module(module))
    to_ssa(reread, observer=verifying)
    for _ in range(3):
        given = " ".join(str(chance.choice([*numbers, 0, 1, 255, 2**31, 2**32 + first % 2**32])) for _ in range(21))
        assert output_of(module, given) == output_of(reread, given) == output_of(read_module(text), given), text
    return changed


@pytest.mark.parametrize("name", ["thread-cases", "search-trees", "jump-tables"])
def test_every_value_goes_where_it_did(name, monkeypatch):
    monkeypatch.setattr(thresholds.SEARCHED_DEPTH, "value", 2)
    monkeypatch.setattr(thresholds.SEARCHED_DEPTH_ON_NATURALS, "value", 2)
    assert sum(compare(seed, name) for seed in range(50)) >= 8


SWITCH = """routine @main() {
entry:
  %i: i32 = call read_i32
  switch %i, other, even, odd, even
even:
  call write_int_line, 0
  return
odd:
  call write_int_line, 1
  return
other:
  call write_int_line, 9
  return
}"""


@pytest.mark.parametrize("target", ["interp", "vm"])
def test_a_switch_in_a_file_of_quads_compiles_for_a_target_without_one(target):
    compiled = toolkit.compile(SWITCH, "ir", target=target, optimise=True)
    assert [compiled.run(str(index)).stdout.strip() for index in range(-1, 4)] == [b"9", b"0", b"1", b"0", b"9"]


@pytest.mark.parametrize("operands", ["%i", "%i, other", "true, other, odd", "%i, other, 5"])
def test_a_malformed_switch_is_refused(operands):
    with pytest.raises(TextError):
        read_module(SWITCH.replace("%i, other, even, odd, even", operands))


def quads_of(case):
    return (Path(__file__).parents[1] / f"{case}.ir").read_text()


def chain(numbers):
    lines = ["routine @main() {", "entry:", "%x: i32 = call read_i32"]
    for n in numbers:
        lines += [f"%c{n}: bool = eq %x, {n}", f"branch %c{n}, is{n}, not{n}", f"is{n}:"]
        lines += [f"call write_int_line, {n}", "return", f"not{n}:"]
    return "\n".join([*lines, "return", "}"])


MACHINE = quads_of("ir/passes/thread_cases/state_machine")
SEQUENCE = quads_of("ir/passes/thread_cases/sequence_of_ifs")
WITH_PURE_ARMS = SEQUENCE.replace("call write_int_line,", "%y: i32 = add %x,")


@pytest.mark.parametrize(
    ("threshold", "name", "text"),
    [
        ("DISPATCH_BLOCKS", "jump-tables", chain(range(6))),
        ("SEARCHED_DEPTH", "search-trees", chain(range(9))),
        ("SEARCHED_IN_TURN", "search-trees", chain(range(0, 60, 5))),
        ("TABLE_TESTS", "jump-tables", chain(range(6))),
        ("TABLE_CASES", "jump-tables", chain(range(6))),
        ("TABLE_CASE_WIDTH", "jump-tables", chain(range(0, 20, 4))),
        ("TABLE_PADDING", "jump-tables", chain(range(2, 8))),
        ("THREADED_TESTS", "thread-cases", SEQUENCE),
        ("THREADED_STATES", "thread-cases", MACHINE),
        ("THREADED_CASE_QUADS", "thread-cases", MACHINE),
        ("THREADED_ROUTINE_QUADS", "thread-cases", MACHINE),
        ("THREADING_STEPS", "thread-cases", MACHINE),
        ("SELECTED_ARM_QUADS", "thread-cases", WITH_PURE_ARMS),
    ],
    ids=lambda value: value if value.isupper() else "",
)
def test_both_sides_of_a_threshold(threshold, name, text, monkeypatch):
    moved = getattr(thresholds, threshold)
    codes = set()
    for value in (moved.least, moved.most):
        monkeypatch.setattr(moved, "value", value)
        module = read_module(text)
        to_ssa(module)
        context = Context(module, Profile(jump_tables=name != "search-trees"), checks=True)
        run_pass(name, TABLE[name], context, verifying)
        codes.add(print_module(module))
        for given in map(str, range(-1, 22)):
            assert output_of(module, given) == output_of(read_module(text), given)
    assert len(codes) == 2

"""The expansion of `nat`: each operation around the edge of a word, on variables and constants."""

import itertools
import operator

import pytest

import toolkit

NUMBERS = [0, 1, 2, 10, 2**32, 2**62, 2**63 - 1, 2**63, 2**64 + 5, 3**90]
ARITHMETIC = {
    "add": operator.add,
    "sub": lambda a, b: max(a - b, 0),
    "mul": operator.mul,
    "div": lambda a, b: a // b if b else 0,
    "rem": lambda a, b: a % b if b else 0,
}
COMPARISONS = ["eq", "ne", "lt", "le", "gt", "ge"]

pytestmark = pytest.mark.parametrize("optimise", [False, True])


def run(body, stdin, target, optimise, data=""):
    """The body runs once for each pair %a, %b of the input."""
    lines = ["form flat", data, "routine @main() {", "start:", f"%left: i64 = copy {len(stdin)}", "jump next", "next:"]
    lines += ["%a: nat = call read_nat", "%b: nat = call read_nat", *body, "%left: i64 = sub %left, 1"]
    lines += ["%more: bool = gt %left, 0", "branch %more, next, done", "done:", "return", "}"]
    compilation = toolkit.compile("\n".join(lines), "ir", target=target, optimise=optimise, passes=[])
    done = compilation.run("".join(f"{a} {b}\n" for a, b in stdin))
    return [*map(int, done.stdout.split()), *([done.stderr.split(b": ")[-1].decode()] if done.status else [])]


def operand_forms(a, b):
    yield "%a", "%b", a, b
    for constant in NUMBERS:
        yield "%a", f"{constant}:nat", a, constant
        yield f"{constant}:nat", "%b", constant, b


PAIRS = list(itertools.product(NUMBERS, repeat=2))


def test_arithmetic(target, optimise):
    body = []
    for op, (left, right, _, _) in itertools.product(ARITHMETIC, operand_forms(0, 0)):
        body += [f"%r: nat = {op} {left}, {right}", "call write_nat, %r"]
    expected = [f(x, y) for a, b in PAIRS for f in ARITHMETIC.values() for _, _, x, y in operand_forms(a, b)]
    assert run(body, PAIRS, target, optimise) == expected


def test_comparisons_as_values_and_as_branches(target, optimise):
    body = []
    for i, (op, (left, right, _, _)) in enumerate(itertools.product(COMPARISONS, operand_forms(0, 0))):
        body += [f"%c: bool = {op} {left}, {right}", "%r: nat = convert %c", f"%c: bool = {op} {left}, {right}"]
        body += [f"branch %c, yes{i}, join{i}", f"yes{i}:", "%r: nat = add %r, 2", f"jump join{i}", f"join{i}:"]
        body += ["call write_nat, %r"]
    holds = [getattr(operator, op)(x, y) for a, b in PAIRS for op in COMPARISONS for _, _, x, y in operand_forms(a, b)]
    assert run(body, PAIRS, target, optimise) == [3 * answer for answer in holds]


def test_shifts_and_conversions(target, optimise):
    counts, widths = (0, 1, 62, 63, 64, 130), {"i8": 8, "i32": 32, "i64": 64}
    body, expected = [], []
    for count in counts:
        body += [f"%r: nat = shl %a, {count}", "call write_nat, %r", f"%r: nat = shr %a, {count}", "call write_nat, %r"]
    for type in widths:
        body += [f"%{type}: {type} = convert %a", f"%r: nat = convert %{type}", "call write_nat, %r"]
    for a in NUMBERS:
        expected += [n for count in counts for n in (a << count, a >> count)] + [a % 2**w for w in widths.values()]
    assert run(body, [(a, 0) for a in NUMBERS], target, optimise) == expected


@pytest.mark.parametrize("length", ["%b", "10"])
def test_a_big_index_is_out_of_range(target, optimise, length):
    body = [f'check_index %a, {length}, "index out of range"', "call write_nat, %a"]
    report = f"index out of range\n  index {2**64} is outside the bounds 0..9\n"
    assert run(body, [(9, 2**70), (2**64, 10)], target, optimise) == [9, report]


def test_a_big_length_bounds_an_index(target, optimise):
    body = ['check_index %a, %b, "index out of range"', "call write_nat, %a"]
    report = f"index out of range\n  index {2**128} is outside the bounds 0..{2**128 - 1}\n"
    assert run(body, [(2**128 - 1, 2**128), (2**128, 2**128)], target, optimise) == [2**128 - 1, report]


def test_a_big_initial_value(target, optimise):
    data = f"global @g: {{const i32, [2 x nat]}} = 1:i32, 5:nat, {3**90}:nat"
    body = ["%p: ptr = field {const i32, [2 x nat]}, 1, @g", "%p: ptr = element nat, %p, %a", "%r: nat = load %p"]
    assert run([*body, "call write_nat, %r"], [(0, 0), (1, 0)], target, optimise, data) == [5, 3**90]

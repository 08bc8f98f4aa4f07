"""Machine integers on naturals, against Python's integers."""

import io
import itertools
import operator

import pytest

import toolkit
from backends.interface import Options
from backends.vm.lowering import to_naturals
from ir.interpreter import interpret
from ir.pipeline import to_ssa
from ir.text.reader import read_module
from ir.verifier import verify


def quotient(x, y):
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


ARITHMETIC = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": quotient,
    "rem": lambda x, y: x - quotient(x, y) * y,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}
COMPARISONS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
LEVELS = pytest.mark.parametrize("optimise", [False, True])
WIDTHS = pytest.mark.parametrize("bits", [32, 64])


def wrap(number, bits):
    return (number + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def edges(bits):
    """Around zero, the ends of the type, and the stages at which a test of the sign stops early."""
    top = 2 ** (bits - 1)
    return [-top, -top + 1, -129, -7, -1, 0, 1, 2, 9, 127, 128, 2**14, 2**22, top // 2, top - 1]


def program(bits, body, condition="true"):
    """Reads a count, and so many pairs %x, %y. `body` has (type, quad) pairs, whose results are printed."""
    lines = []
    for i, (type, quad) in enumerate(body):
        lines += [f"%r{i}: {type} = {quad}", f"%w: i64 = convert %r{i}", "call write_int, %w", "call write_char, 32"]
    return "\n".join(
        [
            *("routine @main() {", "start:", "%n: i32 = call read_i32", "jump test"),
            *("test:", "%more: bool = gt %n, 0", "%n: i32 = sub %n, 1", "branch %more, read, done"),
            *("read:", f"%x: i{bits} = call read_i{bits}", f"%y: i{bits} = call read_i{bits}"),
            *(f"%wanted: bool = {'copy true' if condition == 'true' else condition}", "branch %wanted, body, test"),
            *("body:", *lines, "jump test", "done:", "return", "}"),
        ]
    )


def input_of(pairs):
    return f"{len(pairs)}\n" + "".join(f"{x} {y}\n" for x, y in pairs)


def results(source, pairs, optimise):
    run = toolkit.compile(source, "ir", target="vm", optimise=optimise).run(input_of(pairs))
    assert (run.status, run.stderr) == (0, b"")
    return [int(word) for word in run.stdout.split()]


def every_operation(bits, x, y):
    return [(f"i{bits}" if op in ARITHMETIC else "bool", f"{op} {x}, {y}") for op in (*ARITHMETIC, *COMPARISONS)]


def every_result(bits, x, y):
    return [wrap(meaning(x, y), bits) for meaning in (*ARITHMETIC.values(), *COMPARISONS.values())]


@LEVELS
@WIDTHS
@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("ne %y, 0", lambda x, y: True),
        ("ge %x, 0", lambda x, y: x >= 0),
        ("gt %y, 0", lambda x, y: y > 0),
        ("lt %y, 0", lambda x, y: y < 0),
        ("ge %x, %y", lambda x, y: x >= y),
    ],
)
def test_two_variables_of_which_something_is_known(bits, optimise, condition, holds):
    pairs = [(x, y) for x, y in itertools.product(edges(bits), repeat=2) if y]
    source = program(bits, every_operation(bits, "%x", "%y"), condition)
    assert results(source, pairs, optimise) == [r for x, y in pairs if holds(x, y) for r in every_result(bits, x, y)]


@LEVELS
@WIDTHS
def test_a_constant_on_either_side(bits, optimise):
    constants = [-(2 ** (bits - 1)), -9, -8, -1, 1, 4, 10, 2 ** (bits - 1) - 1]
    values = [x for x in edges(bits) if x]
    body = [quad for c in constants for quad in every_operation(bits, "%x", c) + every_operation(bits, c, "%x")]
    expected = [r for x in values for c in constants for r in every_result(bits, x, c) + every_result(bits, c, x)]
    assert results(program(bits, body), [(x, 0) for x in values], optimise) == expected


@LEVELS
@WIDTHS
def test_one_operand(bits, optimise):
    type = f"i{bits}"
    cases = [
        (type, "neg %x", lambda x: wrap(-x, bits)),
        (type, "abs %x", lambda x: wrap(abs(x), bits)),
        (type, "shl %x, 5", lambda x: wrap(x << 5, bits)),
        (type, "shr %x, 5", lambda x: x >> 5),
        (type, "and %x, 7", lambda x: x & 7),
        ("i8", "convert %x", lambda x: x % 256),
        ("i32", "convert %x", lambda x: wrap(x, 32)),
        ("bool", "convert %x", bool),
        *(("bool", f"{op} %x, 0", lambda x, holds=holds: holds(x, 0)) for op, holds in COMPARISONS.items()),
    ]
    source = program(bits, [case[:2] for case in cases])
    expected = [meaning(x) for x in edges(bits) for *_, meaning in cases]
    assert results(source, [(x, 0) for x in edges(bits)], optimise) == expected


@LEVELS
def test_a_chain_of_sums_and_products_wraps_as_each_step_would(optimise):
    source = """
        void main(void) { int n; int a; int b; n = input();
            while (n > 0) { a = input(); b = input(); output(((a * b + a) * 31 - b - 3 + a) * (0 - 5)); n = n - 1; } }
    """
    pairs = list(itertools.product(edges(32), repeat=2))
    run = toolkit.compile(source, "cminus", target="vm", optimise=optimise).run(input_of(pairs))
    assert list(map(int, run.stdout.split())) == [wrap(((a * b + a) * 31 - b - 3 + a) * -5, 32) for a, b in pairs]


@WIDTHS
def test_the_lowered_module_is_valid_and_its_intrinsics_mean_what_they_do(bits):
    pairs = [(x, y) for x, y in itertools.product(edges(bits)[::2], repeat=2) if y]
    # The interpreter's `read_nat` and `write_nat` stand in for READ and WRITE, with one byte on each line.
    module = read_module(program(bits, [*every_operation(bits, "%x", "%y"), (f"i{bits}", "sub %x, %y")]))
    to_ssa(module)
    to_naturals(module, Options(optimise=True), text_io=True)
    verify(module)
    output = io.BytesIO()
    interpret(module, io.BytesIO(b" ".join(b"%d" % byte for byte in input_of(pairs).encode())), output)
    printed = bytes(map(int, output.getvalue().split()))
    assert list(map(int, printed.split())) == [
        result for x, y in pairs for result in (*every_result(bits, x, y), wrap(x - y, bits))
    ]


def test_a_counter_within_known_bounds_pays_nothing_for_its_sign():
    source = """
        void main(void) { int i; int n; n = input(); i = 0; while (i < n) { output(i); i = i + 1; } }
    """
    program = toolkit.compile(source, "cminus", target="vm", vm_io="numbers")
    per_round = (program.run("2000").cost - program.run("1000").cost) / 1000
    assert per_round <= 100 + 12  # WRITE, and a step and a comparison of naturals


def test_a_large_program_shares_its_intrinsics():
    def size(statements):
        body = "x = x * 3 + y; output(x);" * statements
        program = toolkit.compile(f"void main(void) {{ int x; int y; y = input(); {body} }}", "cminus", target="vm")
        expected = itertools.accumulate(range(statements), lambda x, _: wrap(x * 3 - 7, 32), initial=0)
        assert list(map(int, program.run("-7").stdout.split())) == list(expected)[1:]
        return program.code.count("\n")

    assert size(1200) < 1.5 * size(600)

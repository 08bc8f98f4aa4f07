"""Reals on the VM, bit for bit against Python's floats, which are the host's IEEE doubles and C library."""

import decimal
import math
import operator
import random
import struct
import sys
from fractions import Fraction
from itertools import product

import pytest

import toolkit
from backends.vm.lowering.library import REALS_FOLDER, definitions
from backends.vm.lowering.real_words import from_word, to_word
from benchmarks.real_costs import OPERATIONS, Routine, mean_cost
from ir import arithmetic
from ir import operations as ops
from ir.types import SCALARS

LARGEST = sys.float_info.max
LEAST_NORMAL = sys.float_info.min
SIZES = [0.0, 5e-324, 1e-323, 1.5e-323, LEAST_NORMAL - 5e-324, LEAST_NORMAL, 2.0**-537, 2.0**-54, 2.0**-53, 0.1, 0.5]
SIZES += [1 - 2.0**-53, 1.0, 1 + 2.0**-52, 1.5, 2.0, 3.0, 2.0**53 - 1, 2.0**53, 2.0**512, 2.0**970, LARGEST, math.inf]
EDGES = [*SIZES, *(-size for size in SIZES), math.nan]


def any_real(chance):
    return struct.unpack("d", chance.randbytes(8))[0]


def sparse_real(chance, exponent):
    """Few bits, or long runs of them: these make ties and carries."""
    significand = 2**52 + sum(chance.choice((1, -1)) << chance.randrange(52) for _ in range(chance.randrange(4)))
    return chance.choice((1, -1)) * math.ldexp(significand % 2**53, exponent - 52)


def pairs(seed, count):
    chance = random.Random(seed)
    for _ in range(count):
        exponent = chance.choice((0, 0, -1060, -1022, -520, 510, 960))
        yield any_real(chance), any_real(chance)
        yield chance.uniform(-9, 9), chance.uniform(-9, 9)
        yield sparse_real(chance, exponent), sparse_real(chance, exponent + chance.randint(-57, 57))
        yield sparse_real(chance, exponent), sparse_real(chance, chance.randint(-3, 3))


def on_machine(name, operands, optimise=True):
    rows = [[to_word(x) for x in row] for row in operands]
    return Routine(OPERATIONS[name], optimise).run(rows)[0]


def assert_exact(name, reference, operands, optimise=True):
    for row, word in zip(operands, on_machine(name, operands, optimise), strict=True):
        expected = reference(*row)
        assert word == to_word(expected) or (math.isnan(expected) and word == to_word(math.nan) + 1), (name, row)


def test_a_word_stands_for_its_real():
    assert [to_word(x) for x in (0.0, -0.0, math.inf, -math.inf, math.nan, 1.0)] == [0, 1, 2, 3, 4, 2**65 + 2 * 1996]
    assert [from_word(to_word(x)).hex() for x in EDGES] == [x.hex() for x in EDGES]


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize(
    ("name", "reference"),
    [("x + y", operator.add), ("x - y", operator.sub), ("x * y", operator.mul), ("x / y", arithmetic.real_quotient)],
)
def test_arithmetic(name, reference, optimise):
    assert_exact(name, reference, [*product(EDGES, EDGES), *pairs(optimise, 400)], optimise)


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("-x", operator.neg),
        ("abs", abs),
        ("sqrt", arithmetic.total(math.sqrt)),
        ("round", arithmetic.round_half_away),
    ],
)
def test_exact_functions(name, reference):
    halves = [0.49999999999999994, 2.5, -2.5, -0.3, 2.0**52 - 0.5, 94906267.0**2, 49.0]
    assert_exact(name, reference, [(x,) for x in (*EDGES, *halves, *(x for pair in pairs(2, 100) for x in pair))])


@pytest.mark.parametrize("comparison", ["eq", "ne", "lt", "le", "gt", "ge"])
def test_comparisons(comparison):
    operands = [*product(EDGES, EDGES), *pairs(3, 50)]
    routine = Routine(OPERATIONS["x < y"]._replace(operator=getattr(ops, comparison.upper())))
    answers, _ = routine.run([[to_word(x), to_word(y)] for x, y in operands])
    assert answers == [getattr(operator, comparison)(x, y) for x, y in operands]


@pytest.mark.parametrize("bits", [32, 64])
def test_conversions(bits):
    chance = random.Random(bits)
    bound = 2 ** (bits - 1)
    integers = [0, 1, -1, bound - 1, -bound, *(chance.randrange(-bound, bound) >> n for n in range(bits))]
    integers += [n for n in (2**53 + 1, 2**53 + 3, -(2**54) - 2, 2**62 + 513) if abs(n) < bound]
    widen = Routine(OPERATIONS["integer to real"]._replace(operands=(SCALARS[f"i{bits}"],)))
    assert widen.run([[n % 2**bits] for n in integers])[0] == [to_word(float(n)) for n in integers]

    reals = [*EDGES, *(n + step for n in integers for step in (-1.0, -0.75, 0.0, 0.75, 1.0))]
    expected = [int(x) if math.isfinite(x) and -bound <= int(x) < bound else -bound for x in reals]
    truncate = Routine(OPERATIONS["real to integer"]._replace(result=SCALARS[f"i{bits}"]))
    assert truncate.run([[to_word(x)] for x in reals])[0] == [n % 2**bits for n in expected]


def assert_close(name, reference, operands):
    """The C library is not always correctly rounded, so a rare result is its neighbour."""
    neighbours = 0
    for row, word in zip(operands, on_machine(name, operands), strict=True):
        found = from_word(word)
        expected = reference(*row)
        if found.hex() != expected.hex():
            assert math.isfinite(expected) and expected and math.nextafter(expected, found) == found != expected, row
            neighbours += 1
    assert neighbours <= len(operands) / 50


@pytest.mark.parametrize("name", ["sin", "cos", "tan", "atan", "exp", "ln"])
def test_functions(name):
    chance = random.Random(name)
    hard = [1e22, 2.0**-27, 2.0**-26, 5 / 12, 2.4, 1.375, 709.782712893384, 709.7827128933841, -745.13, -745.14, -720.0]
    hard += [n * math.pi / 2 for n in range(1, 9)]
    drawn = [x for _ in range(50) for x in (any_real(chance), chance.uniform(-9, 9), 1 + chance.uniform(-1, 1) ** 15)]
    reference = arithmetic.total(math.log if name == "ln" else getattr(math, name))
    assert_close(name, reference, [(x,) for x in (*EDGES, *hard, *drawn)])


def test_the_real_nearest_to_a_multiple_of_half_pi():
    [word] = on_machine("cos", [(math.ldexp(6381956970095103, 797),)])
    assert from_word(word) == -4.687165924254627611e-19


def test_powers():
    chance = random.Random(4)
    operands = [*product(EDGES, EDGES), (2.0, -1074.0), (2.0, -1075.0), (2.0, 1024.0), (-2.0, 1023.0), (-3.0, 41.0)]
    for _ in range(40):
        operands.append((abs(any_real(chance)), chance.uniform(-1.1, 1.1)))
        operands.append((chance.uniform(-9, 9), float(chance.randint(-60, 60))))
        operands.append((1 + chance.uniform(-1, 1) * 2**-40, chance.uniform(-700, 700) * 2**40))
    assert_close("x ** y", arithmetic.power, operands)


def test_a_whole_power_is_rounded_once():
    operands = [(x, float(n)) for x in (10.0, -3.0, 134217727.0, 1e-8, 0.7) for n in (-23, -1, 1, 2, 23, 34, 37)]
    assert_exact("x ** y", lambda x, n: float(Fraction(x) ** int(n)), operands)


@pytest.mark.parametrize(("name", "low", "high"), [("exp", -740, 700), ("ln", 0, 4)])
def test_correct_rounding_against_decimal_arithmetic(name, low, high):
    chance = random.Random(5)
    exact = getattr(decimal.Context(prec=50), name)
    assert_exact(name, lambda x: float(exact(decimal.Decimal(x))), [(chance.uniform(low, high),) for _ in range(150)])


def arctangent_of_inverse(n, bits, sign=-1):
    return sum(sign**k * (1 << bits) // ((2 * k + 1) * n ** (2 * k + 1)) for k in range(bits // 3))


def test_the_constants():
    pi = 16 * arctangent_of_inverse(5, 1300) - 4 * arctangent_of_inverse(239, 1300)
    ln_2 = 2 * arctangent_of_inverse(3, 260, sign=1)
    for name, value in {"long_half_pi": pi >> 101, "wide_quarter_pi": pi >> 1142, "wide_ln_2": ln_2 >> 100}.items():
        assert f"return {value:#x}\n" in definitions(REALS_FOLDER)[name]


@pytest.mark.parametrize("name", ["x + y", "x - y", "x * y", "x / y"])
def test_arithmetic_is_cheap(name):
    assert mean_cost(OPERATIONS[name]) < 2000


def both(quads, optimise=True):
    source = f"routine @main() {{\nstart:\njump next\nnext:\n{quads}\njump next\n}}"
    return [toolkit.compile(source, "ir", target=target, optimise=optimise) for target in ("vm", "interp")]


@pytest.mark.parametrize("optimise", [False, True])
def test_printing(optimise):
    chance = random.Random(optimise)
    reals = [x for x in EDGES if math.isfinite(x)] + [any_real(chance) for _ in range(20)]
    reals += [999999.5, 999999.4, 99999.95, 100000.5, 100001.5, 1e5, 1e6, 1e-4, 9.999995e-5, 1e-5, 1e100, 5e-7, -1e-9]
    reals += [chance.randrange(10**7) / 2 ** chance.randrange(30) for _ in range(150)] + [1 / 128, 3 / 128]
    texts = [repr(x) for x in reals if math.isfinite(x)] + ["1e999", "-1e999"]
    writes = "call write_real_short, %x\ncall write_char, 32\ncall write_real_fixed, %x\ncall write_char, 10"
    machine, reference = both(f"%x: f64 = call read_real\n{writes}\n%x: f64 = sub %x, %x\n{writes}", optimise)
    expected = reference.run(" ".join(texts)).stdout
    assert machine.run(" ".join(texts)).stdout.splitlines() == expected.splitlines()
    assert b"\n1e+06 999999.500000\n" in expected and b"\n-inf -inf\nnan nan\n" in expected


def test_reading_rounds_correctly():
    chance = random.Random(6)
    texts = ["1e400", "-1e-400", "1e" + "9" * 30, "0e999999", "1" + "0" * 500 + "e-500", "." + "0" * 500 + "1e501"]
    texts += ["9" * 450 + "e-99999", "-0", "1.7976931348623158e308", "1.7976931348623159e308", "+.5E+1", "5.e-1"]
    for x in (0.0, 5e-324, LEAST_NORMAL, 1.0, 2.0**53, *(chance.uniform(0, 1e6) for _ in range(10))):
        tie = (Fraction(x) + Fraction(math.nextafter(x, math.inf))) / 2
        places = tie.denominator.bit_length() + 1
        texts += [f"{int(tie * 10**places) + nudge}e-{places}" for nudge in (-1, 0, 1)]
    texts += [f"{chance.randrange(10**20)}e{chance.randint(-345, 290)}" for _ in range(60)]
    words, _ = Routine(OPERATIONS["read"]).run([f"{text}\n".encode() for text in texts])
    assert words == [to_word(float(text)) for text in texts]


@pytest.mark.parametrize("then", ["read_string", "read_i32"])
def test_reading_takes_the_longest_prefix(then):
    steps = ["%x: f64 = call read_real", "call write_real_short, %x", "%c: i8 = call read_char", "call write_char, %c"]
    if then == "read_i32":
        steps += ["%n: i32 = call read_i32", "call write_int_line, %n"]
    else:
        steps += ["%t: ptr = new [4 x i8]", "call read_string, 4, %t, 4", "call write_string, %t, 4"]
    machine, reference = both("\n".join(steps))
    chance = random.Random(then)
    pieces = ["1", "25", "0", "7", ".", ".", "e", "E", "e+", "e-", "+", "-", " ", "\n", "\r\n", "x", "inf", "/", ":"]
    drawn = ["".join(chance.choices(pieces, k=chance.randint(0, 8))) for _ in range(250)]
    errors = set()
    for text in ["1e+x5", "1e- 5", "1e+", "1e", "1.2.3", "0x1", ".e1", *drawn, *("3" + text for text in drawn)]:
        found = machine.run(text)
        expected = reference.run(text)
        assert (found.stdout, found.stderr) == (expected.stdout, expected.stderr.splitlines(keepends=True)[0]), text
        errors.add(found.stderr.rpartition(b": ")[2])
    assert errors == {b"end of input\n", b"malformed input\n"}


PROGRAMS = {
    "llama": (
        """type shape = Circle of float | Box of float float
           let rec apply n f x = if n = 0 then f x else apply (n - 1) f x
           let rec sum n = if n = 0 then 0.0 else float_of_int n /. 4.0 +. sum (n - 1)
           let main =
             let x = read_float () in let mutable a[3] : float in let r = new float in let f y = x *. y in
             a[1] := apply (round x) f 3.0; r := !r +. !a[1] +. !a[2]; print_float !r; print_float (sum (round x));
             print_bool (Box x 0.0 = Box 1.5 (-. 0.0)); print_bool (Circle (ln (-. x)) = Circle (ln (-. x)))""",
        b"4.5000000.750000truefalse",
    ),
    "pcl": (
        """program p; var a, b: array [3] of real; q: ^real;
           procedure halve(var x: real); begin x := x / 2 end;
           begin a[0] := readReal(); b := a; halve(b[0]); new q; q^ := q^ - b[0] + b[2];
             writeReal(q^); writeInteger(trunc(a[0] * 1.0e300)) end.""",
        b"-0.75-9223372036854775808",
    ),
    "ir": (
        """global @table: [3 x f64] = 2.5:f64, -0.0:f64, -inf:f64
           routine @main() {
           start:
             %x: f64 = call read_real
             %i: i32 = convert %x
             %at: ptr = element f64, @table, %i
             %y: f64 = load %at
             call write_real_short, %y
             return
           }""",
        b"-0.0",
    ),
}


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("language", PROGRAMS)
def test_reals_in_memory(language, optimise):
    source, expected = PROGRAMS[language]
    assert toolkit.compile(source, language, target="vm", optimise=optimise).run("1.5").stdout == expected


def test_a_program_without_reals_opens_none_of_their_files():
    definitions.cache_clear()
    assert toolkit.compile("program p; begin writeInteger(readInteger()) end.", "pcl", target="vm").ok
    assert definitions.cache_info().currsize == 1

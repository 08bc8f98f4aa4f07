"""Each template by itself, against Python's arithmetic."""

import itertools
import random

import pytest

from backends.vm import division, templates
from backends.vm.code import Label, MachineBlock, Primitive
from backends.vm.writer import Writer
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

_rng = random.Random(1)
NUMBERS = [*range(18), 63, 64, 65, 255, 256, 999, 1000, 2**64 - 1, 2**64, *(_rng.getrandbits(b) for b in (20, 50, 200))]


def runner(template):
    """Gives the outputs followed by the kept inputs, and the cost without I/O."""
    registers = template.shared_registers()
    block = MachineBlock(1.0)
    for role in template.inputs:
        block.instructions += [Primitive("READ"), Primitive("PUT", registers[role])]
    block.instructions += template.instantiate(registers, 0)
    for role in template.outputs + template.kept:
        block.instructions += [Primitive("GET", registers.get(role, 0)), Primitive("WRITE")]
    block.instructions.append(Primitive("HALT"))
    main = Label()
    writer = Writer()
    writer.add_jump_table(main, 32, {})
    writer.add(main, [block])
    code = read_code(writer.finish([], None).text)

    def run(*inputs):
        written, outcome = simulate_numbers(code, inputs, 10**6)
        assert outcome.failure is None
        return written, outcome.cost - outcome.io_cost

    return run


MULTIPLICATIONS = [
    (templates.multiplication(False), 13.5),
    (templates.interleaved_multiplication(False, 3, "+"), 11),
    (templates.interleaved_multiplication(False, 3, "<+<+"), 12),
    (templates.wide_multiplication(False, 4, 16), 9.5),
    (templates.wide_multiplication(False, 4, 32), 10),
]


@pytest.mark.parametrize(("template", "cost_per_bit"), MULTIPLICATIONS)
def test_multiplication(template, cost_per_bit):
    run = runner(template)
    for x, y in itertools.product(NUMBERS, repeat=2):
        assert run(x, y)[0] == [x * y]
    assert run(3**1300, 5**2000)[1] < cost_per_bit * (3**1300).bit_length()
    assert max(run(3, 2**500)[1], run(2**500, 3)[1]) < 70


@pytest.mark.parametrize("outputs", ["q", "n", "nq"])
@pytest.mark.parametrize(
    ("zero_test", "shape", "cost_per_bit"),
    [
        ("none", division.compact_shape(), 12.5),
        ("early", division.compact_shape(), 12.5),
        ("none", division.fast_shape(2), 11.5),
        ("late", division.fast_shape(3), 11),
    ],
)
def test_division(outputs, zero_test, shape, cost_per_bit):
    run = runner(division.long_division(outputs, zero_test, shape))
    for n, d in itertools.product(NUMBERS, NUMBERS[zero_test == "none" :]):
        results = {"q": d and n // d, "n": d and n % d}
        assert run(n, d)[0] == [*(results[role] for role in outputs), d]
    for q, r in itertools.product(
        (2**bits + step for bits in range(26) for step in (-1, 0)), (0, 6)
    ):  # each stage's end
        assert run(7 * q + r, 7)[0] == [*({"q": q, "n": r}[role] for role in outputs), 7]
    assert run(3**1300, 12345)[1] < (cost_per_bit + 1.5 * ("q" in outputs)) * (3**1300).bit_length()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_division_after_subtractions(count):
    run = runner(division.long_division("n", "late", division.fast_shape(2), division.subtractions(count)))
    for n, d in itertools.product(NUMBERS, repeat=2):
        assert run(n, d)[0] == [d and n % d, d]


@pytest.mark.parametrize(("divisor", "bits"), [(3, 3), (1000, 31), (10007, 28), (65537, 24), (1_000_000_007, 60)])
def test_barrett_reduction(divisor, bits):
    run = runner(division.long_division("n", "none", division.fast_shape(2), division.barrett_reduction(divisor, bits)))
    for n in [*NUMBERS, 2**bits - 1, 2**bits, *(divisor * k + r for k in NUMBERS for r in (0, divisor - 1))]:
        assert run(n, divisor)[0] == [n % divisor, divisor]


@pytest.mark.parametrize("divisor", [3, 5, 6, 7, 10, 17, 24, 60, 100, 127, 1023])
@pytest.mark.parametrize("outputs", ["q", "n", "nq"])
def test_division_by_series(divisor, outputs):
    run = runner(division.division_by_series(outputs, divisor))
    for n in [*NUMBERS, *(divisor * k + r for k in NUMBERS for r in (0, divisor - 1))]:
        assert run(n)[0] == [{"q": n // divisor, "n": n % divisor}[role] for role in outputs]
    assert run(3**1300)[1] < 4 * (3**1300).bit_length()


def test_a_long_period_has_no_series():
    assert division.division_by_series("q", 1000003) is None


@pytest.mark.parametrize("factor", [3, 7, 10, 255, 1000, 2**64 - 1])
def test_scale(factor):
    assert runner(templates.scale(factor))(12345)[0] == [12345 * factor, 12345]

"""Each template by itself, on both machines, against Python's arithmetic. The other registers hold junk."""

import itertools
import random

import pytest

from backends.vm import division, swapping, templates
from backends.vm.code import Effects, Label, MachineBlock, Macro, Primitive
from backends.vm.machines import target_of
from backends.vm.writer import Writer
from editions.reader import find_edition
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

_rng = random.Random(1)
NUMBERS = [*range(18), 63, 64, 65, 255, 256, 999, 1000, 2**64 - 1, 2**64, *(_rng.getrandbits(b) for b in (20, 50, 200))]
LONG = 3**1300


@pytest.fixture(params=["2023", "2025"])
def target(request):
    return target_of(find_edition(request.param))


def program(template, target, epilogue):
    """Reads the inputs, and runs the template and the `epilogue`."""
    registers = template.shared_registers()
    block = MachineBlock(1.0)
    for role in template.inputs:
        block.instructions += [Primitive("READ"), Primitive("PUT", registers[role])]
    block.instructions += [*template.instantiate(registers, 0), *epilogue, Macro([Primitive("HALT")], Effects(0, 0), 0)]
    main = Label()
    writer = Writer(target)
    writer.add_jump_table(main, 32, {})
    writer.add(main, swapping.translate([block], target, 0) if target.swaps else [block])
    return read_code(writer.finish(False, None).text, target.machine)


def runner(template, target):
    """Gives the outputs followed by the kept inputs, and the cost without I/O."""
    registers = template.shared_registers()
    epilogue = []
    for role in template.outputs + template.kept:
        epilogue += [Primitive("WRITE")] if role == "a" else [Primitive("GET", registers[role]), Primitive("WRITE")]
    code = program(template, target, epilogue)

    def run(*inputs):
        written, outcome = simulate_numbers(code, inputs, 10**6)
        assert outcome.failure is None
        return written, outcome.cost - outcome.io_cost

    return run


@pytest.mark.parametrize(
    ("make", "arguments", "costs_per_bit"),
    [
        (templates.multiplication, (), (13.5, 19)),
        (templates.interleaved_multiplication, (3, "+"), (11, 15)),
        (templates.interleaved_multiplication, (3, "<+<+"), (12, 16)),
        (templates.wide_multiplication, (4, 16), (9.5, 17.5)),
        (templates.wide_multiplication, (4, 32), (10, 17.5)),
    ],
)
def test_multiplication(target, make, arguments, costs_per_bit):
    run = runner(make(templates.smaller_to_y(target.swaps), *arguments), target)
    for x, y in itertools.product(NUMBERS, repeat=2):
        assert run(x, y)[0] == [x * y]
    assert run(LONG, 5**2000)[1] < costs_per_bit[target.swaps] * LONG.bit_length()
    assert max(run(3, 2**500)[1], run(2**500, 3)[1]) < (70, 125)[target.swaps]


@pytest.mark.parametrize("outputs", ["q", "n", "nq"])
@pytest.mark.parametrize(
    ("zero_test", "shape", "costs_per_bit"),
    [
        ("none", division.compact_shape(), (12.5, 21.5)),
        ("early", division.compact_shape(), (12.5, 21.5)),
        ("none", division.fast_shape(2), (11.5, 20.5)),
        ("late", division.fast_shape(3), (11, 19.5)),
        ("late", division.fast_shape(2, two_tracks=False), (12, 20.5)),
    ],
)
def test_division(target, outputs, zero_test, shape, costs_per_bit):
    run = runner(division.long_division(outputs, zero_test, shape), target)
    for n, d in itertools.product(NUMBERS, NUMBERS[zero_test == "none" :]):
        results = {"q": d and n // d, "n": d and n % d}
        assert run(n, d)[0] == [*(results[role] for role in outputs), d]
    ends_of_stages = [2**bits + step for bits in range(26) for step in (-1, 0)]
    for q, r in itertools.product(ends_of_stages, (0, 6)):
        assert run(7 * q + r, 7)[0] == [*({"q": q, "n": r}[role] for role in outputs), 7]
    assert run(LONG, 12345)[1] < (costs_per_bit[target.swaps] + 1.5 * ("q" in outputs)) * LONG.bit_length()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_division_after_subtractions(target, count):
    run = runner(division.long_division("n", "late", division.fast_shape(2), division.subtractions(count)), target)
    for n, d in itertools.product(NUMBERS, repeat=2):
        assert run(n, d)[0] == [d and n % d, d]


@pytest.mark.parametrize(("divisor", "bits"), [(3, 3), (1000, 31), (10007, 28), (65537, 24), (1_000_000_007, 60)])
def test_barrett_reduction(target, divisor, bits):
    reduction = division.barrett_reduction(divisor, bits)
    run = runner(division.long_division("n", "none", division.fast_shape(2), reduction), target)
    for n in [*NUMBERS, 2**bits - 1, 2**bits, *(divisor * k + r for k in NUMBERS for r in (0, divisor - 1))]:
        assert run(n, divisor)[0] == [n % divisor, divisor]


@pytest.mark.parametrize("divisor", [3, 5, 6, 7, 10, 17, 24, 60, 100, 127, 1023])
@pytest.mark.parametrize("outputs", ["q", "n", "nq"])
def test_division_by_series(target, divisor, outputs):
    run = runner(division.division_by_series(outputs, divisor), target)
    for n in [*NUMBERS, *(divisor * k + r for k in NUMBERS for r in (0, divisor - 1))]:
        assert run(n)[0] == [{"q": n // divisor, "n": n % divisor}[role] for role in outputs]
    assert run(LONG)[1] < (4, 6)[target.swaps] * LONG.bit_length()


def test_a_long_period_has_no_series():
    assert division.division_by_series("q", 1000003) is None


@pytest.mark.parametrize("factor", [3, 7, 10, 255, 1000, 2**64 - 1])
def test_scale(target, factor):
    run = runner(templates.scale(factor), target)
    for x in NUMBERS:
        assert run(x)[0] == [x * factor, x]


@pytest.mark.parametrize("count", [1, 2, 7, 64])
def test_low_bits(target, count):
    run = runner(templates.low_bits(count), target)
    for x in NUMBERS:
        assert run(x)[0] == [x % 2**count]


def test_product_with_a_bit_and_selection(target):
    times_bit = runner(templates.times_bit(), target)
    select = runner(templates.select(), target)
    for x, bit in itertools.product(NUMBERS, (0, 1)):
        assert times_bit(x, bit)[0] == [x * bit, x, bit]
        assert select(bit, x, 77)[0] == [x if bit else 77, bit, x]


def cells_after(template, target, inputs):
    """Cells 0 to 7."""
    epilogue = [Primitive("RST", 7), *[Primitive("LOAD", 7), Primitive("WRITE"), Primitive("INC", 7)] * 8]
    return simulate_numbers(program(template, target, epilogue), inputs, 10**6)[0]


@pytest.mark.parametrize("count", range(5))
def test_clear_zeroes_its_cells_and_no_others(target, count):
    cells = cells_after(templates.clear(), target, [2, count])
    assert [address for address, cell in enumerate(cells) if cell == 0] == list(range(2, 2 + count))

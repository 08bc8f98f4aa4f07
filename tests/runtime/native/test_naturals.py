"""Big numbers against Python's integers."""

import random
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

MEANINGS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: max(a - b, 0),
    "*": lambda a, b: a * b,
    "/": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else 0,
    "?": lambda a, b: (a > b) - (a < b) + 1,
}

# Limbs at the edges reach the carries, and the rare corrections of long division.
LIMBS = st.sampled_from([0, 1, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1]) | st.integers(0, 2**64 - 1)
NATURALS = st.lists(LIMBS, max_size=6).map(lambda limbs: sum(limb << 64 * i for i, limb in enumerate(limbs)))


@pytest.fixture(scope="module", autouse=True)
def long_decimals():
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    yield
    sys.set_int_max_str_digits(limit)


def check(drive, numbers, stress):
    cases = [(operator, a, b) for a in numbers for b in numbers for operator in MEANINGS]
    expected = [MEANINGS[operator](a, b) for operator, a, b in cases]
    for count in 0, 1, 63, 64, 65, 200:
        cases += [(operator, a, count) for a in numbers for operator in "<>"]
        expected += [shifted for a in numbers for shifted in (a << count, a >> count)]
    assert drive("".join(f"{operator}{a} {b}\n" for operator, a, b in cases), stress) == list(map(str, expected))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(numbers=st.lists(NATURALS, min_size=8, max_size=8), stress=st.booleans())
def test_short_numbers(drive, numbers, stress):
    check(drive, numbers, stress)


def test_numbers_long_enough_for_karatsuba(drive):
    all_ones = [2 ** (64 * limbs) - 1 for limbs in (39, 40, 41, 79, 81, 170)]
    check(drive, all_ones + [7**power for power in (930, 1400, 2100, 6000)], stress=True)


def edgy_number(choices, limbs):
    """Long runs of zeros and ones make the guesses of a division too large."""
    number = choices.choice([1, 2**63, 2**64 - 1, choices.getrandbits(64) | 1])
    while (missing := 64 * (limbs - (number.bit_length() + 63) // 64)) > 0:
        bits = min(missing, 64 * choices.randint(1, limbs))
        number = number << bits | choices.choice([0, 2**bits - 1, choices.getrandbits(bits)])
    return number


@pytest.mark.parametrize("stress", [False, True])
def test_division_on_both_sides_of_recursion(drive, stress):
    choices = random.Random(stress)
    cases = []
    for divisor_limbs in 2, 79, 80, 81, 160, 161, 333:
        for quotient_limbs in 1, 78, 79, 80, 81, 159, 161, 400:
            divisor = edgy_number(choices, divisor_limbs)
            for quotient in edgy_number(choices, quotient_limbs), 2 ** (64 * quotient_limbs) - 1:
                remainder = choices.choice([0, divisor - 1, choices.randrange(divisor)])
                cases.append((quotient * divisor + remainder, divisor, quotient, remainder))
    printed = drive("".join(f"/{a} {b}\n%{a} {b}\n" for a, b, _, _ in cases), stress)
    assert printed == [str(part) for case in cases for part in case[2:]]


def test_long_decimals_are_read_and_written(drive):
    """Each direction is checked alone, since two slips could cancel."""
    choices = random.Random(1)
    lengths = [19 * chunks + extra for chunks in (30, 31, 32, 33, 64, 65, 128, 200, 513) for extra in (-1, 0, 1)]
    numbers = [n for digits in lengths for n in (10**digits - 1, 10**digits, choices.randrange(10**digits))]
    prime = 2**61 - 1
    assert drive("".join(f"%{n} {prime}\n" for n in numbers), stress=True) == [str(n % prime) for n in numbers]
    counts = [64 * limbs + extra for limbs in (30, 31, 32, 62, 63, 64, 126, 127, 700) for extra in (0, 62, 63)]
    assert drive("".join(f"<3 {count}\n" for count in counts)) == [str(3 << count) for count in counts]
    assert drive("".join(f"+{'0' * 700}{n} 0\n" for n in [0, *numbers])) == [str(n) for n in [0, *numbers]]


def test_zero_needs_no_room_however_far_it_is_shifted(drive):
    assert drive(f"<0 {2**62}\n<1 {2**62}\n") == ["0", "!out of memory"]


def test_decimals_with_a_sign_and_leading_zeros(drive):
    numbers = [10**digits + offset for digits in (18, 19, 20, 38, 57) for offset in (-1, 0, 1)]
    assert drive("".join(f"+ +{n:070} 0\n" for n in numbers) + "+-1 0\n") == [*map(str, numbers), "!malformed input"]

"""Big numbers against Python's integers."""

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


def test_zero_needs_no_room_however_far_it_is_shifted(drive):
    assert drive(f"<0 {2**62}\n<1 {2**62}\n") == ["0", "!out of memory"]


def test_decimals_with_a_sign_and_leading_zeros(drive):
    numbers = [10**digits + offset for digits in (18, 19, 20, 38, 57) for offset in (-1, 0, 1)]
    assert drive("".join(f"+ +{n:070} 0\n" for n in numbers) + "+-1 0\n") == [*map(str, numbers), "!malformed input"]

import math

import pytest

from ir import arithmetic


@pytest.mark.parametrize(
    ("exponent", "expected"),
    [(-1.0, -math.inf), (-3.0, -math.inf), (-2.0, math.inf), (-0.9999999999999999, math.inf), (-math.inf, math.inf)],
)
def test_only_an_odd_power_of_minus_zero_is_negative(exponent, expected):
    assert arithmetic.power(-0.0, exponent) == expected

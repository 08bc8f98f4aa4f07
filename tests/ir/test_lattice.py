"""The lattice of sparse conditional constant propagation."""

import pytest

from ir.passes.scalar.fold_constants import BOTTOM, TOP, meet
from ir.types import I32
from ir.values import Const

ONE = Const(I32, 1)
TWO = Const(I32, 2)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (TOP, TOP, TOP),
        (TOP, ONE, ONE),
        (TOP, BOTTOM, BOTTOM),
        (ONE, Const(I32, 1), ONE),
        (ONE, TWO, BOTTOM),
        (ONE, BOTTOM, BOTTOM),
        (BOTTOM, BOTTOM, BOTTOM),
    ],
)
def test_meet(a, b, expected):
    assert meet(a, b) is expected
    assert meet(b, a) is expected

"""What the operations compute, on Python numbers. Whole numbers are `int`s in their type's range; `bool` is 0 or 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ir.types import BOOL, F64, NAT, Scalar

Compute = Callable[..., Any]
Meaning = Callable[[Scalar, Scalar], Compute]  # from the types of the first operand and of the result


def exact(compute: Compute) -> Meaning:
    """An operation whose result always fits its type."""
    return lambda operand, result: compute


def comparison(compare: Compute) -> Meaning:
    return exact(lambda a, b: 1 if compare(a, b) else 0)


def wrapping(compute: Compute, on_reals: Compute | None = None) -> Meaning:
    """An operation whose whole result is brought back into its type."""

    def meaning(operand: Scalar, result: Scalar) -> Compute:
        if result is F64:
            return on_reals or compute
        wrap = result.wrap
        return lambda *operands: wrap(compute(*operands))

    return meaning


def quotient(a: int, b: int) -> int:
    if b == 0:
        return 0
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def remainder(a: int, b: int) -> int:
    return a - quotient(a, b) * b if b else 0


def real_quotient(a: float, b: float) -> float:
    if b != 0:
        return a / b
    return math.nan if a == 0 or a != a else math.copysign(math.inf, a) * math.copysign(1.0, b)


def high_product(operand: Scalar, result: Scalar) -> Compute:
    mask = (1 << result.bits) - 1
    return lambda a, b: result.wrap((a & mask) * (b & mask) >> result.bits)


def conversion(operand: Scalar, result: Scalar) -> Compute:
    if result is F64:
        return float
    if operand is F64:
        return lambda real: int(real) if math.isfinite(real) and result.holds(int(real)) else result.low
    if result is BOOL:
        return lambda number: 1 if number else 0
    if result is NAT and operand is not NAT:
        return lambda number: number & (1 << operand.bits) - 1
    return result.wrap


def total(function: Compute) -> Compute:
    """A function of `math` that answers as C's does where Python raises."""

    def compute(real: float) -> float:
        try:
            return float(function(real))
        except OverflowError:
            return math.inf
        except ValueError:
            return -math.inf if real == 0 else math.nan

    return compute


def power(base: float, exponent: float) -> float:
    odd = abs(exponent) % 2 == 1  # the remainder of a negative real may be rounded, and so become 1
    infinity = math.copysign(math.inf, base) if odd else math.inf
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return infinity
    except ValueError:
        return infinity if base == 0 else math.nan


def round_half_away(real: float) -> float:
    fraction, whole = math.modf(real)
    return whole + math.copysign(1.0, real) if abs(fraction) >= 0.5 else whole

"""Arithmetic on intervals (low, high) of whole numbers. Only a `nat` may have `UNBOUNDED` as its high."""

from __future__ import annotations

from collections.abc import Callable

from ir import operations as ops
from ir.arithmetic import quotient
from ir.operations import Op
from ir.types import BOOL, I8, I32, I64, NAT, PTR, Scalar

Interval = tuple[int, int]

# Stands for infinity. Any bound above `_LARGEST` is rounded up to it, and no operation here brings it back down.
UNBOUNDED = 1 << 1024
_LARGEST = 1 << 256

FULL: dict[Scalar, Interval] = {type: (type.low, type.high or UNBOUNDED) for type in (BOOL, I8, I32, I64, NAT)}
FULL[PTR] = (0, 1)  # nil, or not


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _quotient(a: Interval, b: Interval) -> Interval:
    if b[0] < 0:
        largest = max(-a[0], a[1])
        return -largest, largest
    if b[0] == 0:
        return min(a[0], 0), max(a[1], 0)
    corners = [quotient(x, y) for x in a for y in b]
    return 0 if b[1] == UNBOUNDED else min(corners), UNBOUNDED if a[1] == UNBOUNDED else max(corners)


def _remainder(a: Interval, b: Interval) -> Interval:
    largest = max(-b[0], b[1], 1) - 1
    return max(min(a[0], 0), -largest), min(max(a[1], 0), largest)


def _and(a: Interval, b: Interval) -> Interval | None:
    highs = [high for low, high in (a, b) if low >= 0]
    return (0, min(highs)) if highs else None


def _or(a: Interval, b: Interval) -> Interval | None:
    return (0, (1 << max(a[1], b[1]).bit_length()) - 1) if a[0] >= 0 and b[0] >= 0 else None


_RULES: dict[Op, Callable[..., Interval | None]] = {
    ops.COPY: lambda a: a,
    ops.CONVERT: lambda a: a,
    ops.ADD: lambda a, b: (a[0] + b[0], a[1] + b[1]),
    ops.SUB: lambda a, b: (a[0] - b[1], a[1] - b[0]),
    ops.NEG: lambda a: (-a[1], -a[0]),
    ops.ABS: lambda a: (max(a[0], -a[1], 0), max(-a[0], a[1])),
    ops.NOT: lambda a: (1 - a[1], 1 - a[0]),
    ops.MUL: _product,
    ops.DIV: _quotient,
    ops.UDIV: lambda a, b: _quotient((max(a[0], 0), max(a[1], 0)), (max(b[0], 1), max(b[1], 1))),
    ops.REM: _remainder,
    ops.UREM: lambda a, b: _remainder((0, max(a[1], 0)), b),
    ops.SHL: lambda a, b: (a[0] << b[0], a[1] << b[0]),
    ops.SHR: lambda a, b: (a[0] >> b[0], UNBOUNDED if a[1] == UNBOUNDED else a[1] >> b[0]),
    ops.AND: _and,
    ops.OR: _or,
    ops.XOR: _or,
    ops.SELECT: lambda condition, a, b: hull(a, b),
}


def apply(op: Op, type: Scalar, operands: list[Interval]) -> Interval | None:
    """The interval of the result; None if there is no rule, or the result may wrap."""
    rule = _RULES.get(op)
    exact = None if rule is None else rule(*operands)
    if exact is None:
        return None
    low, high = exact
    if type is NAT and (op is not ops.CONVERT or low >= 0):
        return clamp(max(low, 0), max(high, 0))
    return exact if type.low <= low and high <= FULL[type][1] else None


def clamp(low: int, high: int) -> Interval:
    return min(low, _LARGEST), high if high <= _LARGEST else UNBOUNDED


def hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


def widen(old: Interval, new: Interval, type: Scalar) -> Interval:
    """Jump to one of a few landmarks, so that a loop's intervals settle in a few rounds."""
    low, high = FULL[type]
    if new[0] >= old[0] or new[0] >= -1:
        low = old[0] if new[0] >= old[0] else min(new[0], 1)
    return low, old[1] if new[1] <= old[1] else high

"""Interval arithmetic: the abstract domain of ir.analysis.ranges.

An interval (low, high) stands for the whole numbers from low to high: `add` of (0, 9) and (1, 1) is (1, 10). Intervals
form a lattice under inclusion, with `hull` as its join and `FULL` as its top. Invariant: the interval that `apply`
gives holds every result that numbers from the operands' intervals can give.

Only a `nat` may have `UNBOUNDED` as its high. That is no number, so no constant of a program can be mistaken for it.
The other ends are kept short by `clamp`, which only ever widens an interval.
"""

from __future__ import annotations

from collections.abc import Callable

from ir import operations as ops
from ir.arithmetic import quotient
from ir.operations import Op
from ir.thresholds import INTERVAL_BITS
from ir.types import BOOL, I8, I32, I64, NAT, PTR, Scalar


class Unbounded:
    """The high end of an interval that has none. It is above every number, and sums and products keep it so."""

    def __repr__(self) -> str:
        return "UNBOUNDED"

    def __lt__(self, other: High) -> bool:
        return False

    def __le__(self, other: High) -> bool:
        return other is self

    def __gt__(self, other: High) -> bool:
        return other is not self

    def __ge__(self, other: High) -> bool:
        return True

    def __add__(self, other: High) -> Unbounded:
        return self

    def __radd__(self, other: int) -> Unbounded:
        return self

    def __sub__(self, other: int) -> Unbounded:
        return self

    def __mul__(self, natural: High) -> High:
        return 0 if natural == 0 else self

    def __rmul__(self, natural: int) -> High:
        return self * natural


UNBOUNDED = Unbounded()

High = int | Unbounded
Interval = tuple[int, High]
Bounded = tuple[int, int]

FULL: dict[Scalar, Interval] = {type: (type.low, type.high or UNBOUNDED) for type in (BOOL, I8, I32, I64, NAT)}
FULL[PTR] = (0, 1)  # nil, or not


def _product(a: Bounded, b: Bounded) -> Bounded:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _quotient(a: Bounded, b: Bounded) -> Bounded:
    if b[0] < 0:
        largest = max(-a[0], a[1])
        return -largest, largest
    if b[0] == 0:
        return min(a[0], 0), max(a[1], 0)
    # A larger divisor brings a quotient nearer to zero.
    return quotient(a[0], b[0] if a[0] < 0 else b[1]), quotient(a[1], b[1] if a[1] < 0 else b[0])


def _remainder(a: Bounded, b: Bounded) -> Bounded:
    largest = max(-b[0], b[1], 1) - 1
    return max(min(a[0], 0), -largest), min(max(a[1], 0), largest)


def _and(a: Bounded, b: Bounded) -> Bounded | None:
    highs = [high for low, high in (a, b) if low >= 0]
    return (0, min(highs)) if highs else None


def _or(a: Bounded, b: Bounded) -> Bounded | None:
    return (0, (1 << max(a[1], b[1]).bit_length()) - 1) if a[0] >= 0 and b[0] >= 0 else None


def _shifted_left(a: Bounded, count: Bounded) -> Interval:
    if count[1] > INTERVAL_BITS.value:
        return a[0], UNBOUNDED  # only a `nat` is shifted so far
    return a[0] << count[0], a[1] << count[1]


# For operands that are all bounded. The count of a shift is one number.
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
    ops.SHL: _shifted_left,
    ops.SHR: lambda a, b: (a[0] >> b[0], a[1] >> b[0]),
    ops.AND: _and,
    ops.OR: _or,
    ops.XOR: _or,
    ops.SELECT: lambda condition, a, b: hull(a, b),
}


def least_difference(a: Interval, b: Interval) -> int:
    """The low end of `a - b`, where that is not negative."""
    return 0 if isinstance(b[1], Unbounded) else max(a[0] - b[1], 0)


def _natural_quotient(a: Interval, b: Interval) -> Interval:
    low = 0 if b[0] == 0 or isinstance(b[1], Unbounded) else a[0] // b[1]
    return low, UNBOUNDED if isinstance(a[1], Unbounded) else a[1] // max(b[0], 1)


def _natural_remainder(a: Interval, b: Interval) -> Interval:
    return 0, min(a[1], b[1] - 1)


# For naturals of which one at least is unbounded.
_UNBOUNDED_RULES: dict[Op, Callable[..., Interval | None]] = {
    **{op: _RULES[op] for op in (ops.COPY, ops.CONVERT, ops.ADD, ops.SELECT)},
    ops.SUB: lambda a, b: (least_difference(a, b), a[1] - b[0]),
    ops.MUL: lambda a, b: (a[0] * b[0], a[1] * b[1]),
    ops.DIV: _natural_quotient,
    ops.UDIV: lambda a, b: _natural_quotient(a, (max(b[0], 1), max(b[1], 1))),
    ops.REM: _natural_remainder,
    ops.UREM: _natural_remainder,
    ops.SHL: lambda a, b: (a[0] << min(b[0], INTERVAL_BITS.value), UNBOUNDED),
    ops.SHR: lambda a, b: (0 if b[1] is UNBOUNDED else a[0] >> b[1], a[1]),
}


def apply(op: Op, type: Scalar, operands: list[Interval]) -> Interval | None:
    """The interval of the result; None if there is no rule, or the result may wrap."""
    rules = _RULES
    for _, high in operands:
        if high is UNBOUNDED:
            rules = _UNBOUNDED_RULES
    rule = rules.get(op)
    exact = None if rule is None else rule(*operands)
    if exact is None:
        return None
    low, high = exact
    if type is NAT and (op is not ops.CONVERT or low >= 0):
        return clamp(max(low, 0), max(high, 0))
    return exact if type.low <= low and high <= FULL[type][1] else None


def clamp(low: int, high: High) -> Interval:
    largest = 1 << INTERVAL_BITS.value
    return min(low, largest), high if high <= largest else UNBOUNDED


def hull(a: Interval, b: Interval) -> Interval:
    return a[0] if a[0] < b[0] else b[0], a[1] if a[1] > b[1] else b[1]  # `min` and `max` take thrice as long


def meet(a: Interval, b: Interval) -> Interval:
    """The numbers that are in both. If there are none, its low end is above its high end."""
    return a[0] if a[0] > b[0] else b[0], a[1] if a[1] < b[1] else b[1]


def widen(old: Interval, new: Interval, type: Scalar) -> Interval:
    """An interval that holds both. An end that moves jumps to a landmark, so that a loop settles in a few walks.

    The landmarks are the ends of the type and, for the low end, 1, 0 and -1, where loops that count down stop.
    """
    low, high = old
    if new[0] < low:
        low = min(new[0], 1) if new[0] >= -1 else FULL[type][0]
    if new[1] > high:
        high = FULL[type][1]
    return low, high

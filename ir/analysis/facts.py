"""What is known about whole numbers at one place in a routine: the abstract state of ir.analysis.ranges.

There are two kinds of fact: an *interval* for each value, and *differences* `a <= b + k` between variables, a sparse
form of the zone domain. After `%go = lt %i, %n`, the true edge of `branch %go` brings `%i <= %n - 1`, and narrows the
intervals of both. A pointer counts as 0 if it is nil and as 1 otherwise.

Invariant: every fact is about mathematical integers, and so is untouched by wrapping. An answer of False means "not
certain". What is assumed goes on a trail, so that a walk of the dominator tree can take it back on its way up.
"""

from __future__ import annotations

from collections.abc import Callable

from ir import operations as ops
from ir import thresholds
from ir.analysis import intervals
from ir.analysis.intervals import FULL, UNBOUNDED, High, Interval
from ir.operations import Op
from ir.types import NAT, PTR
from ir.values import Const, Value, Var

IS_NIL: Interval = (0, 0)
NOT_NIL: Interval = (1, 1)

# The differences that are chained to decide `eq` and `ne`, each of which takes two searches.
_EQ_DEPTH = 1
_NE_DEPTH = 2


def default_interval(value: Value) -> Interval:
    """What is known of a value without looking at any quad."""
    if isinstance(value, Const):
        if value.type is NAT:
            return intervals.clamp(value.value, value.value)
        return value.value, value.value
    if value.type is PTR and not isinstance(value, Var):
        return NOT_NIL
    return FULL[value.type]


class _Intervals(dict[Value, Interval]):
    def __missing__(self, value: Value) -> Interval:
        interval = self[value] = default_interval(value)
        return interval


class Facts:
    def __init__(self) -> None:
        self._intervals = _Intervals()
        self.interval: Callable[[Value], Interval] = self._intervals.__getitem__  # no method: it is asked so often
        self._upper_bounds: dict[Value, list[tuple[Value, int]]] = {}  # for `a`, each (b, k) with a <= b + k
        self._trail: list[tuple[Value, Interval | None]] = []  # the interval to restore; None for a difference to drop

    def mark(self) -> int:
        return len(self._trail)

    def rewind(self, mark: int) -> None:
        """Take back all that was assumed since the mark."""
        trail = self._trail
        while len(trail) > mark:
            value, interval = trail.pop()
            if interval is None:
                self._upper_bounds[value].pop()
            else:
                self._intervals[value] = interval

    # Learning

    def define(self, value: Value, interval: Interval) -> None:
        """This needs no undoing: in SSA form, a value is used only below its definition."""
        self._intervals[value] = interval

    def assume(self, op: Op, a: Value, b: Value) -> None:
        """From here on, the comparison holds."""
        if op is ops.LT:
            self.assume_at_most(a, b, -1)
        elif op is ops.LE:
            self.assume_at_most(a, b, 0)
        elif op is ops.GT:
            self.assume_at_most(b, a, -1)
        elif op is ops.GE:
            self.assume_at_most(b, a, 0)
        elif op is ops.EQ:
            self.assume_at_most(a, b, 0)
            self.assume_at_most(b, a, 0)
        else:
            self._assume_unequal(a, b)
            self._assume_unequal(b, a)

    def _assume_unequal(self, value: Value, other: Value) -> None:
        """That helps only if `other` is at an end of what `value` can be."""
        if isinstance(other, Const):
            low, high = self._intervals[value]
            if low == other.value:
                low += 1
            if high == other.value:
                high -= 1
            self.narrow(value, low, high)
        elif value.type is not PTR and self.at_most(value, other, 0):
            self.assume_at_most(value, other, -1)

    def assume_at_most(self, a: Value, b: Value, k: int) -> None:
        """From here on, a <= b + k."""
        a_low, a_high = self._intervals[a]
        b_low, b_high = self._intervals[b]
        if b_high + k < a_high:
            self.narrow(a, a_low, b_high + k)
        if a_low - k > b_low:
            self.narrow(b, a_low - k, b_high)
        self.add_difference(a, b, k)

    def narrow(self, value: Value, low: int, high: High) -> None:
        old = self._intervals[value]
        new = intervals.meet((low, high), old)
        is_empty = new[0] > new[1]  # then this place is unreachable, and the old interval serves as well as any
        if new != old and not is_empty and type(value) is not Const:
            self._trail.append((value, old))
            self._intervals[value] = new

    def add_difference(self, a: Value, b: Value, k: High) -> None:
        """Note that a <= b + k, and leave the intervals as they are."""
        if type(a) is not Const and type(b) is not Const and isinstance(k, int):
            self._upper_bounds.setdefault(a, []).append((b, k))
            self._trail.append((a, None))

    # Asking

    def at_most(self, a: Value, b: Value, k: int, depth: int | None = None, came_from: Value | None = None) -> bool:
        """Whether a <= b + k is certain, by the intervals and a chain of at most `depth` differences."""
        if a is b:
            return k >= 0
        high = self._intervals[a][1]
        if high is not UNBOUNDED and high <= self._intervals[b][0] + k:
            return True
        if depth is None:
            depth = thresholds.RANGE_SEARCH_DEPTH.value
        if depth == 0 or a not in self._upper_bounds:
            return False
        latest = self._upper_bounds[a][-thresholds.RANGE_SEARCH_WIDTH.value :]
        for bound, distance in latest:
            # a <= bound + distance, so bound <= b + (k - distance) is enough.
            if bound is not came_from and self.at_most(bound, b, k - distance, depth - 1, a):
                return True
        return False

    def holds(self, op: Op, a: Value, b: Value) -> bool:
        """Whether the comparison is certain to be true."""
        if a.type is PTR:
            both = {self._intervals[a], self._intervals[b]}
            return both == {IS_NIL} if op is ops.EQ else both == {IS_NIL, NOT_NIL}
        if op is ops.LT:
            return self.at_most(a, b, -1)
        if op is ops.LE:
            return self.at_most(a, b, 0)
        if op is ops.GT:
            return self.at_most(b, a, -1)
        if op is ops.GE:
            return self.at_most(b, a, 0)
        if op is ops.EQ:
            return self.at_most(a, b, 0, _EQ_DEPTH) and self.at_most(b, a, 0, _EQ_DEPTH)
        return self.at_most(a, b, -1, _NE_DEPTH) or self.at_most(b, a, -1, _NE_DEPTH)

"""Trip counts, and the tests by which a guard proves that a progression stays inside an array. It is no pass itself.

Step 1: how long the loop runs. A *limit* is a test that every iteration makes, and that stays in the loop only while
`left < right` or `left <= right`, where `left` does not fall and `right` does not rise. Their *gap* at first is
right - left, less 1 for `<`, and each iteration takes the *speed* off it. The guard tests that the first iteration
passes, so iteration gap div speed is the last that does. The next one does fail, since neither side wraps on the way
there: each moves at most one step beyond where the other began, and the guard tests that this step does not wrap.

Step 2: where the index goes. Between its first and its last iteration it travels a distance d, which the guard keeps
below 2^width. It computes the two ends, `low` and `high`, and tests 0 <= low <= high < length. The ends may have
wrapped. But high - low and d are equal modulo 2^width, and both lie from 0 to below 2^width, so they are equal. The
index thus moves steadily from one end to the other, and is in range throughout.

    k from 0 while k < half; w[k * step] and w[k * step + 1]
    =>  0 < half,  (half - 1) * step does not overflow,  0 <= 0 <= (half - 1) * step + 1 < length
"""

from __future__ import annotations

from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.passes.loops.progressions import STILL, Progression, Progressions, Step
from ir.program import Block
from ir.types import I32, I64, NAT
from ir.values import Const, Value

_HALF_WIDTH = 1 << 31  # the product of two numbers up to this fits an i64


class Limit(NamedTuple):
    block: Block  # which ends in the test
    left: Progression
    right: Progression
    strict: bool
    speed: Step


class Indices(NamedTuple):
    """`progression + c`, for each c from `least` to `most`. Those two are small beside the range of the type."""

    progression: Progression
    least: int
    most: int


def find_limit(block: Block, progressions: Progressions) -> Limit | None:
    """The limit that ends the block, which runs in every iteration."""
    staying = [target in progressions.loop.members for target in block.successors]
    if block.terminator.op is not ops.BRANCH or all(staying):
        return None
    test = progressions.inside.get(block.terminator.args[0])
    if test is None or test.op not in ops.COMPARISONS:
        return None
    left, right = map(progressions.of, test.args)
    if left is None or right is None:
        return None
    op = test.op if staying[0] else ops.NEGATED[test.op]
    closes_from_above = left.step.coefficient < right.step.coefficient
    if op in (ops.GT, ops.GE) or (op is ops.NE and closes_from_above):
        left, right = right, left
    speed = _speed(left.step, right.step)
    if speed is None or op is ops.EQ or not left.first.type.holds(speed.coefficient):
        return None
    if op is ops.NE and speed != Step(1):
        return None  # a longer step may leap over the other side
    return Limit(block, left, right, op not in (ops.LE, ops.GE), speed)


def _speed(left: Step, right: Step) -> Step | None:
    """None unless the two sides move towards each other."""
    if left.coefficient < 0 or right.coefficient > 0 or left == right:
        return None
    factor = left.factor or right.factor
    if factor is not None and STILL not in (left, right):
        return None
    return Step(left.coefficient - right.coefficient, factor)


class IndexBounds:
    """Adds tests to the guard of one loop."""

    def __init__(self, progressions: Progressions, slow_multiplication: bool) -> None:
        self.progressions = progressions
        self.guard = progressions.guard
        self.slow_multiplication = slow_multiplication

    def require_first_pass(self, limit: Limit) -> None:
        self.guard.require(ops.LT if limit.strict else ops.LE, limit.left.first, limit.right.first)

    def require_in_range(self, indices: Indices, length: Value, limit: Limit, after_test: bool) -> bool:
        """False, and no test is added, if the proof is not worth its price. `after_test` is of the limit's test."""
        guard = self.guard
        first, step = indices.progression
        if after_test and limit.speed.factor is not None and _is_held_by(limit, indices):
            distance = self._gap(limit)  # more than it travels, perhaps, but found without a division
        elif self.slow_multiplication and (step.factor or limit.speed.factor):
            return False
        else:
            distance = self._distance(step, limit, after_test)
        if indices.least < indices.most:  # they lengthen the way, which must stay below 2^width
            guard.require(ops.GE, self._gap(limit), 0)
        if step.coefficient > 0:
            low, high = first, guard.compute(ops.ADD, first, distance)
        else:
            low, high = guard.compute(ops.SUB, first, distance), first
        low = guard.compute(ops.ADD, low, indices.least)
        high = guard.compute(ops.ADD, high, indices.most)
        guard.require(ops.GE, low, 0)
        guard.require(ops.LT, high, length)
        guard.require(ops.LE, low, high)
        return True

    def _gap(self, limit: Limit) -> Value:
        """Step 1. The result is right if it is read as unsigned."""
        guard = self.guard
        left, right = limit.left, limit.right
        if limit.speed.factor is not None:
            guard.require(ops.GT, self.progressions.size(limit.speed, left.first), 0)
        # With `<`, a step of 1 goes no further than the other side.
        if left.step != STILL and not (limit.strict and left.step == Step(1)):
            beyond = guard.compute(ops.ADD, right.first, self.progressions.size(left.step, left.first))
            guard.require(ops.LT, right.first, beyond)
        if right.step != STILL and not (limit.strict and right.step == Step(-1)):
            beyond = guard.compute(ops.SUB, left.first, self.progressions.size(right.step, left.first))
            guard.require(ops.GT, left.first, beyond)
        self.require_first_pass(limit)
        return guard.compute(ops.SUB, guard.compute(ops.SUB, right.first, int(limit.strict)), left.first)

    def _distance(self, step: Step, limit: Limit, after_test: bool) -> Value:
        """How far a progression travels. Unless both speeds are 1, that is at most 2^(width - 1)."""
        guard = self.guard
        gap = self._gap(limit)
        size = self.progressions.size(step, gap)
        if limit.speed != Step(1) or size is not Const(gap.type, 1):
            guard.require(ops.GE, gap, 0)
        last_pass = guard.compute(ops.UDIV, gap, self.progressions.size(limit.speed, gap))
        if gap.type is not NAT and size is not Const(gap.type, 1):
            self._require_short_way(last_pass, size)
        # A quad before the test also runs in the iteration that fails it.
        steps = last_pass if after_test else guard.compute(ops.ADD, last_pass, 1)
        return guard.compute(ops.MUL, steps, size)

    def _require_short_way(self, last_pass: Value, size: Value) -> None:
        """That `size` is not negative, and (last_pass + 1) * size fits the type."""
        guard = self.guard
        largest = (1 << size.type.bits - 1) - 1
        guard.require(ops.GE, size, 0)
        if isinstance(size, Const):
            guard.require(ops.LT, last_pass, largest // max(size.value, 1))
        elif size.type is I32:
            steps = guard.compute(ops.ADD, guard.builder.convert(last_pass, I64), 1)
            guard.require(ops.LE, guard.compute(ops.MUL, steps, guard.builder.convert(size, I64)), largest)
        else:
            guard.require(ops.LT, last_pass, _HALF_WIDTH - 1)
            guard.require(ops.LT, size, _HALF_WIDTH - 1)


def _is_held_by(limit: Limit, indices: Indices) -> bool:
    """Whether the indices are the limit's moving side, or trail behind it."""
    if indices.progression.step.coefficient > 0:
        return indices.progression == limit.left and indices.most <= 0
    return indices.progression == limit.right and indices.least >= 0

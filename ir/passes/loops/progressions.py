"""Scalar evolution: the values of a loop that are arithmetic progressions. It is no pass itself.

A *progression* is `first + t * step` in iteration t, counted from 0. An invariant is one, with step 0, and so is a
counter. Sums and differences of progressions are progressions too, and so are their products with invariants.

    %i = phi [1, start], [%next, body]          1 + t
    %row = mul %i, %n                           %n + t * %n
    %at = sub %last, %row                       (%last - %n) + t * (-%n)
    %next = add %i, 1                           2 + t

Invariant: the equation holds modulo the width of the type, because machine integers form a ring. Whether anything wraps
is for the user to prove. Naturals, whose subtraction stops at zero, are only added and multiplied here.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.passes.loops.guard import Guard
from ir.program import Quad
from ir.types import I32, I64, NAT
from ir.values import Const, Value


class Step(NamedTuple):
    """`coefficient * factor`, or the coefficient alone. A factor is expected to be positive, but need not be."""

    coefficient: int
    factor: Value | None = None


STILL = Step(0)


class Progression(NamedTuple):
    first: Value
    step: Step


class Progressions:
    """Of a loop with one way in and one latch. First values and factors are computed in its guard."""

    def __init__(self, loop: Loop, guard: Guard) -> None:
        self.loop = loop
        self.guard = guard
        # The definitions in the loop. One that moves to the guard is taken out; any other value is invariant.
        self.inside: dict[Value, Quad] = {
            quad.result: quad for block in loop.blocks for quad in block.phis + block.quads if quad.result
        }
        self._known: dict[Value, Progression] = {}
        self._open: set[Value] = set()  # being worked out: a counter whose step depends on itself is no progression

    def of(self, value: Value) -> Progression | None:
        if value.type not in (I32, I64, NAT) or value in self._open:
            return None
        if value not in self.inside:
            return Progression(value, STILL)
        if value not in self._known:
            quad = self.inside[value]
            self._open.add(value)
            found = self._counter(quad) if quad.op is ops.PHI else self._derived(quad)
            self._open.remove(value)
            if found is None:
                return None
            self._known[value] = found
        return self._known[value]

    def size(self, step: Step, like: Value) -> Value:
        """The step without the sign of its coefficient, in the type of `like`."""
        if step.factor is None:
            return Const(like.type, like.type.wrap(abs(step.coefficient)))
        return self.guard.compute(ops.MUL, step.factor, abs(step.coefficient))

    def _counter(self, phi: Quad) -> Progression | None:
        if phi not in self.loop.header.phis:
            return None
        latch = self.loop.latches[0]
        update = self.inside.get(phi.incoming(latch))
        if update is None or update.op not in (ops.ADD, ops.SUB) or not _obeys_ring_laws(update):
            return None
        counter, amount = update.args
        if update.op is ops.ADD and amount is phi.result:
            counter, amount = amount, counter
        added = self.of(amount) if counter is phi.result else None
        if added is None or added.step != STILL:
            return None
        start = next(value for value, source in zip(phi.args, phi.targets, strict=True) if source is not latch)
        return Progression(start, self._scaled(Step(1 if update.op is ops.ADD else -1), added.first))

    def _derived(self, quad: Quad) -> Progression | None:
        if not _obeys_ring_laws(quad):
            return None
        left = self.of(quad.args[0])
        right = left and self.of(quad.args[-1])
        if left is None or right is None:
            return None
        if quad.op in (ops.ADD, ops.SUB):
            return self._sum(quad.op, left, right)
        type = left.first.type
        if quad.op is ops.NEG:
            return self._product(left, Const(type, -1))
        if quad.op is ops.SHL and isinstance(right.first, Const):
            return self._product(left, Const(type, type.wrap(1 << right.first.value)))
        if right.step == STILL:
            return self._product(left, right.first)
        return self._product(right, left.first) if left.step == STILL else None

    def _product(self, progression: Progression, by: Value) -> Progression:
        return Progression(self.guard.compute(ops.MUL, progression.first, by), self._scaled(progression.step, by))

    def _scaled(self, step: Step, by: Value) -> Step:
        if isinstance(by, Const):
            return _step(by.type.wrap(step.coefficient * by.value), step.factor)
        return _step(step.coefficient, by if step.factor is None else self.guard.compute(ops.MUL, step.factor, by))

    def _sum(self, op: ops.Op, left: Progression, right: Progression) -> Progression:
        first = self.guard.compute(op, left.first, right.first)
        one = left.step
        other = right.step if op is ops.ADD else Step(first.type.wrap(-right.step.coefficient), right.step.factor)
        if STILL in (one, other):
            return Progression(first, other if one == STILL else one)
        if one.factor is other.factor:
            return Progression(first, _step(first.type.wrap(one.coefficient + other.coefficient), one.factor))
        # As in `i * n + i` and `i * n - i`, the term with a factor is expected to decide the direction.
        if one.factor is None:
            one, other = other, one
        rises = one.coefficient > 0
        combine = ops.ADD if rises == (other.coefficient > 0) else ops.SUB
        total = self.guard.compute(combine, self.size(one, first), self.size(other, first))
        return Progression(first, Step(1 if rises else -1, total))


def _step(coefficient: int, factor: Value | None) -> Step:
    return Step(coefficient, factor) if coefficient else STILL


def _obeys_ring_laws(quad: Quad) -> bool:
    if quad.op in (ops.ADD, ops.MUL):
        return True
    return quad.op in (ops.SUB, ops.NEG, ops.SHL) and quad.args[0].type is not NAT

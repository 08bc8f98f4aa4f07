"""Loop idiom recognition: a loop that subtracts one value over and over skips ahead by dividing.

    before                          after
      %rest = sub %x, %y              %rest = sub %x, %y
      jump header                     branch (%rest is several times %y, and %y is not 0), skip, onward
                                    skip:
                                      %last = (%rest - 1) mod %y + 1 + %y
                                      jump header, with %x = %last
                                    onward:
                                      jump header, with %x = %rest

One iteration is followed from the header on the assumption that x > x - y > y > 0. If that decides every branch, and
the iteration does nothing but take y from x and advance counters, then all such iterations are alike. So when x is
several times y, a new edge returns to the header with the state before the last of them.

Invariant: the header sees only states that the loop would have reached anyway. So what was found about one subtraction
still holds after another has got its short cut.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.builder import Builder
from ir.editing import add_incoming, split_block
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import BOOL, NAT
from ir.values import Const, Value

_ZERO = Const(NAT, 0)
_ONE = Const(NAT, 1)


class _Plan(NamedTuple):
    header: Block
    subtraction: Quad
    counters: dict[Value | None, Value]  # what one iteration adds to each


def run(function: Function, context: Context) -> bool:
    plans: list[_Plan] = []
    for loop in context.loops(function).all:
        for subtraction in _subtractions(loop):
            counters = _counters(loop, subtraction)
            if counters is not None:
                plans.append(_Plan(loop.header, subtraction, counters))
    if not plans:
        return False

    block_of = {quad: block for block in function.blocks for quad in block.quads}
    for plan in plans:
        # A short cut splits its block, which may move another subtraction.
        onward = _add_short_cut(function, block_of[plan.subtraction], plan)
        for quad in onward.quads:
            block_of[quad] = onward
    return True


def _subtractions(loop: Loop) -> list[Quad]:
    """The candidates: subtractions of naturals in the short blocks of a short loop."""
    if len(loop.blocks) > thresholds.LONGEST_SUBTRACTING_LOOP.value:
        return []
    found = []
    for block in loop.blocks:
        if len(block.quads) <= thresholds.LONGEST_SUBTRACTING_ITERATION.value:
            found += [quad for quad in block.quads if quad.op is ops.SUB and quad.args[0].type is NAT]
    return found


def _counters(loop: Loop, subtraction: Quad) -> dict[Value | None, Value] | None:
    """What one iteration adds to each counter. None if it does more than count, and take y from x."""
    x, y = subtraction.args
    x_is_carried = any(phi.result is x for phi in loop.header.phis)
    if not x_is_carried or x is y or y is _ZERO:
        return None
    iteration = _Iteration(loop, subtraction)
    next_values = iteration.follow()
    if next_values is None or next_values.pop(x) is not subtraction.result:
        return None
    defined_inside = {quad.result for block in loop.blocks for quad in block.phis + block.quads}
    if y in defined_inside and next_values.get(y) is not y:
        return None

    counters: dict[Value | None, Value] = {}
    for variable, next_value in next_values.items():
        if next_value is variable:
            continue
        terms = iteration.sums.get(next_value, [])
        invariant_terms = [term for term in terms if term not in defined_inside]
        if variable not in terms or not invariant_terms:
            return None
        counters[variable] = invariant_terms[0]
    return counters


def _assumed_order(subtraction: Quad) -> dict[Value | None, int]:
    """Numbers that compare as the values do if x > x - y > y > 0."""
    x, y = subtraction.args
    y_rank = y.value if isinstance(y, Const) else 1
    rank: dict[Value | None, int] = {_ZERO: 0, y: y_rank, subtraction.result: y_rank + 1, x: y_rank + 2}
    if isinstance(y, Const):
        rank[Const(NAT, y_rank - 1)] = y_rank - 1  # `x >= y` may have become `x > y - 1`
    return rank


class _Iteration:
    """Symbolic execution of one iteration, under the assumed order."""

    def __init__(self, loop: Loop, subtraction: Quad) -> None:
        self._loop = loop
        self._subtraction = subtraction
        self._rank = _assumed_order(subtraction)
        self._known: dict[Value | None, Value] = {}  # the values of the phis and comparisons on the path
        self.sums: dict[Value | None, list[Value]] = {}  # the terms of each sum on the path

    def follow(self) -> dict[Value | None, Value] | None:
        """The values of the header's phis in the next iteration, or None if this one is of no use."""
        block = self._loop.header
        length = 0
        visited: set[Block] = set()
        while block not in visited:  # in an inner loop, one name would stand for several values
            visited.add(block)
            length += len(block.quads)
            if length > thresholds.LONGEST_SUBTRACTING_ITERATION.value:
                return None
            for quad in block.quads[:-1]:
                if not self._execute(quad):
                    return None
            target = self._successor(block.terminator)
            if target is None or target not in self._loop.members:
                return None
            incoming: dict[Value | None, Value] = {phi.result: self._value(phi.incoming(block)) for phi in target.phis}
            if target is self._loop.header:
                return incoming
            self._known.update(incoming)
            block = target
        return None

    def _value(self, value: Value) -> Value:
        return self._known.get(value, value)

    def _execute(self, quad: Quad) -> bool:
        """Note what the quad computes, and say whether it may be skipped."""
        args = [self._value(arg) for arg in quad.args]
        if quad.op in ops.COMPARISONS and args[0] in self._rank and args[1] in self._rank:
            compare = quad.op.compute(NAT, BOOL)
            self._known[quad.result] = Const(BOOL, compare(self._rank[args[0]], self._rank[args[1]]))
            return True
        if quad.op is ops.ADD and args[0].type is NAT:
            self.sums[quad.result] = args
            return True
        is_duplicate = quad.op is ops.SUB and quad is not self._subtraction and args == self._subtraction.args
        return not is_duplicate and not quad.effects & ops.OBSERVABLE

    def _successor(self, terminator: Quad) -> Block | None:
        """Where control goes, if the assumption decides that."""
        if terminator.op is not ops.BRANCH:
            return terminator.targets[0]
        outcome = self._known.get(terminator.args[0])
        if not isinstance(outcome, Const):
            return None
        if_true, if_false = terminator.targets
        return if_true if outcome.value else if_false


def _add_short_cut(function: Function, block: Block, plan: _Plan) -> Block:
    """Gives the block that now holds the quads after the subtraction."""
    x, y = plan.subtraction.args
    rest = plan.subtraction.result
    assert rest is not None
    onward = split_block(function, block, block.quads.index(plan.subtraction) + 1)
    block.quads.pop()  # the jump to `onward`
    large = Block()
    skip = Block()

    builder = Builder(function, block)
    builder.span = plan.subtraction.span
    fraction = builder.binary(ops.SHR, rest, Const(NAT, thresholds.SHIFT_WORTH_DIVIDING.value))
    builder.branch(builder.binary(ops.GT, fraction, y), large, onward)

    builder.start(large)
    builder.branch(builder.binary(ops.NE, y, _ZERO), skip, onward)

    builder.start(skip)
    dividend = builder.binary(ops.SUB, rest, _ONE)
    final_rest = builder.binary(ops.ADD, builder.binary(ops.UREM, dividend, y), _ONE)  # from 1 to y
    last_x = builder.binary(ops.ADD, final_rest, y)
    iterations = builder.binary(ops.UDIV, dividend, y) if plan.counters else _ZERO
    for phi in plan.header.phis:
        assert phi.result is not None
        value: Value = last_x if phi.result is x else phi.result
        if phi.result in plan.counters:
            gain = builder.binary(ops.MUL, iterations, plan.counters[phi.result])
            value = builder.binary(ops.ADD, value, gain)
        add_incoming(phi, skip, value)
    builder.jump(plan.header)
    return onward

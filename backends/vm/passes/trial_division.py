"""Strength reduction of trial division: a loop that tries one divisor after another stops dividing and squaring.

The loop keeps the digits of the dividend n in the base of the divisor d (see digits.py). The last is the remainder, and
the others tell how the quotient compares with d. That also decides d * d <= n, which holds exactly if n / d >= d.

    before                              after
      %r = rem %n, %d                     %r = copy %low
      %d.1 = add %d, 1                    step %high, %middle and %low, and add 1 to %d
      %s = mul %d.1, %d.1                 if %high > 0 or %middle >= %d.1: go on
      if %s <= %n: go on

Each *pair* of SSA values (n, d) gets digits of its own, defined where the later of the two is:
- at a phi, by phis of the digits of the pairs that come in;
- at d = d0 + s, by a step from the digits of (n, d0);
- and on an edge that brings any other pair, by a division.

Invariant: wherever both values of a pair are available, its digits are theirs, and its divisor is 0 only if its
dividend is. That is a fact about values, so it holds on whichever paths the divisor steps or the dividend changes.
One loop at a time is planned, by trial_plans.py, and rewritten.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.passes import digits
from backends.vm.passes.trial_plans import OrderTest, Pair, Plan, Test, Use, find_plan
from ir import operations as ops
from ir import ssa
from ir.builder import Builder
from ir.editing import add_incoming, split_block, split_edge
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

_ZERO = Const(NAT, 0)


def run(function: Function, context: Context) -> bool:
    rewritten: set[Block] = set()
    while len(rewritten) < thresholds.MOST_TRIAL_LOOPS.value:
        found = find_plan(function, context.loops(function), rewritten)
        if found is None:
            break
        loop, plan = found
        rewritten.add(loop.header)
        _Rewriting(function, plan).run()
        ssa.construct(function)
    return bool(rewritten)


def _block_on_edge(function: Function, source: Block, target: Block) -> Block:
    """A block whose end is passed exactly when the edge is."""
    return source if len(source.successors) == 1 else split_edge(function, source, target)


class _Rewriting:
    """It leaves variables with several definitions, and the old squares and quotients as dead code."""

    def __init__(self, function: Function, plan: Plan) -> None:
        self._function = function
        self._plan = plan
        self._digits = {pair: digits.new_digits() for pair in plan.pairs()}
        self._on_edges: dict[tuple[Block, Block], Block] = {}  # the quads that are to go on each edge

    def run(self) -> None:
        """What relies on the plan's blocks and operands comes before what changes them."""
        plan = self._plan
        steps = [(quad, quad.args[0], pair) for pair, quad in plan.steps.items()]
        for use in plan.uses:
            self._supply(use)
        for pair, block in plan.joins.items():
            self._join(pair, block)
        for quad, pair in plan.divisibility_tests:
            quad.args = [self._digits[pair].low, _ZERO]
        for quad, pair in plan.remainders:
            quad.op = ops.COPY
            quad.args = [self._digits[pair].low]
        for (source, target), code in self._on_edges.items():
            self._insert_before(_block_on_edge(self._function, source, target).terminator, code)
        for quad, previous, pair in steps:
            self._step(quad, previous, pair)
        for test in plan.tests:
            self._test(test)
        for order_test in plan.order_tests:
            self._skip_test(order_test)

    def _block_of(self, quad: Quad) -> Block:
        return next(block for block in self._function.blocks if quad in block.quads or quad in block.phis)

    def _builder(self, block: Block, beside: Quad) -> Builder:
        builder = Builder(self._function, block)
        builder.span = beside.span
        return builder

    def _insert_before(self, quad: Quad, code: Block) -> None:
        quads = self._block_of(quad).quads
        position = quads.index(quad)
        quads[position:position] = code.quads

    def _supply(self, use: Use) -> None:
        user = use.user
        divisor = use.pair.divisor
        code = Block()
        if user.op is ops.PHI:
            code = self._on_edges.setdefault((user.targets[use.number], self._block_of(user)), code)
        builder = self._builder(code, user)
        if use.is_square:
            user.args[use.number] = builder.binary(ops.MUL, divisor, divisor)
        else:
            user.args[use.number] = digits.quotient(builder, self._digits[use.pair], divisor, self._plan.stride)
        if user.op is not ops.PHI:
            self._insert_before(user, code)

    def _join(self, pair: Pair, block: Block) -> None:
        first = block.phis[0]
        brought = []
        for source in first.targets:
            incoming = pair.incoming(block, source)
            if incoming in self._digits:
                brought.append(self._digits[incoming])
            else:
                brought.append(digits.new_digits())
                code = self._on_edges.setdefault((source, block), Block())
                digits.divide_afresh(self._builder(code, first), brought[-1], *incoming, self._plan.divisor_may_be_zero)
        for place, digit in enumerate(self._digits[pair]):
            block.phis.append(Quad(ops.PHI, digit, [each[place] for each in brought], first.span, first.targets))

    def _step(self, addition: Quad, previous: Value, pair: Pair) -> None:
        block = self._block_of(addition)
        done = split_block(self._function, block, block.quads.index(addition))
        block.quads.pop()  # the jump to `done`
        builder = self._builder(block, addition)
        divisor = Var(NAT, "divisor")
        builder.assign(divisor, previous)
        for new, old in zip(self._digits[pair], self._digits[Pair(pair.dividend, previous)], strict=True):
            builder.assign(new, old)
        digits.step(builder, self._digits[pair], divisor, self._plan.stride, done)
        addition.op = ops.COPY
        addition.args = [divisor]

    def _test(self, test: Test) -> None:
        block = self._block_of(test.branch)
        if_true, if_false = test.branch.targets
        if_greater, otherwise = (if_true, if_false) if test.op in (ops.GT, ops.GE) else (if_false, if_true)
        high, middle, low = self._digits[test.pair]
        no_high = Block()
        block.quads.pop()
        builder = self._builder(block, test.branch)
        builder.branch(builder.binary(ops.NE, high, _ZERO), if_greater, no_high)
        builder.start(no_high)
        if test.rounds_up:
            middle = builder.binary(ops.ADD, middle, builder.convert(builder.binary(ops.NE, low, _ZERO), NAT))
        builder.branch(builder.binary(test.op, middle, test.pair.divisor), if_true, if_false)
        for phi in if_greater.phis:
            add_incoming(phi, no_high, phi.incoming(block))
        for phi in otherwise.phis:
            phi.targets = [no_high if source is block else source for source in phi.targets]

    def _skip_test(self, test: OrderTest) -> None:
        """While the high digit is positive, the quotient exceeds the divisor, and so does the dividend."""
        block = self._block_of(test.branch)
        if_below = test.branch.targets[0 if test.if_below else 1]
        no_high = split_block(self._function, block, len(block.quads) - 1)
        block.quads.pop()  # the jump to `no_high`
        builder = self._builder(block, test.branch)
        builder.branch(builder.binary(ops.NE, self._digits[test.pair].high, _ZERO), if_below, no_high)
        for phi in if_below.phis:
            add_incoming(phi, block, phi.incoming(no_high))

"""Strength reduction.

Replaces products of induction variables by running sums. If i grows by s in each iteration, then
- (i + a) * k grows by s * k;
- (i + a) * (i + b) grows by s * ((i + a) + (i + b) + s), which in turn grows by 2 * s * s.

These laws hold in wrapping arithmetic and for a `nat` that grows. For one that shrinks and stops at zero, only i * k is
reduced, as it stops at the same moment.

Invariant: in each iteration, a running sum equals the product that it stands for.

The start and the step of the sum are computed in the preheader. Here they are shown folded:

    %i: i32 = phi [0, start], [%j, body]          %i: i32 = phi [0, start], [%j, body]
                                                  %s: i32 = phi [0, start], [%t, body]
    %p: i32 = mul %i, 100                  =>     %p: i32 = copy %s
    %j: i32 = add %i, 1                           %j: i32 = add %i, 1
                                                  %t: i32 = add %s, 100
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.induction import Induction, Inductions, find_inductions
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var


class _Linear(NamedTuple):
    """The value `induction + shift`, where the shift is invariant."""

    induction: Induction
    shift: Value


def run(function: Function, context: Context) -> bool:
    if context.profile.late_optimiser:
        return False
    changed = False
    loops = context.loops(function)
    for loop, preheader in formed_loops(loops):
        if loop.header.cold:
            continue
        inductions = find_inductions(loop, loops.dominators)
        if inductions.all:
            changed |= _Reduction(function, context, inductions, preheader).run()
    return changed


class _Reduction:
    """The products of one loop."""

    def __init__(self, function: Function, context: Context, inductions: Inductions, preheader: Block) -> None:
        self.profile = context.profile
        self.inductions = inductions
        self.loop = inductions.loop
        self.latch = self.loop.latches[0]
        self.preheader = preheader
        self.setup = Block()  # the quads that compute starts and steps, on their way to the preheader
        self.builder = Builder(function, self.setup)
        self.sum_count = 0

    def run(self) -> bool:
        for block in self.loop.blocks:
            for quad in list(block.quads):
                if quad.op is ops.MUL and self.is_worthwhile(quad, block):
                    running_sum = self.reduce(quad, block)
                    if running_sum is not None:
                        quad.op = ops.COPY
                        quad.args = [running_sum]
        self.preheader.quads[-1:-1] = self.setup.quads
        return self.sum_count > 0

    def is_worthwhile(self, product: Quad, block: Block) -> bool:
        if self.sum_count >= thresholds.RUNNING_VARIABLES.value:
            return False
        every_iteration = self.inductions.runs_every_iteration(block)
        factor = product.args[1]
        if isinstance(factor, Const):
            return every_iteration and abs(factor.value) >= thresholds.CHEAP_FACTOR.value
        return every_iteration or self.profile.slow_multiplication

    def reduce(self, product: Quad, block: Block) -> Value | None:
        self.builder.span = product.span
        a, b = product.args
        left = self.linear(a)
        right = self.linear(b)
        # A product of next values is the next value of the plain product, and then only one of the two is ever live.
        of_next_values = (left is None or a is left.induction.next) and (right is None or b is right.induction.next)
        before = None
        if block is self.latch and of_next_values:
            before = product
            left = _without_shift(left)
            right = _without_shift(right)
        if left is not None and right is not None:
            return self.reduce_quadratic(left, right, before)
        if left is not None:
            return self.reduce_multiple(left, b, before)
        if right is not None:
            return self.reduce_multiple(right, a, before)
        return None

    def linear(self, value: Value) -> _Linear | None:
        shifted = self.inductions.shifted(value)
        if shifted is None:
            return None
        induction, shift = shifted
        if induction.op not in (ops.ADD, ops.SUB):
            return None
        if value.type is NAT and induction.op is ops.SUB and value is not induction.variable:
            return None  # i + a stops at a, but a running sum would go on to zero
        return _Linear(induction, shift)

    def first_value(self, linear: _Linear) -> Value:
        return self.builder.binary(ops.ADD, linear.induction.start, linear.shift)

    def reduce_multiple(self, linear: _Linear, factor: Value, before: Quad | None) -> Value | None:
        """(i + a) * k"""
        if factor in self.inductions.inside:
            return None
        start = self.builder.binary(ops.MUL, self.first_value(linear), factor)
        step = self.builder.binary(ops.MUL, linear.induction.step, factor)
        return self.add_running_sum(start, linear.induction.op, step, before)

    def reduce_quadratic(self, left: _Linear, right: _Linear, before: Quad | None) -> Value | None:
        """(i + a) * (i + b)"""
        induction = left.induction
        if induction is not right.induction or induction.op is not ops.ADD:
            return None
        if not self.profile.slow_multiplication and induction.variable.type is not NAT:
            return None  # two sums are no cheaper than a machine's product
        binary = self.builder.binary
        step = induction.step
        x = self.first_value(left)
        y = self.first_value(right)
        step_squared = binary(ops.MUL, step, step)
        first_growth = binary(ops.MUL, step, binary(ops.ADD, binary(ops.ADD, x, y), step))
        growth = self.add_running_sum(first_growth, ops.ADD, binary(ops.ADD, step_squared, step_squared), None)
        return self.add_running_sum(binary(ops.MUL, x, y), ops.ADD, growth, before)

    def add_running_sum(self, start: Value, op: Op, step: Value, before: Quad | None) -> Var:
        """A new induction variable; or its next value, if that is to be computed `before` a quad of the latch."""
        current = Var(start.type)
        following = Var(start.type)
        phi = Quad(ops.PHI, current, [start, following], self.builder.span, [self.preheader, self.latch])
        update = Quad(op, following, [current, step], self.builder.span)
        self.loop.header.phis.append(phi)
        self.latch.quads.insert(self.place_of_update(step, before), update)
        self.inductions.inside[current] = phi
        self.inductions.inside[following] = update
        self.sum_count += 1
        return current if before is None else following

    def place_of_update(self, step: Value, before: Quad | None) -> int:
        """As late in the latch as possible, so as to be after the last use of the old value."""
        quads = self.latch.quads
        position = len(quads) - 1
        if position and quads[position - 1].op in ops.COMPARISONS:
            position -= 1  # not between a comparison and its branch
        while position and quads[position - 1].args[:1] == [step]:
            position -= 1  # and before the step's own update, if that is a running sum too
        if before is not None:
            position = min(position, quads.index(before))
        return position


def _without_shift(linear: _Linear | None) -> _Linear | None:
    if linear is None:
        return None
    return _Linear(linear.induction, Const(linear.shift.type, 0))

"""Replaces products of induction variables by running sums, and array addresses by running pointers.

If i grows by s, then (i + a) * k grows by s * k; and (i + a) * (i + b) grows by s * ((i + a) + (i + b) + s), which in
turn grows by 2 * s * s. These laws hold in wrapping arithmetic and for a `nat` that grows. For one that shrinks and
stops at zero, only i * k is reduced, as it stops at the same moment.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.induction import Induction, Inductions, find_inductions
from ir.analysis.loops import Loop
from ir.builder import Builder
from ir.operations import Op
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT, Type
from ir.values import Const, Global, Slot, Value, Var


def run(function: Function, context: Context) -> bool:
    if context.profile.late_optimiser:
        return False
    loops, changed = context.loops(function), False
    for loop, preheader in formed_loops(loops):
        inductions = find_inductions(loop, loops.dominators)
        reduction = _Reduction(function, context, inductions, preheader)
        for block in loop.blocks if inductions.all and not loop.header.cold else ():
            for quad in list(block.quads):
                if quad.op in (ops.MUL, ops.ELEMENT) and (value := reduction.reduce(quad, block)):
                    quad.op, quad.args, quad.layout, changed = ops.COPY, [value], None, True
    return changed


class _Reduction:
    def __init__(self, function: Function, context: Context, inductions: Inductions, preheader: Block) -> None:
        self.profile, self.inductions, self.preheader = context.profile, inductions, preheader
        self.loop: Loop = inductions.loop
        self.scratch = Block()
        self.builder = Builder(function, self.scratch)
        self.added = 0

    def reduce(self, quad: Quad, block: Block) -> Value | None:
        if self.added >= thresholds.RUNNING_VARIABLES.value:
            return None
        self.builder.span = quad.span
        every_round = self.inductions.runs_every_round(block)
        if quad.op is ops.ELEMENT:
            value = self.address(quad, block) if every_round and not self.profile.cheap_addressing else None
        else:
            factor = quad.args[1]
            cheap = isinstance(factor, Const) and abs(factor.value) < thresholds.CHEAP_FACTOR.value
            worthwhile = every_round or (self.profile.slow_multiplication and not isinstance(factor, Const))
            value = self.product(quad, block) if worthwhile and not cheap else None
        self.preheader.quads[-1:-1] = self.scratch.quads
        self.scratch.quads.clear()
        return value

    def linear(self, value: Value) -> tuple[Induction, Value] | None:
        found = self.inductions.shifted(value)
        if found is None or found[0].op not in (ops.ADD, ops.SUB):
            return None
        return None if value.type is NAT and found[0].op is ops.SUB and value is not found[0].variable else found

    def first(self, induction: Induction, shift: Value) -> Value:
        return self.builder.binary(ops.ADD, induction.start, shift)

    def product(self, quad: Quad, block: Block) -> Value | None:
        a, b = quad.args
        binary, left, right = self.builder.binary, self.linear(a), self.linear(b)
        # A product of next values is the next value of the plain product, and then only one of the two is ever live.
        factors = [(operand, found[0]) for operand, found in ((a, left), (b, right)) if found]
        ahead = block is self.loop.latches[0] and all(operand is induction.next for operand, induction in factors)
        if ahead:
            left, right = (found and (found[0], Const(a.type, 0)) for found in (left, right))
        if left and right:
            induction, step = left[0], left[0].step
            profitable = self.profile.slow_multiplication or a.type is NAT
            if induction is not right[0] or induction.op is not ops.ADD or not profitable:
                return None
            x, y, square = self.first(*left), self.first(*right), binary(ops.MUL, step, step)
            growth = binary(ops.MUL, step, binary(ops.ADD, binary(ops.ADD, x, y), step))
            growth = self.running(growth, ops.ADD, binary(ops.ADD, square, square))
            return self.running(binary(ops.MUL, x, y), ops.ADD, growth, before=quad if ahead else None)
        found, factor = (left, b) if left else (right, a)
        if found is None or factor in self.inductions.inside:
            return None
        start, step = binary(ops.MUL, self.first(*found), factor), binary(ops.MUL, found[0].step, factor)
        return self.running(start, found[0].op, step, before=quad if ahead else None)

    def address(self, quad: Quad, block: Block) -> Value | None:
        base, found = quad.args[0], self.linear(quad.args[1])
        # A running pointer may leave its array, where it would not keep a collected one alive.
        if found is None or found[0].op is not ops.ADD or not isinstance(base, Global | Slot) or quad.layout is None:
            return None
        if not found[0].stride:
            return None  # the step becomes an index, and only a constant one may be negative
        used = any(each.op in (ops.LOAD, ops.STORE) and each.args[0] is quad.result for each in block.quads)
        if not used and quad.args[1].type is not NAT:
            return None  # an index that is not used on every round may wrap, and the pointer would not
        start = self.builder.element(quad.layout, base, self.first(*found))
        return self.running(start, ops.ELEMENT, found[0].step, quad.layout)

    def running(self, start: Value, op: Op, step: Value, layout: Type | None = None, before: Quad | None = None) -> Var:
        """A new induction variable; or its next value, if that is to be computed `before` a quad of the latch."""
        current, following, span = Var(start.type), Var(start.type), self.builder.span
        latch = self.loop.latches[0]
        self.loop.header.phis.append(Quad(ops.PHI, current, [start, following], span, [self.preheader, latch]))
        # After the last use of the old value if possible, but not between a comparison and its branch.
        end = len(latch.quads) - 1
        if end and latch.quads[end - 1].op in ops.COMPARISONS:
            end -= 1
        while end and latch.quads[end - 1].args[:1] == [step]:
            end -= 1
        if before is not None:
            end = min(end, latch.quads.index(before))
        latch.quads.insert(end, Quad(op, following, [current, step], span, layout=layout))
        self.inductions.inside.update({current: self.loop.header.phis[-1], following: latch.quads[end]})
        self.added += 1
        return current if before is None else following

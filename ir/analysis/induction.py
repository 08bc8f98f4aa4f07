"""Induction-variable analysis: the basic induction variables of a loop, and the exit tests that bound them.

A *basic induction variable* is a phi of the header that each iteration changes by one operation with a loop-invariant
step. Besides sums, quotients and right shifts count, since they also bring a loop to its end.

    test: %i = phi [0, start], [%next, body]        induction variable: from 0, add 2
          %go = lt %i, %n                           bound: goes on while %i lt %n
          branch %go, body, done
    body: %next = add %i, 2
          jump test

Invariant: steps and limits are defined outside the loop. Nothing is claimed about wrapping: that is for each user to
prove. Only a loop with one entering edge and one latch has induction variables here.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Quad
from ir.types import I32, I64, NAT
from ir.values import Const, Value, Var

_STEP_OPERATIONS = (ops.ADD, ops.SUB, ops.DIV, ops.UDIV, ops.SHR)


class Induction(NamedTuple):
    """`variable` is `start` on the first iteration, and `variable op step` on the next."""

    variable: Var
    start: Value
    op: Op
    step: Value
    next: Value

    @property
    def stride(self) -> int:
        """What each iteration adds, if that is a constant; otherwise 0."""
        if not isinstance(self.step, Const) or self.op not in (ops.ADD, ops.SUB):
            return 0
        return int(self.step.value if self.op is ops.ADD else -self.step.value)


class Bound(NamedTuple):
    """Every iteration passes through `block`, and goes on only while `tested op limit`."""

    induction: Induction
    tested: Value  # the variable, or its next value
    op: Op
    limit: Value
    block: Block


class Inductions(NamedTuple):
    loop: Loop
    dominators: Dominators
    inside: dict[Value, Quad]  # the definitions in the loop; any other value is invariant
    all: dict[Value, Induction]  # by variable

    def shifted(self, value: Value) -> tuple[Induction, Value] | None:
        """The induction variable and the invariant of which `value` is the sum."""
        if value in self.all:
            return self.all[value], Const(value.type, 0)
        total = self.inside.get(value)
        if total is not None and total.op is ops.ADD:
            for variable, invariant in (total.args, total.args[::-1]):
                if variable in self.all and invariant not in self.inside:
                    return self.all[variable], invariant
        return None

    def runs_every_iteration(self, block: Block) -> bool:
        return all(self.dominators.dominates(block, latch) for latch in self.loop.latches)

    def bounds(self) -> list[Bound]:
        inductions: dict[Value, Induction] = {}
        for induction in self.all.values():
            inductions[induction.variable] = induction
            inductions[induction.next] = induction

        bounds = []
        for block, outside in self.loop.exits():
            test = self.inside.get(block.terminator.args[0])
            if test is None or test.op not in ops.COMPARISONS or not self.runs_every_iteration(block):
                continue
            leaves_if_true = outside is block.successors[0]
            op = ops.NEGATED[test.op] if leaves_if_true else test.op
            tested, limit = test.args
            if limit in inductions:
                tested, limit = limit, tested
                op = ops.SWAPPED[op]
            if tested in inductions and limit not in self.inside:
                bounds.append(Bound(inductions[tested], tested, op, limit, block))
        return bounds


def find_inductions(loop: Loop, dominators: Dominators) -> Inductions:
    inside: dict[Value, Quad] = {}
    for block in loop.blocks:
        for quad in block.phis + block.quads:
            if quad.result is not None:
                inside[quad.result] = quad

    inductions: dict[Value, Induction] = {}
    if len(loop.latches) == 1:
        for phi in loop.header.phis:
            induction = _recognise(phi, loop.latches[0], inside)
            if induction is not None:
                inductions[induction.variable] = induction
    return Inductions(loop, dominators, inside, inductions)


def _recognise(phi: Quad, latch: Block, inside: dict[Value, Quad]) -> Induction | None:
    variable = phi.result
    if variable is None or variable.type not in (I32, I64, NAT) or len(phi.args) != 2:
        return None
    start, following = phi.args
    if phi.targets[0] is latch:
        start, following = following, start

    update = inside.get(following)
    if update is None or update.op not in _STEP_OPERATIONS:
        return None
    left, step = update.args
    if update.op is ops.ADD and step is variable:
        left, step = step, left
    if left is not variable or step in inside:
        return None
    return Induction(variable, start, update.op, step, following)

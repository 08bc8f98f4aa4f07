"""The induction variables of a loop with a preheader and one latch, and the tests that bound them."""

from __future__ import annotations

from typing import NamedTuple

from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop
from ir.operations import Op
from ir.program import Block, Quad
from ir.types import I32, I64, NAT
from ir.values import Const, Value, Var


class Induction(NamedTuple):
    """`variable` is `start` on the first round, and `variable op step` on the next."""

    variable: Var
    start: Value
    op: Op
    step: Value
    next: Value

    @property
    def stride(self) -> int:
        """What each round adds, if that is a constant; otherwise 0."""
        if not isinstance(self.step, Const) or self.op not in (ops.ADD, ops.SUB):
            return 0
        return int(self.step.value if self.op is ops.ADD else -self.step.value)


class Bound(NamedTuple):
    """Every round passes through `block`, and goes on only while `tested op limit`."""

    induction: Induction
    tested: Value  # the variable, or its next value
    op: Op
    limit: Value
    block: Block


class Inductions:
    def __init__(self, loop: Loop, dominators: Dominators) -> None:
        self.loop, self._dominators = loop, dominators
        self.inside: dict[Value, Quad] = {
            quad.result: quad for block in loop.blocks for quad in block.phis + block.quads if quad.result
        }
        self.all: dict[Value, Induction] = {}
        for phi in loop.header.phis if len(loop.latches) == 1 else ():
            if len(phi.args) == 2:
                self._recognise(phi)

    def _recognise(self, phi: Quad) -> None:
        variable, following = phi.result, phi.incoming(self.loop.latches[0])
        update = self.inside.get(following)
        if variable is None or variable.type not in (I32, I64, NAT) or update is None:
            return
        if update.op in (ops.ADD, ops.SUB, ops.DIV, ops.UDIV, ops.SHR):
            left, step = update.args
            if update.op is ops.ADD and step is variable:
                left, step = step, left
            if left is variable and step not in self.inside:
                start = phi.args[1 - phi.targets.index(self.loop.latches[0])]
                self.all[variable] = Induction(variable, start, update.op, step, following)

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

    def runs_every_round(self, block: Block) -> bool:
        return all(self._dominators.dominates(block, latch) for latch in self.loop.latches)

    def bounds(self) -> list[Bound]:
        tested = {value: each for each in self.all.values() for value in (each.variable, each.next)}
        bounds = []
        for block, target in self.loop.exits():
            test = self.inside.get(block.terminator.args[0])
            if test is not None and test.op in ops.COMPARISONS and self.runs_every_round(block):
                op = ops.NEGATED[test.op] if target is block.successors[0] else test.op
                left, right = test.args
                if right in tested:
                    left, op, right = right, ops.SWAPPED[op], left
                if left in tested and right not in self.inside:
                    bounds.append(Bound(tested[left], left, op, right, block))
        return bounds


def find_inductions(loop: Loop, dominators: Dominators) -> Inductions:
    return Inductions(loop, dominators)

"""Loop reversal: a counter that only bounds its loop counts down to 0.

The test then needs no subtraction, and the limit no register.

    before                              after
      %i = phi %start, %next              %i = phi (%limit - %start), %next
      %more = lt %i, %limit               %more = ne %i, 0
      %next = add %i, %step               %next = sub %i, %step

Invariant: the new counter holds what the old one lacks to fail the test. Subtraction of naturals stops at 0, so that
also holds when the old one starts beyond the limit, or steps over it.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.induction import Bound, Inductions, find_inductions
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

_OWN_USES = 3  # of a counter and its next value: the step, the phi and the test


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    uses = use_counts(function)
    changed = False
    for loop, preheader in formed_loops(loops):
        inductions = find_inductions(loop, loops.dominators)
        for bound in inductions.bounds():
            if _counts_up(bound) and _only_bounds_the_loop(bound, uses):
                _reverse(inductions, bound, preheader)
                changed = True
    return changed


def _counts_up(bound: Bound) -> bool:
    counter = bound.induction
    return counter.variable.type is NAT and counter.op is ops.ADD and bound.op in (ops.LT, ops.LE)


def _only_bounds_the_loop(bound: Bound, uses: dict[Value, int]) -> bool:
    counter = bound.induction
    condition = bound.block.terminator.args[0]
    return uses[counter.variable] + uses[counter.next] == _OWN_USES and uses[condition] == 1


def _reverse(inductions: Inductions, bound: Bound, preheader: Block) -> None:
    counter = bound.induction
    branch = bound.block.terminator
    phi = inductions.inside[counter.variable]
    step = inductions.inside[counter.next]
    test = inductions.inside[branch.args[0]]

    end = Var(NAT)  # the first value that fails the test
    lacking = Var(NAT)
    beyond = Const(NAT, 1 if bound.op is ops.LE else 0)
    preheader.quads[-1:-1] = [
        Quad(ops.ADD, end, [bound.limit, beyond], test.span),
        Quad(ops.SUB, lacking, [end, counter.start], test.span),
    ]
    phi.args[phi.targets.index(preheader)] = lacking
    step.op = ops.SUB
    step.args = [counter.variable, counter.step]
    stays_if_true = branch.targets[0] in inductions.loop.members
    test.op = ops.NE if stays_if_true else ops.EQ
    test.args = [bound.tested, Const(NAT, 0)]

"""Makes a counter that only bounds its loop count down to 0: the test needs no subtraction, the limit no register."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.induction import Bound, Inductions, find_inductions
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var


def run(function: Function, context: Context) -> bool:
    loops, uses, changed = context.loops(function), use_counts(function), False
    for loop, preheader in formed_loops(loops):
        inductions = find_inductions(loop, loops.dominators)
        for bound in inductions.bounds():
            counter = bound.induction
            # The counter's uses are its own step, its phi and the test.
            private = uses[counter.variable] + uses[counter.next] == 3 and uses[bound.block.terminator.args[0]] == 1
            if private and counter.variable.type is NAT and counter.op is ops.ADD and bound.op in (ops.LT, ops.LE):
                _reverse(inductions, bound, preheader)
                changed = True
    return changed


def _reverse(inductions: Inductions, bound: Bound, preheader: Block) -> None:
    """From now on the counter holds what it lacks to fail the test."""
    counter, loop, branch = bound.induction, inductions.loop, bound.block.terminator
    phi, step, test = (inductions.inside[value] for value in (counter.variable, counter.next, branch.args[0]))
    end, lacking = Var(NAT), Var(NAT)
    beyond: Value = Const(NAT, bound.op is ops.LE)
    preheader.quads[-1:-1] = [
        Quad(ops.ADD, end, [bound.limit, beyond], test.span),
        Quad(ops.SUB, lacking, [end, counter.start], test.span),
    ]
    phi.args[phi.targets.index(preheader)] = lacking
    step.op, step.args = ops.SUB, [counter.variable, counter.step]
    test.op, test.args = ops.NE if branch.targets[0] in loop.members else ops.EQ, [bound.tested, Const(NAT, 0)]

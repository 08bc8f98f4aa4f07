"""Induction-variable canonicalisation: a divisor that steps at the top of its loop comes to step at the end.

`d := 1; REPEAT d := d + 1; ...` then starts at 2, as the same loop does when it is spelled with WHILE. A backend that
derives each division from the one before no longer begins with a division by 1.

    head:                                       head:
      %d = phi [1, start], [%e, head]             %e = phi [2, start], [%f, latch]
      %e = add %d, 1                     =>       %r = rem %n, %e
      %r = rem %n, %e                             ...
      ...                                       latch:
                                                  %f = add %e, 1

Invariant: %e has the same value in each iteration as before, and nothing else uses %d. Naturals do not wrap.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.induction import Induction, find_inductions
from ir.editing import split_edge
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Var


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    plans = []
    for loop, preheader in formed_loops(loops):
        divisors = {quad.args[1] for block in loop.blocks for quad in block.quads if quad.op in ops.DIVISIONS}
        steps = [quad for quad in loop.header.quads if quad.op is ops.ADD and quad.result in divisors]
        if not steps:
            continue
        counter = find_inductions(loop, loops.dominators).all.get(steps[0].args[0])
        if counter is not None and counter.next is steps[0].result and _may_advance(counter, function):
            plans.append((counter, steps[0], preheader, loop.latches[0]))
    for counter, step, preheader, latch in plans:
        _advance(function, counter, step, preheader, latch)
    return bool(plans)


def _may_advance(counter: Induction, function: Function) -> bool:
    is_natural = counter.variable.type is NAT
    return is_natural and isinstance(counter.step, Const) and use_counts(function)[counter.variable] == 1


def _advance(function: Function, counter: Induction, step: Quad, preheader: Block, latch: Block) -> None:
    (header,) = preheader.successors
    if len(latch.successors) > 1:
        latch = split_edge(function, latch, header)
    first = Var(NAT)
    following = Var(NAT)
    preheader.quads.insert(-1, Quad(ops.ADD, first, [counter.start, counter.step], step.span))
    latch.quads.insert(-1, Quad(ops.ADD, following, [counter.next, counter.step], step.span))
    header.quads.remove(step)
    header.phis = [phi for phi in header.phis if phi.result is not counter.variable]
    header.phis.append(Quad(ops.PHI, step.result, [first, following], step.span, [preheader, latch]))

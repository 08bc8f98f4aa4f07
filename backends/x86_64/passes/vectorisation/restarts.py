"""Index-set splitting, for a loop that reads one fixed cell of the array which it writes.

    for j: d[i][j] := min(d[i][j], d[i][k] + d[k][j])           d[i][k] is uniform, except around j = k

The vector loop stops short of the iteration that stores to the cell. The scalar loop is given a nearer limit, so that
it pauses just after that iteration. Then everything starts again, and the guards load the cell anew.

    again:   guards, vector loop
             scalar loop, up to the pause
    resume:  branch (the loop's own test), again, exit

Invariant: the pause lies between the counter and the real limit, and the scalar loop tests at its very end. So it
pauses only between two iterations, and never later than it would have left.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.editing import add_incoming, split_edge
from ir.program import Block, Function, Quad
from ir.types import BOOL
from ir.values import Value, Var


def can_pause(loop: Loop, counted: CountedLoop) -> bool:
    bound = counted.bound
    return bound.block is loop.latches[0] and bound.tested is bound.induction.next


def add_restart(function: Function, loop: Loop, entry: Block, counted: CountedLoop) -> tuple[Block, CountedLoop]:
    """Put the block `again` in front of the loop. Returns it, and the loop as it starts from there."""
    again = split_edge(function, entry, loop.header)
    starts: dict[Value | None, Value] = {}
    for phi in loop.header.phis:
        start = Var(phi.args[0].type)
        again.phis.append(Quad(ops.PHI, start, [phi.incoming(again)], phi.span, [entry]))
        phi.args[phi.targets.index(again)] = start
        starts[phi.result] = start
    inductions = {phi: induction._replace(start=starts[phi]) for phi, induction in counted.inductions.items()}
    bound = counted.bound._replace(induction=inductions[counted.bound.induction.variable])
    return again, counted._replace(inductions=inductions, bound=bound)


def pause_at(function: Function, loop: Loop, counted: CountedLoop, pause: Value, again: Block) -> None:
    bound = counted.bound
    ((latch, after),) = loop.exits()
    span = latch.terminator.span
    resume = split_edge(function, latch, after)

    def end_with_test(block: Block, limit: Value, going_on: Block, leaving: Block) -> None:
        truth = Var(BOOL)
        test = Quad(bound.op, truth, [bound.tested, limit], span)
        block.quads[-1:] = [test, Quad(ops.BRANCH, None, [truth], span, (going_on, leaving))]

    end_with_test(latch, pause, loop.header, resume)
    end_with_test(resume, bound.limit, again, after)
    for start, phi in zip(again.phis, loop.header.phis, strict=True):
        add_incoming(start, resume, phi.incoming(latch))

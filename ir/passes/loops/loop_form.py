"""Loop canonicalisation (loop-simplify).

Gives each loop the shape that the other loop passes expect: a *preheader*, the one block outside the loop that leads to
its header and to nowhere else; and one *latch*, the block from which the loop goes back to its header.

Invariant: the new blocks hold only phis and a jump, so every path computes what it did.

                                                    preheader:
                                                      %s: i32 = phi [0, a], [5, b]
                                                      jump head
    head:                                      =>   head:
      %i: i32 = phi [0, a], [5, b], [%j, latch]       %i: i32 = phi [%s, preheader], [%j, latch]
"""

from __future__ import annotations

from collections.abc import Iterator

from ir import operations as ops
from ir import thresholds
from ir.analysis.loops import Loop, Loops
from ir.editing import merge_edges
from ir.passes.context import Context
from ir.program import Block, Function
from ir.span import Span


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    block_count = len(function.blocks)
    for loop in loops.all:
        if loops.preheader(loop) is None:
            outside = [source for source in loops.dominators.predecessors[loop.header] if source not in loop.members]
            merge_edges(function, outside, loop.header)
        if len(loop.latches) > 1:
            merge_edges(function, loop.latches, loop.header)
    return len(function.blocks) > block_count


def formed_loops(loops: Loops) -> Iterator[tuple[Loop, Block]]:
    """The loops that have the shape, inner ones first, each with its preheader."""
    heights: dict[Loop, int] = {}  # 1 for an innermost loop
    for loop in loops.all:
        heights[loop] = 1 + max((heights[child] for child in loop.children), default=0)
        preheader = loops.preheader(loop)
        if preheader is not None and len(loop.latches) == 1 and heights[loop] <= thresholds.LOOP_HEIGHT.value:
            yield loop, preheader


def fallback_loops(loops: Loops) -> set[Loop]:
    """The innermost loops that seem to be the checked version of another, and so seldom run. It is only a guess."""
    checks = {
        loop: sum(quad.op in ops.CHECKS for block in loop.blocks for quad in block.quads)
        for loop in loops.all
        if not loop.children
    }
    fewest: dict[Span, int] = {}
    for loop, count in checks.items():
        place = loop.header.terminator.span
        fewest[place] = min(count, fewest.get(place, count))
    return {loop for loop, count in checks.items() if count > fewest[loop.header.terminator.span]}

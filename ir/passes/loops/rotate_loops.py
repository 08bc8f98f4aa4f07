"""Moves a loop's test to its end, behind a copy of the test that guards the way in.

Each round then takes one jump less, and the preheader runs only if the body does, so that invariants can move there.
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.loops import Loop
from ir.editing import duplicate_block
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function


def run(function: Function, context: Context) -> bool:
    profile, changed = context.profile, False
    if profile.late_optimiser:
        return False
    loops = context.loops(function)
    for loop, preheader in list(formed_loops(loops)):
        header, latch = loop.header, loop.latches[0]
        if loop.members.issuperset(header.successors) or len(latch.successors) > 1 or header.cold:
            continue
        if len(header.quads) > thresholds.ROTATED_TEST_QUADS.value:
            continue
        if _is_tested_at_end(loop, loops.dominators.predecessors[latch]):
            continue
        if not (profile.slow_multiplication and any(quad.op in ops.DIVISIONS for quad in header.quads)):
            duplicate_block(function, header, [preheader])
            changed = True
    if changed:
        ssa.construct(function)
    return changed


def _is_tested_at_end(loop: Loop, before_latch: list[Block]) -> bool:
    """Whether the latch only steps a counter after a test of the header's own, as `for` loops up to a maximum do."""
    return before_latch == [loop.header] and len(loop.latches[0].quads) <= 2 < len(loop.header.quads) - 1

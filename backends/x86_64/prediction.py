"""One more heuristic of static branch prediction than ir.analysis.frequency has, for the layout.

`if x < best[i] then best[i] := x` keeps a record, and records are seldom broken. So the path that skips the store
should be the one with fewer jumps.
"""

from __future__ import annotations

from collections.abc import Sequence

from backends.x86_64 import thresholds
from ir import operations as ops
from ir.analysis.frequency import edge_probabilities
from ir.analysis.loops import Loops
from ir.program import Block

_ORDERINGS = (ops.LT, ops.LE, ops.GT, ops.GE)


def predict(block: Block, loops: Loops) -> Sequence[float]:
    """The chance of going to each successor."""
    if block.terminator.op is ops.BRANCH and block in loops.innermost:
        first, second = block.successors
        broken = thresholds.BROKEN_RECORDS.value
        if _breaks_record(block, first, second):
            return broken, 1 - broken
        if _breaks_record(block, second, first):
            return 1 - broken, broken
    return edge_probabilities(block, loops)


def _breaks_record(block: Block, arm: Block, join: Block) -> bool:
    """Whether the arm overwrites a cell with the value that the branch has compared with it."""
    if list(arm.successors) != [join]:
        return False
    test = next((quad for quad in block.quads if quad.result is block.terminator.args[0]), None)
    if test is None or test.op not in _ORDERINGS:
        return False
    compared = {quad.args[0] for quad in block.quads if quad.op is ops.LOAD and quad.result in test.args}
    stores = [quad.args for quad in arm.quads if quad.op is ops.STORE]
    return len(stores) == 1 and stores[0][0] in compared and stores[0][1] in test.args  # two would be a swap

"""Loop unswitching.

Moves a branch whose condition does not change out of an innermost loop. It then chooses between two versions of the
loop, in each of which the outcome is known.

The condition is now tested even if the loop would not have reached it. That is harmless, since it is a value from
outside the loop or a comparison of such values, which has no effect and cannot fail.

Invariant: each version runs the quads that the loop would have run with that outcome.

      jump body                             branch %up, rising, falling
    body:                                 rising:
      branch %up, more, less       =>       ... the loop, with `jump more`
      ...                                 falling:
                                            ... a copy, with `jump less`
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.loops import Loop
from ir.editing import make_jump
from ir.passes.context import Context
from ir.passes.loops.copies import copy_loop, size, tidy, worth_copying
from ir.program import Block, Function, Quad
from ir.types import BOOL, NAT
from ir.values import Const, Value, Var

_Definitions = dict[Value | None, Quad]


def run(function: Function, context: Context) -> bool:
    growth = 0
    for _ in range(thresholds.UNSWITCHED_CONDITIONS.value):
        before = growth
        for loop, preheader in worth_copying(function, context):
            quads = size(loop)
            fits = quads <= min(thresholds.UNSWITCHED_QUADS.value, thresholds.COPIED_ROUTINE_QUADS.value - growth)
            if fits and _unswitch(function, loop, preheader):
                growth += quads
        if growth == before:
            break
        tidy(function, context)
    return growth > 0


def _unswitch(function: Function, loop: Loop, preheader: Block) -> bool:
    inside: _Definitions = {quad.result: quad for block in loop.blocks for quad in block.phis + block.quads}
    switching = next((block for block in loop.blocks if _has_invariant_branch(block, inside)), None)
    if switching is None:
        return False
    condition = switching.terminator.args[0]
    same = [block for block in loop.blocks if block.terminator.op is ops.BRANCH and condition in block.terminator.args]
    copy = copy_loop(function, loop)
    for block in same:
        make_jump(block, block.successors[0])
        make_jump(copy[block], copy[block].successors[1])

    span = preheader.quads.pop().span
    if comparison := inside.get(condition):
        condition = Var(BOOL)
        preheader.quads.append(comparison.derive(condition, list(comparison.args)))
    preheader.quads.append(Quad(ops.BRANCH, None, [condition], span, (loop.header, copy[loop.header])))
    return True


def _has_invariant_branch(block: Block, inside: _Definitions) -> bool:
    branch = block.terminator
    if branch.op is not ops.BRANCH or block.cold or isinstance(branch.args[0], Const):
        return False
    test = inside.get(branch.args[0])
    if test is None:
        return True
    is_quick = test.op in ops.COMPARISONS and test.args[0].type is not NAT
    return is_quick and not any(arg in inside for arg in test.args)

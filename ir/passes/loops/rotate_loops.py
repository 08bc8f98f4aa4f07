"""Loop rotation (loop inversion): `while c do s` becomes `if c then do s while c`.

The preheader gets a copy of the header, which guards the way in; the header itself is then the loop's last block. Each
iteration takes one jump less, and the new preheader runs only if the body does, so that invariants can move there.

Invariant: every path runs the same quads as before, only the first test is now made by the copy.

The result is shown without the phis of one operand, and with the copy joined to the block before it:

      jump test                                       %first: bool = lt 0, %n
    test:                                             branch %first, body, done
      %i: i32 = phi [0, start], [%j, body]          body:
      %more: bool = lt %i, %n                =>       %i: i32 = phi [0, start], [%j, test]
      branch %more, body, done                        %j: i32 = add %i, 1
    body:                                             jump test
      %j: i32 = add %i, 1                           test:
      jump test                                       %more: bool = lt %j, %n
                                                      branch %more, body, done
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.loops import Loop, Loops
from ir.editing import duplicate_block
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.profile import Profile
from ir.program import Block, Function
from ir.values import Const, Value

_STEP_QUADS = 2  # an addition and a jump
_TEST_QUADS = 3  # a comparison, its branch, and one quad for an operand


def run(function: Function, context: Context) -> bool:
    if context.profile.late_optimiser:
        return False
    changed = False
    loops = context.loops(function)
    for loop, preheader in list(formed_loops(loops)):
        if context.profile.jump_tables and _begins_a_dispatch(loop):
            continue
        if _is_tested_at_top(loop, loops) and _is_worth_copying(loop, context.profile):
            first_test = duplicate_block(function, loop.header, [preheader])
            first_test.cold = preheader.cold
            changed = True
    if changed:
        ssa.construct(function)
    return changed


def _is_tested_at_top(loop: Loop, loops: Loops) -> bool:
    header = loop.header
    latch = loop.latches[0]
    if loop.members.issuperset(header.successors):
        return False  # the header has no way out
    if len(latch.successors) > 1:
        return False  # the latch has a test already
    # A `for` loop up to a maximum has its body and then its test in the header, and only its step in the latch.
    only_steps = loops.dominators.predecessors[latch] == [header] and len(latch.quads) <= _STEP_QUADS
    return not (only_steps and len(header.quads) > _TEST_QUADS)


def _begins_a_dispatch(loop: Loop) -> bool:
    """Whether the header's test is the first case of an interpreter, which belongs in one table with the others."""
    subject = _equated(loop.header)
    following = [block for block in loop.header.successors if block in loop.members and len(block.quads) == 2]
    return subject is not None and any(_equated(block) is subject for block in following)


def _equated(block: Block) -> Value | None:
    """The value that the block ends by testing for equality with a constant."""
    if block.terminator.op is not ops.BRANCH or len(block.quads) < 2:
        return None
    test = block.quads[-2]
    return test.args[0] if test.op in (ops.EQ, ops.NE) and isinstance(test.args[1], Const) else None


def _is_worth_copying(loop: Loop, profile: Profile) -> bool:
    header = loop.header
    if header.cold or len(header.quads) > thresholds.ROTATED_TEST_QUADS.value:
        return False
    # Where a division is a loop, it is much more code than its one quad.
    return not (profile.slow_multiplication and any(quad.op in ops.DIVISIONS for quad in header.quads))

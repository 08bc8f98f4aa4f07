"""Full loop unrolling.

Replaces a short innermost loop with a constant number of iterations by that many copies of its body. The counter is a
constant in each, and each branch of the body is predicted on its own. The loop around it may then be unrolled too.

The number comes from running the counter and its test through ir.folding, so it is right however the counter wraps.
Other ways out of the loop stay in every copy.

Invariant: every path runs the same quads in the same order as before, without the tests whose outcome is known.

    body:
      %i: i32 = phi [0, start], [%j, body]          %p: ptr = element i32, @a, 0
      %p: ptr = element i32, @a, %i                 store %p, %x
      store %p, %x                           =>     %q: ptr = element i32, @a, 1
      %j: i32 = add %i, 1                           store %q, %x
      %more: bool = lt %j, 2                        jump done
      branch %more, body, done
"""

from __future__ import annotations

from collections.abc import Callable

from ir import folding, thresholds
from ir import operations as ops
from ir.analysis.induction import Bound, find_inductions
from ir.analysis.loops import Loop
from ir.editing import make_jump, retarget
from ir.passes.context import Context
from ir.passes.loops.copies import copy_loop, size, tidy, worth_copying
from ir.program import Block, Function
from ir.types import BOOL
from ir.values import Const


def run(function: Function, context: Context) -> bool:
    return unroll(function, context, lambda loop: thresholds.UNROLLED_ITERATIONS.value)


def unroll(function: Function, context: Context, most_iterations: Callable[[Loop], int]) -> bool:
    growth = 0
    changed = False
    for _ in range(thresholds.UNROLLED_LEVELS.value):
        added = _unroll_innermost(function, context, most_iterations, thresholds.COPIED_ROUTINE_QUADS.value - growth)
        if not added:
            break
        tidy(function, context)
        growth += added
        changed = True
    return changed


def _unroll_innermost(function: Function, context: Context, most_iterations: Callable[[Loop], int], budget: int) -> int:
    """Returns the number of quads in the copies."""
    tree = context.dominators(function)
    added = 0
    for loop, preheader in worth_copying(function, context):
        if not most_iterations(loop):
            continue
        if function is context.module.entry and loop.parent is None:
            continue  # it runs once
        for bound in find_inductions(loop, tree).bounds():
            tests_first = bound.block is loop.header and bound.block is not loop.latches[0]  # once more than it works
            count = _iterations(bound, most_iterations(loop) + tests_first)
            if count and count * size(loop) <= min(thresholds.UNROLLED_QUADS.value, budget - added):
                added += count * size(loop)
                _unroll(function, loop, preheader, bound.block, count)
                break
    return added


def _iterations(bound: Bound, most: int) -> int | None:
    """The number of the iteration in which the test fails, counted from 1; None if it is unknown or too large."""
    counter = bound.induction
    value: Const | None = counter.start if isinstance(counter.start, Const) else None
    if not isinstance(counter.step, Const) or not isinstance(bound.limit, Const):
        return None
    if counter.op in ops.DIVISIONS and counter.step.value == 0:
        return None
    goes_on = bound.op.compute(counter.variable.type, BOOL)
    for count in range(1, most + 1):
        following = value and folding.compute(counter.op, value.type, value.value, counter.step.value)
        if value is None or following is None:
            return None
        tested = value if bound.tested is counter.variable else following
        if not goes_on(tested.value, bound.limit.value):
            return count
        value = following
    return None


def _unroll(function: Function, loop: Loop, preheader: Block, testing: Block, count: int) -> None:
    """Chain the copies. Nothing leads to the loop itself afterwards, nor to what follows the last copy's test."""
    latch = loop.latches[0]
    inside, outside = sorted(testing.successors, key=lambda target: target not in loop.members)
    copies = [copy_loop(function, loop) for _ in range(count)]
    for copy in copies[:-1]:
        make_jump(copy[testing], copy[inside])
    make_jump(copies[-1][testing], outside)

    retarget(preheader, loop.header, copies[0][loop.header])
    for previous, copy in zip(copies, copies[1:], strict=False):
        retarget(previous[latch], previous[loop.header], copy[loop.header])
    for number, copy in enumerate(copies):
        source = copies[number - 1][latch] if number else preheader
        for phi, original in zip(copy[loop.header].phis, loop.header.phis, strict=True):
            phi.args = [original.incoming(latch if number else preheader)]
            phi.targets = [source]

"""Recognises the loops that can work on several array elements at once.

Such a loop is straight-line code with one exit, taken when a counter that rises by 1 reaches a fixed bound. Each value
in it is one of these:

- linear: it rises by 1 on each round, or it is the address of the next element on each round;
- a lane: computed, element by element, from loads at linear addresses and from values that the loop does not change;
- a running sum of integer lanes. Reals are not summed, because that would reassociate them.
"""

from __future__ import annotations

from typing import NamedTuple

from backends.x86_64 import thresholds
from backends.x86_64.vectors import PACKED
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.program import Block, Quad
from ir.types import F64, I32, I64
from ir.values import Const, Value


class CountedLoop(NamedTuple):
    counter: Value
    bound: Value  # every round that starts with `counter + 1 < bound` is followed by another
    steps: dict[Value, Value]  # of the phis that are not sums
    sums: dict[Value, Value]  # the phi of each sum, and its value at the end of the round
    linear: list[Quad]
    lanes: list[Quad]  # with the stores
    element_size: int


def recognise(loop: Loop) -> CountedLoop | None:
    if len(loop.latches) > 1 or len(loop.blocks) > 2:
        return None
    if sum(len(block.quads) for block in loop.blocks) > thresholds.VECTORISED_QUADS.value:
        return None
    branches = [block for block in loop.blocks if block.terminator.op is ops.BRANCH]
    if len(branches) != 1 or any(block.phis for block in loop.blocks[1:]):
        return None
    quads = [quad for block in loop.blocks for quad in block.quads[:-1]]
    inside: dict[Value, Quad] = {quad.result: quad for quad in loop.header.phis + quads if quad.result}
    steps: dict[Value, Value] = {}
    sums: dict[Value, Value] = {}
    for phi in loop.header.phis:
        update = inside.get(phi.incoming(loop.latches[0]))
        if update is None or update.op is not ops.ADD or phi.result not in update.args or phi.args[0].type is F64:
            return None
        assert phi.result is not None and update.result is not None
        step = update.args[update.args[0] is phi.result]
        if isinstance(step, Const):
            steps[phi.result] = step
        else:
            sums[phi.result] = update.result
    test = inside.get(branches[0].terminator.args[0])
    limits = test and _counter_and_bound(test, branches[0], loop, inside, steps)
    if not limits:
        return None
    quads.remove(inside[branches[0].terminator.args[0]])
    sorted_quads = _sort_quads(quads, inside, steps, sums)
    if sorted_quads is None:
        return None
    linear, lanes = sorted_quads
    sizes = {(quad.result or quad.args[1]).type.size for quad in lanes}
    used = [arg for quad in quads for arg in quad.args]
    if len(set(sums.values())) < len(sums):  # two phis that are added to each other
        return None
    if len(sizes) != 1 or any(used.count(phi) > 1 or total in used for phi, total in sums.items()):
        return None
    return CountedLoop(*limits, steps, sums, linear, lanes, sizes.pop())


def _is_one(value: Value | None) -> bool:
    return isinstance(value, Const) and value.value == 1 and value.type in (I32, I64)


def _counter_and_bound(
    test: Quad, block: Block, loop: Loop, inside: dict[Value, Quad], steps: dict[Value, Value]
) -> tuple[Value, Value] | None:
    if test.op not in ops.NEGATED:
        return None
    going_on = test.op if block.successors[0] in loop.members else ops.NEGATED[test.op]
    counter, bound = test.args
    if bound in inside:
        going_on, counter, bound = ops.SWAPPED[going_on], bound, counter
    advance = inside.get(counter)
    if advance is not None and advance.op is ops.ADD and _is_one(advance.args[1]):
        counter = advance.args[0]
    fits = going_on in (ops.LT, ops.LE, ops.NE) and bound not in inside and _is_one(steps.get(counter))
    return (counter, bound) if fits else None


def _sort_quads(
    quads: list[Quad], inside: dict[Value, Quad], steps: dict[Value, Value], sums: dict[Value, Value]
) -> tuple[list[Quad], list[Quad]] | None:
    """The linear quads and those on lanes; None if a quad is neither."""
    rising: set[Value | None] = {phi for phi, step in steps.items() if _is_one(step)}
    strides: dict[Value | None, int] = {}  # of the linear addresses
    lane_values: set[Value | None] = set(sums)
    linear, lanes = [], []
    for quad in quads:
        op, args = quad.op, quad.args
        varying = [arg for arg in args if arg in inside]
        lone = varying[0] if len(varying) == 1 else None
        type = (quad.result or args[-1]).type
        widens = op is ops.CONVERT and type is I64
        if lone in rising and (op is ops.ADD or widens or (op is ops.SUB and lone is args[0])):
            rising.add(quad.result)
            linear.append(quad)
        elif op is ops.ELEMENT and lone in rising and quad.layout is not None:
            strides[quad.result] = quad.layout.size
            linear.append(quad)
        elif op is ops.ADD and lone in steps:
            continue  # whatever else uses its result is refused
        elif op in (ops.LOAD, ops.STORE):
            if strides.get(args[0]) != type.size or not lane_values.issuperset(varying[1:]):
                return None
            lane_values.add(quad.result)
            lanes.append(quad)
        elif (op, type) in PACKED and lane_values.issuperset(varying):
            lane_values.add(quad.result)
            lanes.append(quad)
        else:
            return None
    return linear, lanes

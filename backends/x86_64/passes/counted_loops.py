"""Vectorisation's legality analysis: it recognises the loops that can work on several array elements at once.

Such a loop is straight-line code with one exit, taken when a counter that rises by 1 reaches a fixed bound. Each value
in it is one of these:

- linear: it rises by 1 in each iteration, or it is the address of the next element in each iteration;
- a lane: computed, element by element, from loads at linear addresses and from loop-invariant values;
- a running sum (a reduction) of integer lanes. Reals are not summed, because that would reassociate them.

    %i = phi [0, start], [%j, body]         the counter
    %s = phi [0, start], [%t, body]         a sum
    %p = element i32, %a, %i                linear
    %x = load %p                            a lane
    %t = add %s, %x                         a lane
    %j = add %i, 1                          linear

So no iteration needs a value of an earlier one, except through a sum or through memory. vectorise.py guards memory.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.vectors import PACKED
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.types import F64, I32, I64, Scalar
from ir.values import Const, Value

_MOST_BLOCKS = 2  # a header and a latch


class CountedLoop(NamedTuple):
    counter: Value
    bound: Value  # every iteration that starts with `counter + 1 < bound` is followed by another
    steps: dict[Value, Const]  # of the induction variables: the phis that are not sums
    sums: dict[Value, Value]  # the phi of each sum, and its value at the end of the iteration
    linear: list[Quad]
    lanes: list[Quad]  # with the stores
    element_size: int


class _Phis(NamedTuple):
    steps: dict[Value, Const]
    sums: dict[Value, Value]


def recognise(loop: Loop) -> CountedLoop | None:
    exiting = _only_exiting_block(loop)
    if exiting is None:
        return None
    quads = [quad for block in loop.blocks for quad in block.quads[:-1]]
    inside: dict[Value, Quad] = {quad.result: quad for quad in loop.header.phis + quads if quad.result}
    phis = _classify_phis(loop, inside)
    test = inside.get(exiting.terminator.args[0])
    if phis is None or test is None:
        return None
    limits = _counter_and_bound(test, exiting, loop, inside, phis.steps)
    if limits is None:
        return None
    quads.remove(test)
    classes = _classify_quads(quads, inside, phis)
    if classes is None or not _sums_are_private(phis.sums, quads):
        return None
    linear, lanes = classes
    sizes = {lane_type(quad).size for quad in lanes}
    if len(sizes) != 1:
        return None
    counter, bound = limits
    return CountedLoop(counter, bound, phis.steps, phis.sums, linear, lanes, sizes.pop())


def lane_type(quad: Quad) -> Scalar:
    """The type of the value that `quad` computes or stores."""
    return quad.args[-1].type if quad.result is None else quad.result.type


def _only_exiting_block(loop: Loop) -> Block | None:
    """The block with the loop's one branch, if the loop is short and otherwise straight."""
    if len(loop.latches) > 1 or len(loop.blocks) > _MOST_BLOCKS:
        return None
    if sum(len(block.quads) for block in loop.blocks) > thresholds.VECTORISED_QUADS.value:
        return None
    if any(block.phis for block in loop.blocks[1:]):
        return None
    branching = [block for block in loop.blocks if block.terminator.op is ops.BRANCH]
    return branching[0] if len(branching) == 1 else None


def _classify_phis(loop: Loop, inside: dict[Value, Quad]) -> _Phis | None:
    """Each phi must add an integer to itself: a constant, which is its step, or anything else, as a sum does."""
    phis = _Phis({}, {})
    for phi in loop.header.phis:
        update = inside.get(phi.incoming(loop.latches[0]))
        if update is None or update.op is not ops.ADD or phi.result not in update.args or phi.args[0].type is F64:
            return None
        assert phi.result is not None and update.result is not None
        left, right = update.args
        term = right if left is phi.result else left
        if isinstance(term, Const):
            phis.steps[phi.result] = term
        else:
            phis.sums[phi.result] = update.result
    return phis


def _sums_are_private(sums: dict[Value, Value], quads: list[Quad]) -> bool:
    """Whether only its own addition reads each sum. The vector loop has no running total for anything else to read."""
    if len(set(sums.values())) < len(sums):  # two phis that are added to each other
        return False
    used = [arg for quad in quads for arg in quad.args]
    return all(used.count(phi) <= 1 and total not in used for phi, total in sums.items())


def _is_one(value: Value | None) -> bool:
    return isinstance(value, Const) and value.value == 1 and value.type in (I32, I64)


def _counter_and_bound(
    test: Quad, exiting: Block, loop: Loop, inside: dict[Value, Quad], steps: dict[Value, Const]
) -> tuple[Value, Value] | None:
    if test.op not in ops.COMPARISONS:
        return None
    going_on = test.op if exiting.successors[0] in loop.members else ops.NEGATED[test.op]
    counter, bound = test.args
    if bound in inside:
        going_on = ops.SWAPPED[going_on]
        counter, bound = bound, counter
    advance = inside.get(counter)
    if advance is not None and advance.op is ops.ADD and _is_one(advance.args[1]):
        counter = advance.args[0]
    if going_on in (ops.LT, ops.LE, ops.NE) and bound not in inside and _is_one(steps.get(counter)):
        return counter, bound
    return None


def _classify_quads(quads: list[Quad], inside: dict[Value, Quad], phis: _Phis) -> tuple[list[Quad], list[Quad]] | None:
    """The linear quads and those on lanes; None if a quad is neither."""
    rising: set[Value | None] = {phi for phi, step in phis.steps.items() if _is_one(step)}
    strides: dict[Value | None, int] = {}  # of the linear addresses
    lane_values: set[Value | None] = set(phis.sums)
    linear = []
    lanes = []
    for quad in quads:
        varying = [arg for arg in quad.args if arg in inside]
        only_varying = varying[0] if len(varying) == 1 else None
        if only_varying in rising and _rises_with(quad, only_varying):
            rising.add(quad.result)
            linear.append(quad)
        elif quad.op is ops.ELEMENT and only_varying in rising and quad.layout is not None:
            strides[quad.result] = quad.layout.size
            linear.append(quad)
        elif quad.op is ops.ADD and only_varying in phis.steps:
            continue  # it advances an induction variable; whatever else uses its result is refused
        elif _works_on_lanes(quad, varying, strides, lane_values):
            lane_values.add(quad.result)
            lanes.append(quad)
        else:
            return None
    return linear, lanes


def _rises_with(quad: Quad, operand: Value | None) -> bool:
    """Whether the result rises by 1 when `operand` does."""
    if quad.op is ops.CONVERT:
        return lane_type(quad) is I64
    return quad.op is ops.ADD or (quad.op is ops.SUB and operand is quad.args[0])


def _works_on_lanes(
    quad: Quad, varying: list[Value], strides: dict[Value | None, int], lane_values: set[Value | None]
) -> bool:
    if quad.op in (ops.LOAD, ops.STORE):
        is_consecutive = strides.get(quad.args[0]) == lane_type(quad).size
        return is_consecutive and lane_values.issuperset(varying[1:])
    return (quad.op, lane_type(quad)) in PACKED and lane_values.issuperset(varying)

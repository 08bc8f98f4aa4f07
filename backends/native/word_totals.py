"""Overflow-test hoisting: a total that grows too slowly to overflow within its loop is tested once, on the way in.

    loop: %i = phi 0, %j                    %i < 1000, so the loop runs at most 1001 times
          %s = phi %first, %t
          %t = add %s, %digit               %digit <= 9, so %t <= %first + 9009
          %j = add %i, 1

The word version (word_versions.py) enters this loop only if %first + 9009 is small, and then does not test %t.

It is sound because only the phis of its header carry a loop's values from one iteration to the next. So in each one the
total gains at most the terms on one path from its phi back to it. A *counter* is such a phi that every iteration moves
in one direction, and its interval bounds their number. The intervals hold until the first overflow that goes untested,
and by this bound the total cannot be that one.
"""

from __future__ import annotations

from collections.abc import Mapping

from backends.native.routines import LARGEST_WORD
from backends.native.word_ranges import WordRanges
from ir import operations as ops
from ir.analysis.intervals import High
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.types import NAT
from ir.values import Value

_LEAST_ALLOWANCE = 2**60  # a lower limit on a total would send away programs that words can serve


class Total(NamedTuple):
    variable: Value  # of a phi of the loop's header
    allowance: int  # the most that it may be on the way into the loop
    sums: set[Quad]  # which then need no test


def slow_totals(loop: Loop, ranges: WordRanges, definitions: Mapping[Value, Quad]) -> list[Total]:
    phis = [phi for phi in loop.header.phis if phi.args[0].type is NAT]
    bounds = [bound for phi in phis if (bound := _most_iterations(phi, loop, ranges, definitions))]
    if not bounds:
        return []
    totals = []
    for phi in phis:
        assert phi.result is not None
        gains = _gains(phi.result, loop, ranges)
        brought_back = [phi.incoming(latch) for latch in loop.latches]
        if not all(value in gains for value in brought_back):
            continue
        step = max(gains[value] for value in brought_back)
        growth = step * min(bounds)
        sums = {definitions[value] for value, gain in gains.items() if gain <= step} & ranges.tested
        if sums and isinstance(growth, int) and LARGEST_WORD - growth >= _LEAST_ALLOWANCE:
            totals.append(Total(phi.result, LARGEST_WORD - growth, sums))
    return totals


def _most_iterations(phi: Quad, loop: Loop, ranges: WordRanges, definitions: Mapping[Value, Quad]) -> int | None:
    """If the phi is a counter: how many iterations can begin. All but the last have passed its update."""
    brought_back = {phi.incoming(latch) for latch in loop.latches}
    update = definitions.get(brought_back.pop())
    if brought_back or update not in ranges.operands or len(update.args) != 2 or update.args[0] is not phi.result:
        return None
    (low, high), (least_step, _) = ranges.operands[update]
    assert isinstance(high, int)
    moves = update.op is ops.ADD or (update.op is ops.SUB and update in ranges.exact)
    if moves and least_step > 0:
        return (high - low + 1) + 1
    halves = (update.op in (ops.DIV, ops.UDIV) and least_step > 1) or (update.op is ops.SHR and least_step > 0)
    return high.bit_length() + 1 if halves and low > 0 else None


def _gains(total: Value, loop: Loop, ranges: WordRanges) -> dict[Value, High]:
    """The values that only add to the total, each with the most by which it exceeds that in the same iteration."""
    gains: dict[Value, High] = {total: 0}
    for block in loop.blocks:
        for phi in block.phis:
            if block is not loop.header and phi.result and all(arg in gains for arg in phi.args):
                gains[phi.result] = max(gains[arg] for arg in phi.args)
        for quad in block.quads:
            if quad.op is ops.ADD and quad.result and any(arg in gains for arg in quad.args):
                base, term = (0, 1) if quad.args[0] in gains else (1, 0)
                gains[quad.result] = gains[quad.args[base]] + ranges.operands[quad][term][1]
    return gains

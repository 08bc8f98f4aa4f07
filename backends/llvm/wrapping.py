"""No-wrap inference: finds the arithmetic that cannot wrap, which gets LLVM's flag `nsw`.

LLVM widens, steps and vectorises an index only when it is told so. A division that cannot wrap needs no guard.

    quads                                 LLVM IR
      %j: i32 = add %i, 1                   %j = add nsw i32 %i, 1
      %at: ptr = element i32, %a, %j

Invariant: no valid program uses the result of such a quad after it has wrapped.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.intervals import Interval
from ir.analysis.ranges import find_ranges
from ir.program import Function, Quad


def exact_arithmetic(function: Function) -> set[Quad]:
    """What the value ranges prove, and the sums that serve only as indices and have a term that is not negative.

    Such a sum could wrap only to a negative index, which no valid program uses.
    """
    ranges = find_ranges(function)
    other_uses = {arg for quad in function.quads() if quad.op is not ops.ELEMENT for arg in quad.args}
    exact = set(ranges.exact)
    for quad, operands in ranges.operands.items():
        is_index_sum = quad.op is ops.ADD and quad.result not in other_uses
        if is_index_sum and any(low >= 0 for low, _ in operands):
            exact.add(quad)
        elif quad.op in (ops.DIV, ops.REM):
            exact.discard(quad)
            if _cannot_overflow(quad, *operands):
                exact.add(quad)
    return exact


def _cannot_overflow(division: Quad, dividend: Interval, divisor: Interval) -> bool:
    """Only the least integer, divided by -1, does."""
    return dividend[0] > division.args[0].type.low or not divisor[0] <= -1 <= divisor[1]

"""Finds the arithmetic that cannot wrap. LLVM widens, steps and vectorises an index only when it is told so."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.ranges import find_ranges
from ir.program import Function, Quad


def exact_arithmetic(function: Function) -> set[Quad]:
    """What the value ranges prove, and the sums that serve only as indices and have a term that is not negative.

    Such a sum could wrap only to a negative index, which no valid program uses.
    """
    ranges = find_ranges(function)
    other_uses = {arg for quad in function.quads() if quad.op is not ops.ELEMENT for arg in quad.args}
    return ranges.exact | {
        quad
        for quad, operands in ranges.operands.items()
        if quad.op is ops.ADD and quad.result not in other_uses and max(low for low, _ in operands) >= 0
    }

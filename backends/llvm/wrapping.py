"""Finds the arithmetic that cannot wrap. LLVM widens, steps and vectorises an index only when it is told so."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import definitions
from ir.analysis.ranges import Ranges
from ir.program import Function, Quad
from ir.values import Value


def counts_from_start(element: Quad, defined: dict[Value, Quad]) -> bool:
    """Whether the index of an `element` quad is never negative. Only a pointer that steps along an array goes back."""
    base = defined.get(element.args[0])
    return base is None or base.op not in (ops.PHI, ops.ELEMENT)


def exact_arithmetic(function: Function) -> set[Quad]:
    """What the value ranges prove, and the sums that serve only as indices and have a term that is not negative.

    Such a sum could wrap only to a negative index, which no valid program uses.
    """
    ranges, defined = Ranges(function), definitions(function)
    other_uses: set[Value] = set()
    for quad in function.quads():
        if quad.op is not ops.ELEMENT or not counts_from_start(quad, defined):
            other_uses.update(quad.args)
    return ranges.exact | {
        quad
        for quad, operands in ranges.operands.items()
        if quad.op is ops.ADD and quad.result not in other_uses and max(low for low, _ in operands) >= 0
    }

"""Uses value ranges to remove checks, comparisons and zero tests, and to choose the cheaper division."""

from __future__ import annotations

from ir import folding
from ir import operations as ops
from ir.analysis.ranges import Ranges, find_ranges
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.types import BOOL, NAT, PTR
from ir.values import Const, Value

_UNSIGNED = {ops.DIV: ops.UDIV, ops.REM: ops.UREM}


def run(function: Function, context: Context) -> bool:
    ranges = find_ranges(function, context.dominators(function))
    replaced: dict[Value, Value] = {}
    definitions: dict[Value, Quad] = {}
    changed = bool(ranges.passing)
    for block in context.dominators(function).order:
        kept = []
        for quad in block.quads:
            if quad in ranges.operands:
                value = _known_result(quad, ranges, definitions)
                if quad.result is not None and value is not None:
                    replaced[quad.result] = value
                    continue
                changed |= _weaken(quad, ranges)
                if quad.result is not None:
                    definitions[quad.result] = quad
            if quad not in ranges.passing:
                kept.append(quad)
        block.quads = kept
    substitute(function, replaced)
    return changed or bool(replaced)


def _known_result(quad: Quad, ranges: Ranges, definitions: dict[Value, Quad]) -> Value | None:
    result = quad.result
    if result is None or result.type is PTR:
        return None
    low, high = ranges.of(result)
    if low == high and (result.type is not NAT or folding.fits(low)):
        return Const(result.type, low)
    if quad in ranges.small_dividend:
        return quad.args[0] if quad.op in (ops.REM, ops.UREM) else Const(result.type, 0)
    if quad.op is ops.ABS and ranges.operands[quad][0][0] >= 0:
        return quad.args[0]
    if quad.op is ops.ADD:  # a subtraction that did not stop at zero can be undone
        for difference, term in (quad.args, quad.args[::-1]):
            sub = definitions.get(difference)
            if sub is not None and sub.op is ops.SUB and sub.args[1] is term and sub in ranges.exact:
                return sub.args[0]
    return None


def _weaken(quad: Quad, ranges: Ranges) -> bool:
    """Make the quad a cheaper one that does the same for the operands that it can get."""
    operands = ranges.operands[quad]
    (low, high), last = operands[0], quad.args[-1]
    if quad.op is ops.BRANCH and low == high and not isinstance(last, Const):
        quad.args = [Const(BOOL, low)]
    elif quad.op in _UNSIGNED and low >= 0 and operands[1][0] > 0:
        quad.op = _UNSIGNED[quad.op]
    elif quad.op in (ops.EQ, ops.NE) and (low, high) == (0, 1) and last.type is not PTR and last is Const(last.type, 1):
        quad.op, quad.args = ops.NEGATED[quad.op], [quad.args[0], Const(last.type, 0)]
    elif quad.op in (ops.EQ, ops.NE) and last.type is NAT and isinstance(last, Const) and 0 < last.value in (low, high):
        # At the end of its range a number needs one subtraction to test, not two.
        order = ops.LE if last.value == low else ops.GE
        quad.op = order if quad.op is ops.EQ else ops.NEGATED[order]
    else:
        return False
    return True

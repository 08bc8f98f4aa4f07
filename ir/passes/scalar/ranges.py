"""Value range propagation (VRP).

ir.analysis.ranges finds an interval for each variable. This pass uses them to remove the checks that always pass and
the quads whose result is known, and to choose cheaper divisions and comparisons.

Invariant: a quad is only replaced by one that does the same for all the operands that can reach it.

    %i: i32 = and %x, 7               %i: i32 = and %x, 7
    check_index %i, 8, "..."   =>
    %h: i32 = div %i, 3               %h: i32 = udiv %i, 3
"""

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
    """The value that makes the quad needless, if there is one."""
    result = quad.result
    if result is None or result.type is PTR:
        return None
    low, high = ranges.of(result)
    if low == high and (result.type is not NAT or folding.fits(low)):
        return Const(result.type, low)
    if quad in ranges.small_dividend:
        return quad.args[0] if quad.op in (ops.REM, ops.UREM) else Const(result.type, 0)
    if quad.op is ops.ABS:
        least_operand, _ = ranges.operands[quad][0]
        if least_operand >= 0:
            return quad.args[0]
    if quad.op is ops.ADD:  # (a - b) + b is a, if the subtraction did not stop at zero
        for difference, term in (quad.args, quad.args[::-1]):
            sub = definitions.get(difference)
            if sub is not None and sub.op is ops.SUB and sub.args[1] is term and sub in ranges.exact:
                return sub.args[0]
    return None


def _weaken(quad: Quad, ranges: Ranges) -> bool:
    """Make the quad a cheaper one that does the same for the operands that it can get."""
    low, high = ranges.operands[quad][0]
    if quad.op is ops.BRANCH:
        if low == high and not isinstance(quad.args[0], Const):
            quad.args = [Const(BOOL, low)]
            return True
    elif quad.op in _UNSIGNED:
        least_divisor, _ = ranges.operands[quad][1]
        if low >= 0 and least_divisor > 0:
            quad.op = _UNSIGNED[quad.op]
            return True
    elif quad.op in (ops.EQ, ops.NE):
        return _weaken_equality(quad, ranges)
    return False


def _weaken_equality(quad: Quad, ranges: Ranges) -> bool:
    tested, constant = quad.args
    if not isinstance(constant, Const) or constant.type is PTR:
        return False
    low, high = ranges.operands[quad][0]
    if (low, high) == (0, 1) and constant is Const(constant.type, 1):
        # A flag is 1 if it is not 0, and zero is the cheapest number to compare with.
        quad.op = ops.NEGATED[quad.op]
        quad.args = [tested, Const(constant.type, 0)]
        return True
    if constant.type is NAT and constant.value > 0 and constant.value in (low, high):
        # At the end of its range a natural needs one subtraction to test, not two.
        order = ops.LE if constant.value == low else ops.GE
        quad.op = order if quad.op is ops.EQ else ops.NEGATED[order]
        return True
    return False

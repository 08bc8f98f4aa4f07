"""Puts the quotient and the remainder of the same operands side by side, where a backend computes both at once.

The later one moves up to the earlier, which dominates it and so has the same checks behind it. Where division is a
loop, the second result is not quite free, so a much rarer one stays where it is.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.frequency import frequencies
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import F64
from ir.values import Value

_QUOTIENTS = (ops.DIV, ops.UDIV)
_PARTNER = {ops.DIV: ops.REM, ops.REM: ops.DIV, ops.UDIV: ops.UREM, ops.UREM: ops.UDIV}


def run(function: Function, context: Context) -> bool:
    tree = context.dominators(function)
    seen: dict[tuple[bool, Value, Value], tuple[Quad, Block]] = {}
    pairs: list[tuple[Quad, Block, Quad, Block]] = []
    for block in tree.order:
        for quad in block.quads:
            if quad.op in ops.DIVISIONS and quad.args[0].type is not F64:
                is_quotient, (dividend, divisor) = quad.op in _QUOTIENTS, quad.args
                earlier = seen.get((not is_quotient, dividend, divisor))
                if earlier is not None and tree.dominates(earlier[1], block):
                    pairs.append((*seen.pop((not is_quotient, dividend, divisor)), quad, block))
                else:
                    seen[is_quotient, dividend, divisor] = (quad, block)
    if pairs and context.profile.slow_multiplication:
        runs = frequencies(context.loops(function))
        pairs = [pair for pair in pairs if runs[pair[3]] >= thresholds.FUSED_DIVISION_SHARE.value * runs[pair[1]]]
    followers = {first: second for first, _, second, _ in pairs}
    moved = set(followers.values())
    for first, second in followers.items():
        second.op = _PARTNER[first.op]
    for block in function.blocks if pairs else ():
        stay = (quad for quad in block.quads if quad not in moved)
        block.quads = [each for quad in stay for each in ((quad, followers[quad]) if quad in followers else (quad,))]
    return bool(pairs)

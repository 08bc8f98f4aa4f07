"""Division and remainder fusion (LLVM's div-rem-pairs).

Puts the quotient and the remainder of the same operands side by side, where a backend computes both at once. Where
division is a loop, the second result is not quite free, so a much rarer one stays where it is. So does one by a
power of two in another block, which costs less alone.

Invariant: the later quad moves up to the earlier, which dominates it and so has the same checks behind it.

    %q: i32 = div %a, %b              %q: i32 = div %a, %b
    call write_int_line, %q    =>     %r: i32 = rem %a, %b
    %r: i32 = rem %a, %b              call write_int_line, %q
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.dominators import Dominators
from ir.analysis.frequency import frequencies
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import F64, NAT
from ir.values import Const, Value

_QUOTIENTS = (ops.DIV, ops.UDIV)
_PARTNER = {ops.DIV: ops.REM, ops.REM: ops.DIV, ops.UDIV: ops.UREM, ops.UREM: ops.UDIV}


class _Division(NamedTuple):
    quad: Quad
    block: Block


def run(function: Function, context: Context) -> bool:
    pairs = _find_pairs(context.dominators(function))
    if pairs and context.profile.slow_multiplication:
        runs = frequencies(context.loops(function))
        share = thresholds.FUSED_DIVISION_SHARE.value
        pairs = [(first, second) for first, second in pairs if runs[second.block] >= share * runs[first.block]]
        pairs = [(first, second) for first, second in pairs if first.block is second.block or not _is_shift(first.quad)]
    if not pairs:
        return False
    _place_together(function, {first.quad: second.quad for first, second in pairs})
    return True


def _is_shift(division: Quad) -> bool:
    divisor = division.args[1]
    return isinstance(divisor, Const) and divisor.type is NAT and divisor.value.bit_count() == 1


def _find_pairs(tree: Dominators) -> list[tuple[_Division, _Division]]:
    pairs = []
    unpaired: dict[tuple[bool, Value, Value], _Division] = {}  # by whether it is the quotient, and by its operands
    for block in tree.order:
        for quad in block.quads:
            if quad.op not in ops.DIVISIONS or quad.args[0].type is F64:
                continue
            dividend, divisor = quad.args
            is_quotient = quad.op in _QUOTIENTS
            partner = (not is_quotient, dividend, divisor)
            if partner in unpaired and tree.dominates(unpaired[partner].block, block):
                pairs.append((unpaired.pop(partner), _Division(quad, block)))
            else:
                unpaired[is_quotient, dividend, divisor] = _Division(quad, block)
    return pairs


def _place_together(function: Function, followers: dict[Quad, Quad]) -> None:
    moved = set(followers.values())
    for block in function.blocks:
        quads = []
        for quad in block.quads:
            if quad not in moved:
                quads.append(quad)
            if quad in followers:
                followers[quad].op = _PARTNER[quad.op]  # it is unsigned only if that is known to be right here
                quads.append(followers[quad])
        block.quads = quads

"""Strength reduction of division by an induction variable, as in trial division.

If n = q * d + r, then n = q * (d + s) + (r - q * s). Where that remainder would be negative, dividing the shortfall by
the new divisor tells how much to take from q. That quotient is about n / d^2, so it has far fewer bits than n / d.

    before                  after
      %r = rem %n, %d         if %quotient is 0:          divide %n by %d afresh
                              else if %quotient * s fits: take it from %remainder
                              else:                       divide the shortfall, and correct both
                              %r = copy %remainder

Invariant: %quotient and %remainder are those of the last iteration, or %quotient is 0. That stands for "unknown":
before the first iteration, and after the dividend has changed.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.passes.digits import step_by_division
from ir import operations as ops
from ir import ssa
from ir.analysis.induction import Inductions, find_inductions
from ir.analysis.loops import Loop, Loops
from ir.builder import Builder
from ir.editing import split_block
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

_ZERO = Const(NAT, 0)


class _Plan(NamedTuple):
    block: Block
    divisions: list[Quad]  # in that block, all with the same operands
    stride: int  # what the divisor gains in each iteration
    resets: list[Block]  # at whose ends the quotient becomes unknown


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    plans: list[_Plan] = []
    for loop, preheader in formed_loops(loops):
        plan = _plan(find_inductions(loop, loops.dominators), loops, preheader)
        if plan is not None:
            plans.append(plan)
    plans = plans[: thresholds.MOST_STEPPED_LOOPS.value]
    if not plans or not _is_reducible(loops):
        return False
    # Rewriting splits a block, so every reset is placed first. No two plans split the same block.
    quotients = [Var(NAT, "quotient") for _ in plans]
    for plan, quotient in zip(plans, quotients, strict=True):
        for block in plan.resets:
            block.quads.insert(-1, Quad(ops.COPY, quotient, [_ZERO], plan.divisions[0].span))
    for plan, quotient in zip(plans, quotients, strict=True):
        _rewrite(function, plan, quotient)
    ssa.construct(function)
    return True


def _is_reducible(loops: Loops) -> bool:
    """Otherwise a block might run twice in one iteration."""
    tree = loops.dominators
    edges = ((block, target) for block in tree.order for target in block.successors)
    return all(tree.number[target] > tree.number[block] or tree.dominates(target, block) for block, target in edges)


def _plan(inductions: Inductions, loops: Loops, preheader: Block) -> _Plan | None:
    """For the first division that can build on the last iteration's."""
    loop = inductions.loop
    strides = {value: each.stride for each in inductions.all.values() for value in (each.variable, each.next)}
    for block in loop.blocks:
        if loops.innermost[block] is not loop or not inductions.runs_every_iteration(block):
            continue
        for quad in block.quads:
            if not _is_worth_stepping(quad, strides):
                continue
            dividend, divisor = quad.args
            changes = _changes(dividend, loop, loops) if dividend in inductions.inside else []
            if changes is not None and all(loops.dominators.dominates(block, change) for change in changes):
                divisions = [each for each in block.quads if each.op in ops.DIVISIONS and each.args == quad.args]
                return _Plan(block, divisions, strides[divisor], [preheader, *changes])
    return None


def _is_worth_stepping(quad: Quad, strides: dict[Value, int]) -> bool:
    if quad.op not in ops.DIVISIONS:
        return False
    dividend, divisor = quad.args
    if isinstance(dividend, Const) and dividend.value < thresholds.SMALLEST_STEPPED_DIVIDEND.value:
        return False
    return divisor.type is NAT and 0 < strides.get(divisor, 0) <= thresholds.LONGEST_DIVISOR_STRIDE.value


def _changes(dividend: Value, loop: Loop, loops: Loops) -> list[Block] | None:
    """The blocks that hand the dividend a new value for the next iteration; None if every iteration does."""
    phi = next((phi for phi in loop.header.phis if phi.result is dividend), None)
    if phi is None:
        return None
    joins: dict[Value | None, Quad] = {
        join.result: join for block in loop.blocks[1:] if loops.innermost[block] is loop for join in block.phis
    }
    changes: list[Block] = []
    kept = False
    seen: set[Value] = set()
    latch = loop.latches[0]
    work = [(phi.incoming(latch), latch)]
    while work:
        value, source = work.pop()
        if value is dividend:
            kept = True
        elif value not in joins:
            changes.append(source)
        elif value not in seen:
            seen.add(value)
            work += zip(joins[value].args, joins[value].targets, strict=True)
    return changes if kept else None


def _rewrite(function: Function, plan: _Plan, quotient: Var) -> None:
    block = plan.block
    first = plan.divisions[0]
    remainder = Var(NAT, "remainder")
    dividend, divisor = first.args
    done = split_block(function, block, block.quads.index(first))
    afresh = Block(cold=True)
    known = Block()
    block.quads.pop()  # the jump to `done`
    builder = Builder(function, block)
    builder.span = first.span
    builder.branch(builder.binary(ops.NE, quotient, _ZERO), known, afresh)

    builder.start(afresh)
    quotient_op, remainder_op = (ops.DIV, ops.REM) if first.op in (ops.DIV, ops.REM) else (ops.UDIV, ops.UREM)
    builder.assign(remainder, builder.binary(remainder_op, dividend, divisor))
    builder.assign(quotient, builder.binary(quotient_op, dividend, divisor))
    builder.jump(done)

    builder.start(known)
    step_by_division(builder, quotient, remainder, divisor, plan.stride, done)
    builder.jump(done)

    for division in plan.divisions:
        wants_quotient = division.op in (ops.DIV, ops.UDIV)
        division.op = ops.COPY
        division.args = [quotient if wants_quotient else remainder]

"""Lets a loop that subtracts one value over and over skip ahead by dividing.

A round is followed from the header on the assumption that x > x - y > y > 0. If that decides every branch, and the
round does nothing but take y from x and advance counters, then all such rounds are alike. So when x is several times y,
a new edge returns to the header with the state before the last of them. That state is one which the loop would have
reached anyway, so what was found about one subtraction still holds after another has got its short cut.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.analysis.loops import Loop
from ir.builder import Builder
from ir.editing import add_incoming, split_block
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import BOOL, NAT
from ir.values import Const, Value

_ZERO, _ONE = Const(NAT, 0), Const(NAT, 1)


def run(function: Function, context: Context) -> bool:
    plans = [
        (loop.header, block, quad, counters)
        for loop in context.loops(function).all
        if len(loop.blocks) <= thresholds.LONGEST_SUBTRACTING_LOOP.value
        for block in loop.blocks
        if len(block.quads) <= thresholds.LONGEST_SUBTRACTING_ROUND.value
        for quad in block.quads
        if quad.op is ops.SUB and quad.args[0].type is NAT and (counters := _follow_round(loop, quad)) is not None
    ]
    # A short cut splits its block, so each subtraction is looked up where it stands by now.
    places = {quad: block for _, block, quad, _ in plans}
    for header, _, subtraction, counters in plans:
        onward = _add_short_cut(function, header, places[subtraction], subtraction, counters)
        places.update(dict.fromkeys(onward.quads, onward))
    return bool(plans)


def _follow_round(loop: Loop, subtraction: Quad) -> dict[Value | None, Value] | None:
    """What the round adds to each counter, or None if it is not such a round."""
    (x, y), header = subtraction.args, loop.header
    carried = {phi.result for phi in header.phis}
    if x not in carried or x is y or y is _ZERO:
        return None
    inside = {quad.result for block in loop.blocks for quad in block.phis + block.quads}
    least = y.value if isinstance(y, Const) else 1
    rank: dict[Value | None, int] = {_ZERO: 0, y: least, subtraction.result: least + 1, x: least + 2}
    if isinstance(y, Const):
        rank[Const(NAT, least - 1)] = least - 1
    aliases: dict[Value | None, Value] = {}
    sums: dict[Value | None, list[Value]] = {}
    block, length = header, 0
    visited: set[Block] = set()  # in an inner loop, one name would stand for several values
    while True:
        length += len(block.quads)
        if length > thresholds.LONGEST_SUBTRACTING_ROUND.value or block in visited:
            return None
        visited.add(block)
        for quad in block.quads[:-1]:
            args = [aliases.get(arg, arg) for arg in quad.args]
            if quad.op in ops.COMPARISONS and args[0] in rank and args[1] in rank:
                aliases[quad.result] = Const(BOOL, quad.op.compute(NAT, BOOL)(rank[args[0]], rank[args[1]]))
            elif quad.op is ops.ADD and args[0].type is NAT:
                sums[quad.result] = args
            elif quad.effects & ops.OBSERVABLE or (quad.op is ops.SUB and quad is not subtraction and args == [x, y]):
                return None
        terminator = block.terminator
        outcome = aliases.get(terminator.args[0]) if terminator.op is ops.BRANCH else Const(BOOL, 1)
        if not isinstance(outcome, Const) or (target := terminator.targets[1 - outcome.value]) not in loop.members:
            return None
        incoming = {phi.result: aliases.get(phi.incoming(block), phi.incoming(block)) for phi in target.phis}
        if target is header:
            break
        aliases.update(incoming)
        block = target
    if incoming.pop(x) is not subtraction.result or (y in inside and incoming.get(y) is not y):
        return None
    counters: dict[Value | None, Value] = {}
    for variable, value in incoming.items():
        if value is not variable:
            terms = sums.get(value, [])
            step = next((term for term in terms if term not in inside), None)
            if step is None or variable not in terms:
                return None
            counters[variable] = step
    return counters


def _add_short_cut(
    function: Function, header: Block, block: Block, subtraction: Quad, counters: dict[Value | None, Value]
) -> Block:
    """Gives the block that now holds the quads after the subtraction."""
    (x, y), rest = subtraction.args, subtraction.result
    assert rest is not None
    onward = split_block(function, block, block.quads.index(subtraction) + 1)
    large, skip = Block(), Block()
    block.quads.pop()
    builder = Builder(function, block)
    builder.span = subtraction.span
    shift = Const(NAT, thresholds.SHIFT_WORTH_DIVIDING.value)
    builder.branch(builder.binary(ops.GT, builder.binary(ops.SHR, rest, shift), y), large, onward)
    builder.start(large)
    builder.branch(builder.binary(ops.NE, y, _ZERO), skip, onward)
    builder.start(skip)
    dividend = builder.binary(ops.SUB, rest, _ONE)
    last = builder.binary(ops.ADD, builder.binary(ops.ADD, builder.binary(ops.UREM, dividend, y), _ONE), y)
    rounds = builder.binary(ops.UDIV, dividend, y) if counters else _ZERO
    for phi in header.phis:
        assert phi.result is not None
        value: Value = last if phi.result is x else phi.result
        if phi.result in counters:
            value = builder.binary(ops.ADD, value, builder.binary(ops.MUL, rounds, counters[phi.result]))
        add_incoming(phi, skip, value)
    builder.jump(header)
    return onward

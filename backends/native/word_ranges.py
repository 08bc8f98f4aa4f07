"""Value ranges in the word version of a loop (word_loops.py), which knows more than the loop did.

Its guard admits only naturals below `GUARD_LIMIT`. That leaves room for a sum, so a counter that is compared with such
a limit cannot overflow, and needs no test:

    guard: %n and %i are below 2^62
    words: %next = add %i, 1              %i is below 2^62, so this is small
           branch %next <= %n, words, done

The analysis runs on a *model*: a routine that states what the guard has tested, and then holds a copy of the loop.
Every run of the word version, from the guard to an exit or a side exit, is the beginning of a run of the model. So the
model's intervals hold in it. Those of the original loop hold too, and the tighter of the two counts.
"""

from __future__ import annotations

from collections.abc import Collection

from backends.native.routines import LARGEST_WORD
from ir import operations as ops
from ir.analysis.intervals import High, Interval
from ir.analysis.loops import Loop
from ir.analysis.ranges import Ranges, find_ranges
from ir.builder import Builder
from ir.editing import clone_quads
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

GUARD_BITS = 62
GUARD_LIMIT = 2**GUARD_BITS


def operand_intervals(quad: Quad, ranges: Ranges) -> list[Interval]:
    return ranges.operands.get(quad) or [ranges.of(arg) for arg in quad.args]


def word_intervals(
    loop: Loop, ranges: Ranges, guarded: Collection[Value], small: Collection[Value]
) -> dict[Quad, list[Interval]]:
    """For each quad of the loop that computes with naturals, the intervals of its operands in the word version."""
    copies = {block: Block() for block in loop.blocks}
    in_model = find_ranges(_model(loop, copies, ranges, guarded))
    found = {}
    for block, copy in copies.items():
        for quad, twin in zip(block.quads, copy.quads, strict=True):
            if quad.args and quad.args[0].type is NAT:
                both = zip(quad.args, operand_intervals(quad, ranges), operand_intervals(twin, in_model), strict=True)
                found[quad] = [_tightened(usual, high, arg in small) for arg, usual, (_, high) in both]
    return found


def _tightened(usual: Interval, high: High, is_small: bool) -> Interval:
    high = min(usual[1], high)
    if is_small:
        high = min(high, LARGEST_WORD)
    return (high if isinstance(high, int) and high < usual[0] else usual[0]), high


def _model(loop: Loop, copies: dict[Block, Block], ranges: Ranges, guarded: Collection[Value]) -> Function:
    model = Function("model")
    entry = Builder(model, Block())
    span = loop.header.terminator.span
    exits = {target: Block(quads=[Quad(ops.UNREACHABLE, None, [], span)]) for _, target in loop.exits()}
    for block, copy in copies.items():
        copy.phis = clone_quads(block.phis, {}, copies)
        copy.quads = clone_quads(block.quads, {}, copies | exits)

    def state_bound(value: Value, original: Value) -> None:
        high = min(ranges.of(original)[1], GUARD_LIMIT - 1) if original in guarded else ranges.of(original)[1]
        if isinstance(high, int):
            entry.check_index(value, Const(NAT, high + 1))

    quads = [quad for block in loop.blocks for quad in block.phis + block.quads]
    defined = {quad.result for quad in quads}
    for value in dict.fromkeys(arg for quad in quads for arg in quad.args):
        if isinstance(value, Var) and value.type is NAT and value not in defined:
            state_bound(value, value)
    latches = [copies[latch] for latch in loop.latches]
    for phi in copies[loop.header].phis:
        assert phi.result is not None
        first = Var(phi.result.type)  # the guard is passed after a side exit too, so the loop may start anywhere
        phi.args = [first, *map(phi.incoming, latches)]
        phi.targets = [entry.block, *latches]
        if first.type is NAT:
            state_bound(first, phi.result)
    entry.jump(copies[loop.header])
    model.blocks = [entry.block, *copies.values(), *exits.values()]
    return model

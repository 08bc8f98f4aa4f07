"""Code sinking.

Moves a costly quad down into the side of a branch that alone uses its result. Blocks and quads are visited backwards,
so the users of a quad have found their places by the time that it is looked at. Where products and quotients are loops,
an edge whose phi is the only user first gets a block of its own.

Invariant: the new place dominates every use. Its only predecessor is the old place, so the quad runs no more often.

      %p: i32 = mul %a, %b
      branch %c, yes, no              branch %c, yes, no
    yes:                       =>   yes:
                                      %p: i32 = mul %a, %b
      return %p                       return %p
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.dominators import Dominators
from ir.editing import split_edge
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Value

_COSTLY = (ops.MUL, *ops.DIVISIONS, ops.NEW)


def run(function: Function, context: Context) -> bool:
    changed = context.profile.slow_multiplication and _make_room_on_edges(function)
    tree = context.dominators(function)
    used_in: dict[Value | None, list[Block]] = {}
    for block in tree.order:
        for phi in block.phis:
            for arg, source in zip(phi.args, phi.targets, strict=True):
                used_in.setdefault(arg, []).append(source)  # a phi reads its operand at the end of the predecessor
    for block in reversed(tree.order):
        kept: list[Quad] = []
        for quad in reversed(block.quads):
            place = block
            if quad.op in _COSTLY and quad.result in used_in:
                place = _best_place(block, used_in[quad.result], tree)
            if place is block:
                kept.append(quad)
            else:
                place.quads.insert(0, quad)
                changed = True
            for arg in quad.args:
                used_in.setdefault(arg, []).append(place)
        block.quads = kept[::-1]
    return changed


def _make_room_on_edges(function: Function) -> bool:
    """Split each edge of a branch whose phis alone use a costly natural of the branching block."""
    uses = use_counts(function)
    block_count = len(function.blocks)
    for block in list(function.blocks):
        if len(block.successors) < 2:
            continue
        costly = {quad.result for quad in block.quads if quad.op in _COSTLY}
        for target in block.successors:
            brought = [phi.incoming(block) for phi in target.phis] if costly else []
            if any(value in costly and value.type is NAT and uses[value] == 1 for value in brought):
                split_edge(function, block, target)
    return len(function.blocks) > block_count


def _best_place(block: Block, users: list[Block], tree: Dominators) -> Block:
    """The side of the block's branch under which all the users lie; otherwise the block itself."""
    if len(block.successors) > 1:
        for side in block.successors:
            if len(tree.predecessors[side]) == 1 and all(tree.dominates(side, user) for user in users):
                return side
    return block

"""Code sinking.

Moves a costly quad down into the side of a branch that alone uses its result. Blocks and quads are visited backwards,
so the users of a quad have found their places by the time that it is looked at.

Invariant: the new place dominates every use. Its only predecessor is the old place, so the quad runs no more often.

      %p: i32 = mul %a, %b
      branch %c, yes, no              branch %c, yes, no
    yes:                       =>   yes:
                                      %p: i32 = mul %a, %b
      return %p                       return %p
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Value

_COSTLY = (ops.MUL, *ops.DIVISIONS, ops.NEW)


def run(function: Function, context: Context) -> bool:
    tree = context.dominators(function)
    used_in: dict[Value | None, list[Block]] = {}
    for block in tree.order:
        for phi in block.phis:
            for arg, source in zip(phi.args, phi.targets, strict=True):
                used_in.setdefault(arg, []).append(source)  # a phi reads its operand at the end of the predecessor
    changed = False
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


def _best_place(block: Block, users: list[Block], tree: Dominators) -> Block:
    """The side of the block's branch under which all the users lie; otherwise the block itself."""
    if len(block.successors) > 1:
        for side in block.successors:
            if len(tree.predecessors[side]) == 1 and all(tree.dominates(side, user) for user in users):
                return side
    return block

"""Moves a costly quad down into the branch that alone uses its result."""

from __future__ import annotations

from ir import operations as ops
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Value

_COSTLY = (ops.MUL, *ops.DIVISIONS, ops.NEW)


def run(function: Function, context: Context) -> bool:
    tree = context.dominators(function)
    users: dict[Value | None, list[Block]] = {}
    changed = False
    for block in tree.order:
        for phi in block.phis:
            for arg, source in zip(phi.args, phi.targets, strict=True):
                users.setdefault(arg, []).append(source)
    for block in reversed(tree.order):
        # A successor with no other predecessor runs at most once for each run of this block.
        branches = (
            [to for to in block.successors if len(tree.predecessors[to]) == 1] if len(block.successors) > 1 else []
        )
        kept: list[Quad] = []
        for quad in reversed(block.quads):
            home = block
            if quad.op in _COSTLY and quad.result in users:
                home = next(
                    (to for to in branches if all(tree.dominates(to, user) for user in users[quad.result])), block
                )
            if home is block:
                kept.append(quad)
            else:
                home.quads.insert(0, quad)
                changed = True
            for arg in quad.args:
                users.setdefault(arg, []).append(home)
        block.quads = kept[::-1]
    return changed

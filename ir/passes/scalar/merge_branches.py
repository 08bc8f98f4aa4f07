"""Moves a quad with which both sides of a branch begin in front of the branch, where it stands once."""

from __future__ import annotations

from ir import operations as ops
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Function, Quad
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    tree = context.dominators(function)
    replaced: dict[Value, Value] = {}
    changed = False
    for block in tree.order:
        sides = block.successors
        if len(sides) < 2 or any(len(tree.predecessors[side]) > 1 or side.phis for side in sides):
            continue
        common = 0
        for one, other in zip(sides[0].quads[:-1], sides[1].quads[:-1], strict=False):
            if not _same(one, other, replaced, context):
                break
            common += 1
            if one.result is not None and other.result is not None:
                replaced[other.result] = one.result
        # An address or a comparison is best left next to its use.
        while common and sides[0].quads[common - 1].op in (ops.ELEMENT, ops.FIELD, *ops.COMPARISONS):
            common -= 1
            if unmerged := sides[1].quads[common].result:
                del replaced[unmerged]
        if common:
            fused = len(block.quads) > 1 and block.quads[-2].op in ops.COMPARISONS
            uses_test = any(block.quads[-2].result in quad.args for quad in sides[0].quads[:common]) if fused else True
            position = len(block.quads) - (1 if uses_test else 2)
            block.quads[position:position] = sides[0].quads[:common]
            del sides[0].quads[:common], sides[1].quads[:common]
            changed = True
    substitute(function, replaced)
    return changed


def _same(one: Quad, other: Quad, replaced: dict[Value, Value], context: Context) -> bool:
    if (one.op, one.layout, one.index) != (other.op, other.layout, other.index):
        return False
    if (one.result and one.result.type) is not (other.result and other.result.type):
        return False
    if context.effects(one) & ops.TRAPS and (one.span.line, one.fault) != (other.span.line, other.fault):
        return False  # the errors would differ
    first, second = ([replaced.get(arg, arg) for arg in quad.args] for quad in (one, other))
    return first == second or (one.op.commutative and first == second[::-1])

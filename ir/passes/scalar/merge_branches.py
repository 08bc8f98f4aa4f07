"""Code hoisting.

Moves the quads with which both sides of a branch begin in front of the branch, where they stand once.

Invariant: the branch is the only way into either side, so every path runs the same quads in the same order as before.

      branch %c, yes, no              %p: i32 = mul %a, %b
    yes:                              branch %c, yes, no
      %p: i32 = mul %a, %b     =>   yes:
      ...                             ...
    no:                             no:
      %q: i32 = mul %a, %b
      return %q                       return %p
"""

from __future__ import annotations

from ir import operations as ops
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Value

_BEST_NEXT_TO_ITS_USE = (ops.ELEMENT, ops.FIELD, *ops.COMPARISONS)  # a backend fuses the two


def run(function: Function, context: Context) -> bool:
    tree = context.dominators(function)
    replaced: dict[Value, Value] = {}
    changed = False
    for block in tree.order:
        if block.terminator.op is not ops.BRANCH:
            continue
        if any(len(tree.predecessors[side]) > 1 or side.phis for side in block.successors):
            continue
        left, right = block.successors
        count = _match_beginnings(left, right, replaced, context)
        if count:
            _insert_before_branch(block, left.quads[:count])
            del left.quads[:count]
            del right.quads[:count]
            changed = True
    substitute(function, replaced)
    return changed


def _match_beginnings(left: Block, right: Block, replaced: dict[Value, Value], context: Context) -> int:
    """How many quads are to be merged. Their results in `right` are entered in `replaced`."""
    count = 0
    for one, other in zip(left.quads[:-1], right.quads[:-1], strict=False):
        if not _same(one, other, replaced, context):
            break
        count += 1
        if one.result is not None and other.result is not None:
            replaced[other.result] = one.result
    while count and left.quads[count - 1].op in _BEST_NEXT_TO_ITS_USE:
        count -= 1
        unmerged = right.quads[count].result
        if unmerged is not None:
            del replaced[unmerged]
    return count


def _insert_before_branch(block: Block, quads: list[Quad]) -> None:
    """And before the branch's comparison too, unless the quads use it."""
    position = len(block.quads) - 1
    if position > 0:
        test = block.quads[position - 1]
        if test.op in ops.COMPARISONS and not any(test.result in quad.args for quad in quads):
            position -= 1
    block.quads[position:position] = quads


def _same(one: Quad, other: Quad, replaced: dict[Value, Value], context: Context) -> bool:
    if (one.op, one.layout, one.index) != (other.op, other.layout, other.index):
        return False
    if (one.result and one.result.type) is not (other.result and other.result.type):
        return False
    if context.effects(one) & ops.TRAPS and (one.span.line, one.fault) != (other.span.line, other.fault):
        return False  # the run-time errors would differ
    args = [replaced.get(arg, arg) for arg in one.args]
    other_args = [replaced.get(arg, arg) for arg in other.args]
    return args == other_args or (one.op.commutative and args == other_args[::-1])

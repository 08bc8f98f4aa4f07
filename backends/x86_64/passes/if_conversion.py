"""Turns a short `if` without effects into `select` quads, which become conditional moves.

A branch that depends on data is often mispredicted, at the price of some twenty cycles; doing both arms costs a few.
The shapes are a diamond, whose two arms meet again at once, and a triangle, which has one arm. Blocks are visited from
last to first, so an inner `if` is converted before the one around it.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from ir import operations as ops
from ir.analysis.cfg import predecessors, reverse_postorder
from ir.editing import rename_incoming, substitute
from ir.program import Block, Function, Quad
from ir.types import F64
from ir.values import Value, Var

_SLOW = (ops.MULHI, ops.SQRT)


def convert_ifs(function: Function) -> None:
    sources = predecessors(function)
    removed: set[Block] = set()
    replacements: dict[Value, Value] = {}
    for block in reversed(reverse_postorder(function)):
        if block.terminator.op is not ops.BRANCH:
            continue
        # For each side: the block that enters the join, and the join.
        (yes, join), (no, other_join) = (
            (target, target.successors[0]) if _is_arm(target, sources) else (block, target)
            for target in block.successors
        )
        arms = [arm for arm in (yes, no) if arm is not block]
        if join is not other_join or join is block or len(sources[join]) > thresholds.JOIN_SOURCES.value:
            continue
        differing = [phi for phi in join.phis if phi.incoming(yes) is not phi.incoming(no)]
        cost = len(differing) + sum(len(arm.quads) - 1 for arm in arms)
        if cost > thresholds.SPECULATED_QUADS.value:
            continue
        if any(phi.args[0].type is F64 and not _is_extreme(block, phi, yes, no) for phi in differing):
            continue
        if _chases_memory(block, differing, join):
            continue
        _convert(block, yes, no, join)
        removed.update(arms)
        sources[join] = [source for source in sources[join] if source not in (yes, no)] + [block]
        if len(sources[join]) == 1 and len(join.quads) <= thresholds.MERGED_QUADS.value:
            replacements.update({phi.result: phi.args[0] for phi in join.phis if phi.result})
            block.quads[-1:] = join.quads
            removed.add(join)
            for successor in block.successors:
                rename_incoming(successor, join, block)
                sources[successor][sources[successor].index(join)] = block
    function.blocks = [block for block in function.blocks if block not in removed]
    substitute(function, replacements)


def _is_arm(block: Block, sources: dict[Block, list[Block]]) -> bool:
    return (
        len(sources[block]) == 1
        and len(block.quads) <= thresholds.SPECULATED_QUADS.value
        and block.terminator.op is ops.JUMP
        and not (block.phis or block.cold)
        and all(not quad.effects and quad.op not in _SLOW for quad in block.quads)
    )


def _is_extreme(block: Block, phi: Quad, yes: Block, no: Block) -> bool:
    """Whether `phi` takes the smaller or the larger of two reals: the only choice that SSE makes without a branch."""
    values = {phi.incoming(yes), phi.incoming(no)}
    tests = [quad for quad in block.quads[-2:] if quad.result is block.terminator.args[0]]
    return any(test.op in (ops.LT, ops.GT) and set(test.args) == values for test in tests)


def _chases_memory(block: Block, phis: list[Quad], join: Block) -> bool:
    """Whether loaded values choose the index of the next load. A branch lets that load start before they arrive."""
    chosen = {phi.result for phi in phis}
    nearby = thresholds.NEARBY_QUADS.value
    return any(quad.op is ops.LOAD for quad in block.quads[-nearby:]) and any(
        quad.op is ops.ELEMENT and quad.args[1] in chosen for quad in join.quads[:nearby]
    )


def _convert(block: Block, yes: Block, no: Block, join: Block) -> None:
    branch = block.quads.pop()
    for arm in yes, no:
        if arm is not block:
            block.quads += arm.quads[:-1]
    for phi in join.phis:
        value, otherwise = phi.incoming(yes), phi.incoming(no)
        if value is not otherwise:
            chosen = Var(value.type, phi.result.name if phi.result else "")
            block.quads.append(Quad(ops.SELECT, chosen, [branch.args[0], value, otherwise], branch.span))
            value = chosen
        kept = [(source, arg) for source, arg in zip(phi.targets, phi.args, strict=True) if source not in (yes, no)]
        phi.targets, phi.args = [source for source, _ in kept] + [block], [arg for _, arg in kept] + [value]
    block.quads.append(Quad(ops.JUMP, None, [], branch.span, (join,)))

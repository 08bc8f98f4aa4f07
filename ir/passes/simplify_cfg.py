"""Folds constant branches, removes unreachable blocks, bypasses empty ones, and joins straight runs of blocks."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import reverse_postorder, use_counts
from ir.editing import add_incoming, drop_incoming, make_jump, remove_unreachable, rename_incoming, retarget, substitute
from ir.passes.context import Context
from ir.program import Block, Function
from ir.values import Const, Value

_Sources = dict[Block, dict[Block, None]]


def run(function: Function, context: Context) -> bool:
    changed = False
    for block in function.blocks:
        branch = block.terminator
        if branch.op is ops.BRANCH and isinstance(condition := branch.args[0], Const):
            make_jump(block, branch.targets[0 if condition.value else 1])
            changed = True
    if len(function.blocks) == 1:
        return changed
    changed |= remove_unreachable(function)
    order = reverse_postorder(function)
    sources: _Sources = {block: {} for block in order}
    for block in order:
        for target in block.successors:
            sources[target][block] = None
    changed |= _bypass_empty_blocks(function, order, sources)
    changed |= _join_runs(function, order, sources)
    if changed:
        function.blocks = [block for block in order if block in sources]
    return changed


def _bypass_empty_blocks(function: Function, order: list[Block], sources: _Sources) -> bool:
    changed = False
    uses: dict[Value, int] = {}
    number = {block: i for i, block in enumerate(order)}
    work = order[1:]  # last first, so that a nest of joins is poured into the outermost one
    while work:
        block = work.pop()
        if block not in sources or len(block.quads) > 1 or block.terminator.op is not ops.JUMP or block is order[0]:
            continue
        target = block.successors[0]
        if block is target:
            continue
        if block.phis:
            # Only a join that feeds another; the headers and latches of loops keep their phis.
            if any(number[source] >= number[block] for source in sources[block]) or number[target] < number[block]:
                continue
            uses = uses or use_counts(function)
            handed_on = [phi.incoming(block) for phi in target.phis]
            if any(phi.result and uses.get(phi.result, 0) != handed_on.count(phi.result) for phi in block.phis):
                continue
            if not sources[block].keys().isdisjoint(sources[target]):
                continue
        for source in list(sources[block]):
            if _bypass(source, block, target, sources, uses):
                changed = True
                if len(source.successors) == 1:
                    work.append(source)
        if not sources[block]:
            drop_incoming(target, block)
            del sources[block], sources[target][block]
    return changed


def _bypass(source: Block, block: Block, target: Block, sources: _Sources, uses: dict[Value, int]) -> bool:
    merged: dict[Value, Value] = {phi.result: phi.incoming(source) for phi in block.phis if phi.result}
    values = [merged.get(value, value) for value in (phi.incoming(block) for phi in target.phis)]
    if source in sources[target]:
        if any(phi.incoming(source) is not value for phi, value in zip(target.phis, values, strict=True)):
            return False
        make_jump(source, target)
    else:
        retarget(source, block, target)
        for phi, value in zip(target.phis, values, strict=True):
            add_incoming(phi, source, value)
            if uses:
                uses[value] = uses.get(value, 0) + 1
        for value in merged.values():
            uses[value] -= 1
        sources[target][source] = None
    del sources[block][source]
    return True


def _join_runs(function: Function, order: list[Block], sources: _Sources) -> bool:
    changed = False
    replacements: dict[Value, Value] = {}
    for block in order:
        while block in sources and block.terminator.op is ops.JUMP:
            following = block.successors[0]
            if len(sources[following]) > 1:
                break
            replacements.update((phi.result, phi.args[0]) for phi in following.phis if phi.result)
            block.quads[-1:] = following.quads
            for target in following.successors:
                rename_incoming(target, following, block)
                del sources[target][following]
                sources[target][block] = None
            del sources[following]
            changed = True
    substitute(function, replacements)
    return changed

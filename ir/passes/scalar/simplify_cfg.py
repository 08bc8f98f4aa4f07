"""Folds constant branches, removes unreachable blocks, bypasses empty ones, and joins straight runs of blocks.

While edges move, the operands of the phis are kept with the edges, in a table; a join with thousands of predecessors
then costs no more for each change than any other.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import reverse_postorder, use_counts
from ir.editing import make_jump, remove_unreachable, retarget, substitute
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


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
    graph = _Graph(function)
    graph.bypass_empty_blocks()
    graph.join_runs()
    if graph.changed:
        graph.write_back()
    return changed or graph.changed


class _Graph:
    def __init__(self, function: Function) -> None:
        self.function, self.order = function, reverse_postorder(function)
        self.number = {block: i for i, block in enumerate(self.order)}
        # For each block that remains: its predecessors, each with the values that it gives to the phis.
        self.edges: dict[Block, dict[Block, list[Value]]] = {block: {} for block in self.order}
        for block in self.order:
            for target in block.successors:
                self.edges[target][block] = []
        for block in self.order:
            for phi in block.phis:
                for source, value in zip(phi.targets, phi.args, strict=True):
                    self.edges[block][source].append(value)
        self.uses: dict[Value, int] = {}
        self.replaced: dict[Value, Value] = {}
        self.changed = False

    def write_back(self) -> None:
        self.function.blocks = list(self.edges)
        for block, edges in self.edges.items():
            for position, phi in enumerate(block.phis):
                phi.args, phi.targets = [values[position] for values in edges.values()], list(edges)
        substitute(self.function, self.replaced)

    def bypass_empty_blocks(self) -> None:
        edges = self.edges
        work = self.order[1:]  # last first, so that a nest of joins is poured into the outermost one
        if any(block.phis and len(block.quads) == 1 for block in work):
            self.uses = use_counts(self.function)
        while work:
            block = work.pop()
            if block not in edges or len(block.quads) > 1 or block.terminator.op is not ops.JUMP:
                continue
            target = block.successors[0]
            if block is target or block is self.order[0] or (block.phis and not self.only_feeds(block, target)):
                continue
            for source in list(edges[block]):
                if self.bypass(source, block, target) and len(source.successors) == 1:
                    work.append(source)
            if not edges[block]:
                del edges[block], edges[target][block]

    def only_feeds(self, join: Block, target: Block) -> bool:
        """Whether the phis of `join` can move into those of `target`. Headers and latches of loops keep theirs."""
        number, sources, handed_on = self.number, self.edges[join], self.edges[target][join]
        if number[target] < number[join] or any(number[s] >= number[join] or s in self.edges[target] for s in sources):
            return False
        return all(phi.result and self.uses.get(phi.result) == handed_on.count(phi.result) == 1 for phi in join.phis)

    def bypass(self, source: Block, block: Block, target: Block) -> bool:
        merged = {phi.result: value for phi, value in zip(block.phis, self.edges[block][source], strict=True)}
        values = [merged.get(value, value) if isinstance(value, Var) else value for value in self.edges[target][block]]
        if source not in self.edges[target]:
            retarget(source, block, target)
            for value in self.edges[target][block]:
                if value not in merged:
                    self.uses[value] = self.uses.get(value, 0) + 1
            self.edges[target][source] = values
        elif self.edges[target][source] == values:
            source.quads[-1] = Quad(ops.JUMP, None, [], source.terminator.span, (target,))
        else:
            return False
        del self.edges[block][source]
        self.changed = True
        return True

    def join_runs(self) -> None:
        edges = self.edges
        for block in self.order:
            while block in edges and block.terminator.op is ops.JUMP and len(edges[block.successors[0]]) == 1:
                following = block.successors[0]
                values = edges.pop(following)[block]
                self.replaced.update(
                    (phi.result, v) for phi, v in zip(following.phis, values, strict=True) if phi.result
                )
                block.quads[-1:] = following.quads
                for target in following.successors:
                    edges[target][block] = edges[target].pop(following)
                self.changed = True

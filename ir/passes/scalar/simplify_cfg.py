"""Control-flow graph simplification (simplifycfg).

Folds constant branches, removes unreachable blocks, bypasses empty ones, and joins straight runs of blocks.

Invariant: while edges move, the operands of the phis are kept with the edges, in a table, and the phis themselves are
out of date. A join with thousands of predecessors then costs no more for each change than any other.

      %x: i32 = add %a, 1               %x: i32 = add %a, 1
      branch true, empty, other
    empty:                       =>
      jump last
    last:
      return %x                         return %x
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import reverse_postorder, use_counts
from ir.editing import make_jump, remove_unreachable, retarget, substitute
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var

# For each block: its predecessors, each with the values that it gives to the block's phis.
_Edges = dict[Block, dict[Block, list[Value]]]


def run(function: Function, context: Context) -> bool:
    changed = fold_constant_branches(function)
    if len(function.blocks) == 1:
        return changed
    order = reverse_postorder(function)
    if len(order) < len(function.blocks):
        changed |= remove_unreachable(function)
    graph = _Graph(function, order, _edge_table(order))
    graph.bypass_empty_blocks()
    graph.join_runs()
    if graph.changed:
        graph.write_back()
    return changed or graph.changed


def fold_constant_branches(function: Function) -> bool:
    changed = False
    for block in function.blocks:
        branch = block.terminator
        if branch.op is ops.BRANCH and isinstance(condition := branch.args[0], Const):
            make_jump(block, branch.targets[0 if condition.value else 1])
            changed = True
    return changed


def _edge_table(blocks: list[Block]) -> _Edges:
    edges: _Edges = {block: {} for block in blocks}
    for block in blocks:
        for target in block.successors:
            edges[target][block] = []
    for block in blocks:
        for phi in block.phis:
            for source, value in zip(phi.targets, phi.args, strict=True):
                edges[block][source].append(value)
    return edges


class _Graph:
    def __init__(self, function: Function, order: list[Block], edges: _Edges) -> None:
        self.function = function
        self.order = order
        self.number = {block: i for i, block in enumerate(order)}
        self.edges = edges  # a block that is removed leaves this table
        self.uses: dict[Value, int] = {}
        self.replaced: dict[Value, Value] = {}
        self.changed = False

    def write_back(self) -> None:
        self.function.blocks = list(self.edges)
        for block, edges in self.edges.items():
            for position, phi in enumerate(block.phis):
                phi.args = [values[position] for values in edges.values()]
                phi.targets = list(edges)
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
            if self.must_stay(block, target):
                continue
            for source in list(edges[block]):
                if self.bypass(source, block, target) and len(source.successors) == 1:
                    work.append(source)  # it may have become an empty block itself
            if not edges[block]:
                del edges[block]
                del edges[target][block]

    def must_stay(self, empty: Block, target: Block) -> bool:
        """Without it, two nested loops would become one; or nothing would say that a path is seldom taken."""
        return (self.is_header(empty) and self.is_header(target)) or (empty.cold and not target.cold)

    def is_header(self, block: Block) -> bool:
        return any(self.number[source] >= self.number[block] for source in self.edges[block])

    def only_feeds(self, join: Block, target: Block) -> bool:
        """Whether the phis of `join` can move into those of `target`. Headers and latches of loops keep theirs."""
        number = self.number
        if number[target] < number[join]:
            return False  # a latch
        for source in self.edges[join]:
            if number[source] >= number[join]:
                return False  # a header
            if source in self.edges[target]:
                return False  # it would have two edges to the target
        handed_on = self.edges[target][join]
        return all(phi.result and self.uses.get(phi.result) == handed_on.count(phi.result) == 1 for phi in join.phis)

    def bypass(self, source: Block, block: Block, target: Block) -> bool:
        """Lead the edge from `source` to the empty `block` straight to `target`, if the phis there allow it."""
        merged = {phi.result: value for phi, value in zip(block.phis, self.edges[block][source], strict=True)}
        values = [merged.get(value, value) if isinstance(value, Var) else value for value in self.edges[target][block]]
        if source not in self.edges[target]:
            retarget(source, block, target)
            for value in self.edges[target][block]:
                if value not in merged:
                    self.uses[value] = self.uses.get(value, 0) + 1
            self.edges[target][source] = values
        elif self.edges[target][source] == values:  # both sides of the branch come to the same
            source.quads[-1] = Quad(ops.JUMP, None, [], source.terminator.span, (target,))
        else:
            return False
        del self.edges[block][source]
        self.changed = True
        return True

    def join_runs(self) -> None:
        """Append to each block that ends in a jump the block that it jumps to, if nothing else leads there."""
        edges = self.edges
        for block in self.order:
            while block in edges and block.terminator.op is ops.JUMP and len(edges[block.successors[0]]) == 1:
                following = block.successors[0]
                values = edges.pop(following)[block]
                for phi, value in zip(following.phis, values, strict=True):
                    assert phi.result is not None
                    self.replaced[phi.result] = value
                block.quads[-1:] = following.quads
                for target in following.successors:
                    edges[target][block] = edges[target].pop(following)
                self.changed = True

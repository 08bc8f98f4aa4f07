"""Dominators, by the iterative algorithm of Cooper, Harvey and Kennedy.

Blocks are numbered in reverse postorder, so a dominator has a smaller number than the blocks it dominates, and the
common dominator of two blocks is found by moving the later one up the tree. Unreachable blocks take no part.
"""

from collections.abc import Iterator

from ir.analysis.cfg import predecessors, reverse_postorder
from ir.program import Block, Function


class Dominators:
    def __init__(self, function: Function) -> None:
        self.order = reverse_postorder(function)
        self.number = {block: i for i, block in enumerate(self.order)}
        self.predecessors = predecessors(function)
        parents = self._solve()
        self.idom = {block: self.order[parents[i]] for i, block in enumerate(self.order) if i}
        self.children: dict[Block, list[Block]] = {block: [] for block in self.order}
        for block, parent in self.idom.items():
            self.children[parent].append(block)
        # Each subtree is an interval of preorder numbers, which makes `dominates` two comparisons.
        sizes = [1] * len(parents)
        for i in range(len(parents) - 1, 0, -1):
            sizes[parents[i]] += sizes[i]
        starts, free = [0] * len(parents), [1] * len(parents)
        for i in range(1, len(parents)):
            starts[i] = free[parents[i]]
            free[parents[i]] += sizes[i]
            free[i] = starts[i] + 1
        self._interval = {block: (starts[i], starts[i] + sizes[i]) for i, block in enumerate(self.order)}

    def _solve(self) -> list[int]:
        number = self.number
        # Latest first, so that a join of a long else-if chain climbs the chain once.
        sources = [
            sorted([number[source] for source in self.predecessors[block] if source in number], reverse=True)
            for block in self.order
        ]
        parents = [0] + [-1] * (len(sources) - 1)
        changed = True
        while changed:
            changed = False
            for i in range(1, len(sources)):
                common = -1
                for source in sources[i]:
                    if parents[source] < 0:
                        continue
                    while common >= 0 and source != common:
                        if source > common:
                            source = parents[source]
                        else:
                            common = parents[common]
                    common = source
                if parents[i] != common:
                    parents[i], changed = common, True
        return parents

    def dominates(self, above: Block, below: Block) -> bool:
        """A block dominates itself."""
        start, end = self._interval[above]
        return start <= self._interval[below][0] < end

    def walk(self) -> Iterator[tuple[Block, bool]]:
        """(block, True) on the way down the tree and (block, False) on the way up; siblings in reverse postorder."""
        stack = [(self.order[0], True)]
        while stack:
            block, entering = step = stack.pop()
            yield step
            if entering:
                stack.append((block, False))
                stack.extend([(child, True) for child in reversed(self.children[block])])

    def frontiers(self) -> dict[Block, list[Block]]:
        """For each block, the joins at which its dominance ends."""
        frontiers: dict[Block, list[Block]] = {block: [] for block in self.order}
        for join, parent in self.idom.items():
            for block in self.predecessors[join]:
                while block is not parent and block in frontiers and frontiers[block][-1:] != [join]:
                    frontiers[block].append(join)
                    block = self.idom[block]
        return frontiers


def find_dominators(function: Function) -> Dominators:
    return Dominators(function)

"""Dominators and dominance frontiers, by the iterative algorithm of Cooper, Harvey and Kennedy.

A block *dominates* another if every path from the entry to the other goes through it. The nearest of a block's other
dominators is its *immediate dominator*, or `idom`, and its parent in the *dominator tree*. The *dominance frontier* of
a block is where its dominance ends: the joins of which it dominates a predecessor, without being above them in the
tree.

    start: branch %c, left, right       idom: none      frontier: none
    left:  jump join                    idom: start     frontier: join
    right: jump join                    idom: start     frontier: join
    join:  return                       idom: start     frontier: none

The idom of a block is the nearest common dominator of its predecessors; that equation is applied to every block until
nothing changes. Invariant: blocks are numbered in reverse postorder, so a dominator has a smaller number than the
blocks that it dominates. Unreachable blocks take no part.
"""

from collections.abc import Iterator

from ir.analysis.cfg import predecessors, reverse_postorder
from ir.named_tuple import NamedTuple
from ir.program import Block, Function

_ENTRY = 0  # the number of the first block
_UNKNOWN = -1  # in place of an idom that has not been found yet


class Dominators(NamedTuple):
    """The dominator tree of a routine, with the facts about its graph that were needed to find it."""

    order: list[Block]  # the reachable blocks, in reverse postorder
    number: dict[Block, int]  # the position of each in `order`
    predecessors: dict[Block, list[Block]]
    idom: dict[Block, Block]  # the entry has none
    children: dict[Block, list[Block]]
    subtree: dict[Block, range]  # the preorder numbers of a block and of all that it dominates

    def dominates(self, above: Block, below: Block) -> bool:
        """A block dominates itself."""
        return self.subtree[below].start in self.subtree[above]

    def walk(self) -> Iterator[tuple[Block, bool]]:
        """(block, True) on the way down the tree and (block, False) on the way up; siblings in reverse postorder."""
        stack = [(self.order[_ENTRY], True)]
        while stack:
            block, entering = stack.pop()
            yield block, entering
            if entering:
                stack.append((block, False))
                for child in reversed(self.children[block]):
                    stack.append((child, True))

    def frontiers(self) -> dict[Block, list[Block]]:
        """The dominance frontier of each block.

        A join is in the frontier of each block on the way up the tree from one of its predecessors to its idom.
        """
        frontiers: dict[Block, list[Block]] = {block: [] for block in self.order}
        for join, idom in self.idom.items():
            for runner in self.predecessors[join]:
                if runner not in self.number:
                    continue
                while runner is not idom:
                    frontier = frontiers[runner]
                    if frontier and frontier[-1] is join:
                        break  # the way up from another predecessor came through here
                    frontier.append(join)
                    runner = self.idom[runner]
        return frontiers


def find_dominators(function: Function) -> Dominators:
    order = reverse_postorder(function)
    number = {block: i for i, block in enumerate(order)}
    sources = predecessors(function)

    numbered_sources = []
    for block in order:
        reachable = [number[source] for source in sources[block] if source in number]
        reachable.sort(reverse=True)  # latest first, so that the join of a long else-if chain climbs the chain once
        numbered_sources.append(reachable)
    numbered_idom = _immediate_dominators(numbered_sources)

    idom: dict[Block, Block] = {}
    children: dict[Block, list[Block]] = {block: [] for block in order}
    for i in range(1, len(order)):
        parent = order[numbered_idom[i]]
        idom[order[i]] = parent
        children[parent].append(order[i])

    subtree = dict(zip(order, _subtrees(numbered_idom), strict=True))
    return Dominators(order, number, sources, idom, children, subtree)


def _immediate_dominators(sources: list[list[int]]) -> list[int]:
    """The idom of each block, from its predecessors. Blocks are numbers here, and the entry is its own idom."""
    idom = [_UNKNOWN] * len(sources)
    idom[_ENTRY] = _ENTRY
    changed = True
    while changed:
        changed = False
        for block in range(1, len(sources)):
            common = _UNKNOWN
            for source in sources[block]:
                if idom[source] == _UNKNOWN:
                    continue  # a back edge: the next iteration takes it into account
                common = source if common == _UNKNOWN else _intersect(idom, source, common)
            if idom[block] != common:
                idom[block] = common
                changed = True
    return idom


def _intersect(idom: list[int], first: int, second: int) -> int:
    """The nearest common dominator of two blocks. The later cannot dominate the other, so it moves up the tree."""
    while first != second:
        if first > second:
            first = idom[first]
        else:
            second = idom[second]
    return first


def _subtrees(idom: list[int]) -> list[range]:
    """Number the tree in preorder. Each subtree is then a range of numbers, so `dominates` takes constant time."""
    size = [1] * len(idom)
    for block in reversed(range(1, len(idom))):
        size[idom[block]] += size[block]

    subtrees = [range(len(idom))]
    next_child = [1]  # for each block so far, the number that its next child gets
    for block in range(1, len(idom)):
        start = next_child[idom[block]]
        next_child[idom[block]] += size[block]
        subtrees.append(range(start, start + size[block]))
        next_child.append(start + 1)
    return subtrees

"""Natural loops and their nesting.

An edge to a dominator closes a loop. Headers are visited from last to first, so inner loops are found first, and the
backward walk from a latch steps over each inner loop through its header. A cycle with several entries, which a `goto`
can make, is not a loop here: code that must see every cycle uses `blocks_on_cycles`.
"""

from __future__ import annotations

from ir.analysis.dominators import Dominators, find_dominators
from ir.program import Block, Function


class Loop:
    __slots__ = ("blocks", "children", "depth", "header", "latches", "members", "parent")

    def __init__(self, header: Block, latches: list[Block]) -> None:
        self.header, self.latches = header, latches
        self.parent: Loop | None = None
        self.children: list[Loop] = []
        self.depth = 1
        self.blocks: list[Block] = []  # with those of inner loops, in reverse postorder
        self.members: set[Block] = set()

    def exits(self) -> list[tuple[Block, Block]]:
        """The edges that leave the loop."""
        return [(block, target) for block in self.blocks for target in block.successors if target not in self.members]


class Loops:
    def __init__(self, function: Function, dominators: Dominators | None = None) -> None:
        self.dominators = tree = dominators or find_dominators(function)
        self.all: list[Loop] = []  # inner loops before outer ones
        self.innermost: dict[Block, Loop] = {}
        for header in reversed(tree.order):
            latches = [p for p in tree.predecessors[header] if p in tree.number and tree.dominates(header, p)]
            if latches:
                self._discover(Loop(header, latches))
        for loop in reversed(self.all):
            if loop.parent is not None:
                loop.depth = loop.parent.depth + 1
                loop.parent.children.append(loop)
        for block in tree.order:
            around = self.innermost.get(block)
            while around is not None:
                around.blocks.append(block)
                around = around.parent
        for loop in self.all:
            loop.members.update(loop.blocks)

    def _discover(self, loop: Loop) -> None:
        self.all.append(loop)
        self.innermost[loop.header] = loop
        work = list(loop.latches)
        while work:
            block = work.pop()
            inner = self.innermost.get(block)
            if inner is None:
                self.innermost[block] = loop
            else:
                while inner.parent is not None:
                    inner = inner.parent
                if inner is loop:
                    continue
                inner.parent, block = loop, inner.header
            work.extend(source for source in self.dominators.predecessors[block] if source in self.dominators.number)

    def depth(self, block: Block) -> int:
        loop = self.innermost.get(block)
        return 0 if loop is None else loop.depth

    def preheader(self, loop: Loop) -> Block | None:
        """The only block that enters the loop, if it does nothing else."""
        outside = [block for block in self.dominators.predecessors[loop.header] if block not in loop.members]
        return outside[0] if len(outside) == 1 and len(outside[0].successors) == 1 else None


def find_loops(function: Function, dominators: Dominators | None = None) -> Loops:
    return Loops(function, dominators)

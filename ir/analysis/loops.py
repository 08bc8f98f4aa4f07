"""Natural loops and their nesting: the loop forest.

An edge to a dominator is a *back edge*. Its target is the *header* of a loop and its source a *latch*; the loop is the
header and all the blocks that reach a latch without passing the header. A *preheader* is the only block that enters the
loop, and leads nowhere else.

    start: jump test                    the preheader
    test:  branch %go, body, done       the header; its edge to `done` is an exit
    body:  jump test                    a latch
    done:  return

Invariant: a header dominates its loop, so two loops are disjoint or one is inside the other. Headers are visited from
last to first, so inner loops are found first. A cycle with several entries (an *irreducible* one), which a `goto` can
make, is not a loop here: code that must see every cycle uses `blocks_on_cycles`.
"""

from __future__ import annotations

from ir.analysis.dominators import Dominators, find_dominators
from ir.named_tuple import NamedTuple
from ir.program import Block, Function


class Loop:
    __slots__ = ("blocks", "children", "depth", "header", "latches", "members", "parent")

    def __init__(self, header: Block, latches: list[Block]) -> None:
        self.header = header
        self.latches = latches
        self.parent: Loop | None = None
        self.children: list[Loop] = []
        self.depth = 1
        self.blocks: list[Block] = []  # with those of inner loops, in reverse postorder
        self.members: set[Block] = set()

    def exits(self) -> list[tuple[Block, Block]]:
        """The edges that leave the loop."""
        return [(block, target) for block in self.blocks for target in block.successors if target not in self.members]


class Loops(NamedTuple):
    dominators: Dominators
    all: list[Loop]  # inner loops before outer ones
    innermost: dict[Block, Loop]  # for each block that is in a loop

    def depth(self, block: Block) -> int:
        loop = self.innermost.get(block)
        return 0 if loop is None else loop.depth

    def preheader(self, loop: Loop) -> Block | None:
        """The only block that enters the loop, if it does nothing else."""
        outside = [block for block in self.dominators.predecessors[loop.header] if block not in loop.members]
        return outside[0] if len(outside) == 1 and len(outside[0].successors) == 1 else None


def find_loops(function: Function, dominators: Dominators | None = None) -> Loops:
    tree = dominators or find_dominators(function)
    loops = []
    innermost: dict[Block, Loop] = {}
    for header in reversed(tree.order):
        sources = tree.predecessors[header]
        latches = [source for source in sources if source in tree.number and tree.dominates(header, source)]
        if latches:
            loop = Loop(header, latches)
            _claim_body(loop, tree, innermost)
            loops.append(loop)

    for loop in reversed(loops):
        if loop.parent is not None:
            loop.depth = loop.parent.depth + 1
            loop.parent.children.append(loop)

    for block in tree.order:
        around = innermost.get(block)
        while around is not None:
            around.blocks.append(block)
            around.members.add(block)
            around = around.parent
    return Loops(tree, loops, innermost)


def _claim_body(loop: Loop, tree: Dominators, innermost: dict[Block, Loop]) -> None:
    """Walk backwards from the latches to the header, and claim the blocks and the inner loops on the way."""
    innermost[loop.header] = loop
    work = list(loop.latches)
    while work:
        block = work.pop()
        if block in innermost:
            inner = _outermost(innermost[block])
            if inner is loop:
                continue
            inner.parent = loop
            block = inner.header  # the only way into the inner loop, so the walk steps over the rest of it
        else:
            innermost[block] = loop
        work.extend(source for source in tree.predecessors[block] if source in tree.number)


def _outermost(loop: Loop) -> Loop:
    while loop.parent is not None:
        loop = loop.parent
    return loop

"""Block placement, by Pettis and Hansen's chains: orders a routine's blocks so that the busiest jumps fall through.

Each block starts as a chain by itself. The edges are visited from the one that saves most, and an edge from the end of
one chain to the start of another joins the two. The entry stays first. Among equals a jump comes before a branch, which
has a second edge that may fall through instead.
"""

from backends.vm.code import MachineBlock
from ir.named_tuple import NamedTuple


class _Edge(NamedTuple):
    source: MachineBlock
    target: MachineBlock
    saving: float


def place_blocks(blocks: list[MachineBlock]) -> list[MachineBlock]:
    entry = blocks[0]
    edges = [_Edge(block, target, _saving(block)) for block in blocks for target in block.targets]
    edges.sort(key=lambda edge: (-edge.saving, edge.source.branches, -edge.target.frequency))

    following: dict[MachineBlock, MachineBlock] = {}
    preceded: set[MachineBlock] = set()
    other_end = {block: block for block in blocks}  # for the first and the last block of each chain
    for source, target, _ in edges:
        if source in following or target in preceded or target is entry:
            continue
        if other_end[source] is target:  # the chain would become a circle
            continue
        following[source] = target
        preceded.add(target)
        first = other_end[source]
        last = other_end[target]
        other_end[first] = last
        other_end[last] = first

    order = []
    for block in blocks:
        if block not in preceded:
            order.append(block)
            while order[-1] in following:
                order.append(following[order[-1]])
    return order


def _saving(block: MachineBlock) -> float:
    """How many jumps are saved if an edge of `block` falls through.

    A conditional jump costs the same taken or not, so a branch saves only the JUMP of its rarer edge.
    """
    if not block.branches:
        return block.frequency
    return min(block.frequency / 2, *(target.frequency for target in block.targets))

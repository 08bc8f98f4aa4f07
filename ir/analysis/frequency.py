"""A static guess of how often each block runs, and the order of blocks that follows from it."""

from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.program import Block

TRIPS = 8.0  # of any loop
_RARE = 1e-4
_CEILING = 1e30  # keeps a deep nest finite


def is_cold(block: Block) -> bool:
    return block.cold or block.terminator.op in (ops.TRAP, ops.UNREACHABLE)


def branch_probability(block: Block, loops: Loops) -> float:
    """The chance that the branch which ends `block` takes its first target."""
    first, second = block.successors
    if is_cold(first) != is_cold(second):
        return _RARE if is_cold(first) else 1 - _RARE
    loop = loops.innermost.get(block)
    if loop is not None and (first in loop.members) != (second in loop.members):
        return 1 - 1 / TRIPS if first in loop.members else 1 / TRIPS
    test = block.quads[-2] if len(block.quads) > 1 else None
    if test is not None and test.result is block.terminator.args[0] and test.op in (ops.EQ, ops.NE):
        return 0.35 if test.op is ops.EQ else 0.65
    return 0.5


def frequencies(loops: Loops) -> dict[Block, float]:
    """Runs of each reachable block for one call of the routine."""
    order, number = loops.dominators.order, loops.dominators.number
    result = dict.fromkeys(order, 0.0)
    result[order[0]] = 1.0
    unspent: dict[Loop, float] = {}  # a loop is left no more often than it is entered
    exits = {loop: sum(not is_cold(target) for _, target in loop.exits()) or 1 for loop in loops.all}
    for block in order:
        loop = loops.innermost.get(block)
        if loop is not None and loop.header is block:
            unspent[loop] = result[block]
            result[block] = min(result[block] * TRIPS, _CEILING)
        targets = block.successors
        first = branch_probability(block, loops) if len(targets) == 2 else 1.0
        for target, share in zip(targets, (first, 1 - first), strict=False):
            if number[target] > number[block]:
                flow, left = result[block] * share, loop
                while left is not None and target not in left.members and not is_cold(target):
                    flow, left = unspent[left] / exits[left], left.parent
                result[target] += flow
    return result


def nested_order(loops: Loops) -> list[Block]:
    """Reverse postorder, but with each loop in one piece."""
    pieces: dict[Loop | None, list[Block | Loop]] = {None: []}
    for block in loops.dominators.order:
        loop = loops.innermost.get(block)
        if loop is not None and loop.header is block:
            pieces[loop.parent].append(loop)
            pieces[loop] = []
        pieces[loop].append(block)
    order: list[Block] = []
    stack = pieces[None][::-1]
    while stack:
        piece = stack.pop()
        if isinstance(piece, Loop):
            stack.extend(reversed(pieces[piece]))
        else:
            order.append(piece)
    return order

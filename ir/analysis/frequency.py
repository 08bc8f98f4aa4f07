"""Static branch prediction and block frequency estimation, and the order of blocks that follows from the loops.

Each branch gets a probability from heuristics like those of Ball and Larus: errors are rare, loops go on, and numbers
are seldom equal. The frequencies then flow along the forward edges, and a header multiplies its own by `TRIPS`.

    start: jump test                    1
    test:  branch %go, body, done       8
    body:  jump test                    7
    done:  return                       1

These are guesses: they decide how good the code is, and never what it does.
"""

from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.program import Block

TRIPS = 8.0  # of any loop
_RARE = 1e-4  # the chance of entering a cold block
_EQUAL = 0.35  # the chance that two numbers are equal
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
        return _EQUAL if test.op is ops.EQ else 1 - _EQUAL
    return 0.5


def edge_probabilities(block: Block, loops: Loops) -> list[float]:
    """The chance of each target of the block's terminator. The cases of a `switch` count as equally likely."""
    if block.terminator.op is ops.BRANCH:
        first = branch_probability(block, loops)
        return [first, 1 - first]
    if block.terminator.op is not ops.SWITCH:
        return [1.0] * len(block.successors)
    weights = [_RARE if is_cold(target) else 1.0 for target in block.successors]
    total = sum(weights)
    return [weight / total for weight in weights]


def frequencies(loops: Loops) -> dict[Block, float]:
    """Runs of each reachable block for one call of the routine."""
    order = loops.dominators.order
    number = loops.dominators.number
    result = dict.fromkeys(order, 0.0)
    result[order[0]] = 1.0
    entries: dict[Loop, float] = {}  # a loop is left no more often than it is entered
    exits = {loop: sum(not is_cold(target) for _, target in loop.exits()) or 1 for loop in loops.all}
    for block in order:
        loop = loops.innermost.get(block)
        if loop is not None and loop.header is block:
            entries[loop] = result[block]
            result[block] = min(result[block] * TRIPS, _CEILING)
        for target, share in zip(block.successors, edge_probabilities(block, loops), strict=True):
            if number[target] > number[block]:
                flow = result[block] * share
                left = loop  # an edge that leaves loops gets an even share of what entered the outermost of them
                while left is not None and target not in left.members and not is_cold(target):
                    flow = entries[left] / exits[left]
                    left = left.parent
                result[target] += flow
    return result


def nested_order(loops: Loops) -> list[Block]:
    """Reverse postorder, but with the blocks of each loop together."""
    contents: dict[Loop | None, list[Block | Loop]] = {None: []}
    for block in loops.dominators.order:
        loop = loops.innermost.get(block)
        if loop is not None and loop.header is block:
            contents[loop.parent].append(loop)
            contents[loop] = []
        contents[loop].append(block)
    order: list[Block] = []
    stack = contents[None][::-1]
    while stack:
        item = stack.pop()
        if isinstance(item, Loop):
            stack.extend(reversed(contents[item]))
        else:
            order.append(item)
    return order

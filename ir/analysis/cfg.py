"""The control-flow graph (CFG), and the graph algorithms that the call graph shares with it.

The nodes are a routine's blocks, and the edges lead from each terminator to its targets. Nothing here is cached: each
function describes the code as it is now. The depth-first searches keep their own stacks, since a path may be longer
than Python can recurse.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from ir.program import Block, Function, Quad
from ir.values import Value

Node = TypeVar("Node", bound=Hashable)


def predecessors(function: Function) -> dict[Block, list[Block]]:
    result: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        for successor in block.quads[-1].targets:
            result[successor].append(block)
    return result


def reverse_postorder(function: Function) -> list[Block]:
    """The reachable blocks, each before its successors except along back edges; true branches come first."""
    entry = function.blocks[0]
    order = []
    seen = {entry}
    stack = [(entry, reversed(entry.quads[-1].targets))]
    while stack:
        block, remaining = stack[-1]
        for successor in remaining:
            if successor not in seen:
                seen.add(successor)
                stack.append((successor, reversed(successor.quads[-1].targets)))
                break
        else:
            stack.pop()
            order.append(block)
    order.reverse()
    return order


def definitions(function: Function) -> dict[Value, Quad]:
    """The quad that defines each variable of an SSA routine; parameters have none."""
    return {
        quad.result: quad
        for block in function.blocks
        for quads in (block.phis, block.quads)
        for quad in quads
        if quad.result is not None
    }


def use_counts(function: Function) -> dict[Value, int]:
    counts: dict[Value, int] = {}
    for block in function.blocks:
        for quads in (block.phis, block.quads):
            for quad in quads:
                for arg in quad.args:
                    counts[arg] = counts.get(arg, 0) + 1
    return counts


def strongly_connected(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """Tarjan's strongly connected components of what `roots` reach, each after those that it reaches.

    Nodes are numbered as the search meets them. The `low` of a node is the least number that it is known to reach among
    the unfinished nodes. A node that reaches none below its own closes a component: itself and all that came after it.
    """
    number: dict[Node, int] = {}
    low: dict[Node, int] = {}  # holds only the nodes whose component is still open
    unfinished: list[Node] = []
    components = []
    for root in roots:
        if root in number:
            continue
        number[root] = low[root] = len(number)
        unfinished.append(root)
        stack = [(root, iter(successors(root)))]
        while stack:
            node, remaining = stack[-1]
            for successor in remaining:
                if successor not in number:
                    number[successor] = low[successor] = len(number)
                    unfinished.append(successor)
                    stack.append((successor, iter(successors(successor))))
                    break
                if successor in low:
                    low[node] = min(low[node], number[successor])
            else:
                stack.pop()
                if low[node] < number[node]:
                    parent = stack[-1][0]
                    low[parent] = min(low[parent], low[node])
                    continue
                component = []
                while node in low:
                    component.append(unfinished.pop())
                    del low[component[-1]]
                components.append(component)
    return components


def blocks_on_cycles(function: Function) -> set[Block]:
    """The blocks that can run twice in one call, also in a cycle with several entries."""
    components = strongly_connected(function.blocks[:1], lambda block: block.successors)
    return {block for group in components for block in group if len(group) > 1 or block in block.successors}

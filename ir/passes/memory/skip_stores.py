"""Partial-redundancy elimination of stores, for naturals.

`best := t[j]; IF x > best THEN best := x; ENDIF t[j] := best;` stores on one path what the cell holds already. The
store moves from the join onto the other edges into it.

      %old = load %p                              %old = load %p
      branch %c, larger, join                     branch %c, larger, join
    larger:                                =>   larger:
      jump join                                   store %p, %x
    join:                                         jump join
      %best = phi [%old, start], [%x, larger]   join:
      store %p, %best

Invariant: only quads without effects stand between the join's phis and the store, and its address is computed before
the join. An edge goes without the store only if it brings a load of that address, and no path from the load to the edge
writes any memory. The stores that are added write only on their own edges, and later searches see them.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.cfg import predecessors
from ir.editing import split_edge
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Value


def run(function: Function, context: Context) -> bool:
    changed = False
    before = predecessors(function)
    for join in list(context.loops(function).innermost):
        store = next((quad for quad in join.quads if quad.effects), None)
        if store is None or store.op is not ops.STORE:
            continue
        pointer, value = store.args
        phi = next((phi for phi in join.phis if phi.result is value), None)
        if phi is None or value.type is not NAT or any(quad.result is pointer for quad in join.phis + join.quads):
            continue
        edges = list(zip(phi.targets, phi.args, strict=True))
        needed = [(source, new) for source, new in edges if not _holds(pointer, new, source, before)]
        if len(needed) == len(edges) or len(needed) > thresholds.STORING_EDGES.value:
            continue
        join.quads.remove(store)
        for source, new in needed:
            place = source if len(source.successors) == 1 else split_edge(function, source, join)
            place.quads.insert(-1, store.derive(None, [pointer, new]))
        before = predecessors(function)
        changed = True
    return changed


def _holds(pointer: Value, value: Value, end: Block, before: dict[Block, list[Block]]) -> bool:
    """Whether each path back from the end of the block meets `value = load pointer` before any write."""
    seen = {end}
    work = [end]
    while work:
        block = work.pop()
        last = _last_to_matter(block, value)
        if last is not None:
            if last.op is not ops.LOAD or last.args[0] is not pointer:
                return False
            continue
        if not before[block] or any(phi.result is value for phi in block.phis):
            return False
        work += [source for source in before[block] if source not in seen]
        seen.update(before[block])
        if len(seen) > thresholds.ELEMENT_SEARCH_BLOCKS.value:
            return False
    return True


def _last_to_matter(block: Block, value: Value) -> Quad | None:
    return next((quad for quad in reversed(block.quads) if quad.result is value or quad.effects & ops.WRITES), None)

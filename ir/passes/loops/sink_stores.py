"""Partial dead-store elimination, for arrays indexed by naturals.

A store that the next iteration overwrites before anything reads it matters only if there is no next iteration, so it
moves to the loop's exits. Such are the store to `t[i]` of a running sum, and one of the two in a swap that carries an
element along.

    body:                                   body:
      store t[%j], %x                         store t[%j], %x
      store t[%k], %key              =>       branch %more, body, out
      branch %more, body, done              out:
                                              store t[%k], %key       (the next %j is %k)

Invariant: the store and its overwriter both run in every whole iteration, and no exit comes after the store but before
the overwriter of the same iteration. Nothing else may touch the element after the store, or before the overwriter. So
wherever the element is read, and wherever the loop is left, it holds what it did.

An *early* exit, before the overwriter, owes the store of the iteration before, if there was one. That is paid only
where the value is invariant and the overwriter's index is a counter, which tells the first iteration from the others.
One store moves at a time, and the analyses are then made again.
"""

from __future__ import annotations

from itertools import product

from ir import operations as ops
from ir import thresholds
from ir.analysis import polynomials
from ir.analysis.induction import Induction
from ir.analysis.loops import Loop, Loops
from ir.builder import Builder
from ir.editing import add_incoming, split_edge
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops.elements import Elements, find_elements
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Value


class _Placed(NamedTuple):
    quad: Quad
    block: Block


class _Plan(NamedTuple):
    loop: Loop
    store: _Placed
    array: Value
    early_exits: list[tuple[Block, Block]]
    counter: Induction | None  # the overwriter's index, which the early exits need


def run(function: Function, context: Context) -> bool:
    changed = False
    for _ in range(thresholds.SUNK_STORES.value):
        plan = _next_plan(function, context)
        if plan is None:
            break
        _sink(function, plan, context.loops(function))
        context.changed_accesses(function)
        changed = True
    return changed


def _next_plan(function: Function, context: Context) -> _Plan | None:
    loops = context.loops(function)
    candidates = [loop for loop, _ in formed_loops(loops) if _is_candidate(loop, loops)]
    if not candidates:
        return None
    elements = find_elements(function, context)
    for loop in candidates:
        stores = [store for store in _regular_stores(loop, loops) if store.quad in elements.accesses]
        for store, overwriter in product(stores, repeat=2):
            if _precedes(store.block, overwriter.block, loops) or not _overwrites(overwriter, store, loop, elements):
                continue
            early = [edge for edge in loop.exits() if _precedes(edge[0], overwriter.block, loops)]
            counter = _counter(overwriter.quad, loop, elements)
            if not early or (counter is not None and store.quad.args[1] not in elements.inductions[loop].inside):
                return _Plan(loop, store, elements.accesses[store.quad].array, early, counter)
    return None


def _regular_stores(loop: Loop, loops: Loops) -> list[_Placed]:
    """Those of naturals that run in every whole iteration, in order."""
    regular = [block for block in loop.blocks if loops.dominators.dominates(block, loop.latches[0])]
    stores = [_Placed(quad, block) for block in regular for quad in block.quads if quad.op is ops.STORE]
    return [store for store in stores if store.quad.args[1].type is NAT][: thresholds.CARRYING_ACCESSES.value]


def _is_candidate(loop: Loop, loops: Loops) -> bool:
    """A loop with no cycle inside, and with two stores to one array, or one whose element does not change."""
    stores = _regular_stores(loop, loops)
    if not stores:
        return False
    for block in loop.blocks:
        for target in block.successors:
            if target in loop.members and target is not loop.header and not _precedes(block, target, loops):
                return False
    inside: dict[Value | None, Quad] = {quad.result: quad for block in loop.blocks for quad in block.phis + block.quads}
    arrays = set()
    for store in stores:
        pointer = store.quad.args[0]
        address = inside.get(pointer)
        if address is None or not any(arg in inside for arg in address.args) or address.args[0] in arrays:
            return True
        arrays.add(address.args[0])
    return False


def _precedes(block: Block, other: Block, loops: Loops) -> bool:
    return loops.dominators.number[block] < loops.dominators.number[other]


def _counter(store: Quad, loop: Loop, elements: Elements) -> Induction | None:
    """The store's index, if each iteration is certain to move it by its stride."""
    inductions = elements.inductions[loop]
    address = inductions.inside.get(store.args[0])
    counter = None if address is None else inductions.all.get(address.args[1])
    if counter is None or not counter.stride:
        return None
    moved = polynomials.subtract(elements.values.of(counter.next), elements.values.of(counter.variable))
    return counter if moved == polynomials.constant(counter.stride) else None


def _overwrites(overwriter: _Placed, store: _Placed, loop: Loop, elements: Elements) -> bool:
    """Whether the next iteration's overwriter is the first to touch the store's element."""
    first = elements.accesses[overwriter.quad]
    second = elements.accesses[store.quad]
    in_body = {quad.result for block in loop.blocks[1:] for quad in block.phis}
    in_body.update(quad.result for block in loop.blocks for quad in block.quads)
    if first.array is not second.array or first.array in elements.inductions[loop].inside:
        return False
    if any(unknown in in_body for monomial in first.subscript for unknown in monomial):
        return False
    if elements.translated(first.subscript, loop.latches[0], loop.header) != second.subscript:
        return False
    order = [_Placed(quad, block) for block in loop.blocks for quad in block.quads if quad in elements.reads]
    between = [(other, first.subscript) for other in order[: order.index(overwriter)]]
    between += [(other, second.subscript) for other in order[order.index(store) + 1 :]]
    for (quad, block), subscript in between:
        meets = (elements.reads[quad] | elements.writes[quad]) & elements.writes[store.quad]
        if meets and not elements.is_elsewhere(quad, block, store.quad, subscript):
            return False
    return True


def _sink(function: Function, plan: _Plan, loops: Loops) -> None:
    """The store's block dominates the latch, and so every block that comes after it in an iteration."""
    store, home = plan.store
    home.quads.remove(store)
    for block, outside in plan.loop.exits():
        if loops.dominators.dominates(home, block):
            split_edge(function, block, outside).quads.insert(0, store.derive(None, list(store.args)))
    for block, outside in plan.early_exits:
        _pay_store(function, plan, split_edge(function, block, outside))


def _pay_store(function: Function, plan: _Plan, on_edge: Block) -> None:
    counter = plan.counter
    assert counter is not None
    (outside,) = on_edge.successors
    owing = Block()
    on_edge.quads.pop()
    builder = Builder(function, on_edge)
    builder.span = plan.store.quad.span
    has_moved = builder.binary(ops.GT if counter.stride > 0 else ops.LT, counter.variable, counter.start)
    builder.branch(has_moved, owing, outside)
    builder.start(owing)
    builder.store(builder.element(NAT, plan.array, counter.variable), plan.store.quad.args[1])
    builder.jump(outside)
    for phi in outside.phis:
        add_incoming(phi, owing, phi.incoming(on_edge))

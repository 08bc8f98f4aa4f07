"""Tail merging of stores: where every way into a join ends by storing to one cell, the join does it instead.

The arms may then be without effects, so that if-conversion can take the branch away. Two such arms of one branch
first get a join of their own, if theirs has other ways in.

    then:  store %p, %x                 then:  jump join
           jump join
    else:  store %p, %y         =>      else:  jump join
           jump join
    join:                               join:  %z = phi [%x, then], [%y, else]
                                               store %p, %z

Invariant: a store moves only past quads that have no effect and read no memory. An address that is the same in all
predecessors is defined before them all, and so before the join.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.cfg import definitions, predecessors, reverse_postorder
from ir.editing import merge_edges
from ir.program import Block, Function, Quad
from ir.types import PTR
from ir.values import Value, Var


def merge_stores(function: Function) -> None:
    _join_arms(function)
    sources = predecessors(function)
    defined: dict[Value, Quad] = {}
    addresses: set[Value | None] = set()  # of the stores that have gone
    for join in reverse_postorder(function):
        stores = [store for source in sources[join] if (store := _final_store(source))]
        if not 1 < len(stores) == len(sources[join]):
            continue
        defined = defined or definitions(function)
        if len({_cell(store, defined) for store in stores}) == 1:
            _move_to_join(stores, sources[join], join, defined)
            addresses.update(store.args[0] for store in stores)
    if addresses:
        _remove_unused(function, addresses)


def _join_arms(function: Function) -> None:
    sources = predecessors(function)
    defined: dict[Value, Quad] = {}
    for head in [block for block in function.blocks if block.terminator.op is ops.BRANCH]:
        arms = [arm for arm in head.successors if len(sources[arm]) == 1]
        stores = [store for arm in arms if (store := _final_store(arm))]
        if len(stores) != len(head.successors):
            continue
        defined = defined or definitions(function)
        join, other_join = (arm.successors[0] for arm in arms)
        if join is other_join and len(sources[join]) > len(arms) and len({_cell(s, defined) for s in stores}) == 1:
            merge_edges(function, arms, join)


def _final_store(block: Block) -> Quad | None:
    if block.terminator.op is not ops.JUMP or block.cold:
        return None
    last = next((quad for quad in reversed(block.quads) if quad.effects or quad.op is ops.CALL), None)
    return last if last is not None and last.op is ops.STORE else None


def _cell(store: Quad, defined: dict[Value, Quad]) -> tuple[object, ...]:
    """Equal for two stores to one cell, also if each computes the address for itself."""
    address, value = store.args
    element = defined.get(address)
    if element is not None and element.op is ops.ELEMENT:
        return value.type, element.layout, *element.args
    return value.type, address


def _move_to_join(stores: list[Quad], sources: list[Block], join: Block, defined: dict[Value, Quad]) -> None:
    for source, store in zip(sources, stores, strict=True):
        source.quads.remove(store)
    first = stores[0]
    address = first.args[0]
    value = Var(first.args[1].type)
    join.phis.append(Quad(ops.PHI, value, [store.args[1] for store in stores], first.span, list(sources)))
    quads = []
    if any(store.args[0] is not address for store in stores):
        element = defined[address]
        address = Var(PTR)
        defined[address] = element.derive(address, list(element.args))
        quads.append(defined[address])
    join.quads[:0] = [*quads, first.derive(None, [address, value])]


def _remove_unused(function: Function, addresses: set[Value | None]) -> None:
    unused = addresses - {arg for quad in function.quads() for arg in quad.args}
    for block in function.blocks:
        block.quads = [quad for quad in block.quads if quad.result not in unused]

"""Code versioning on a run-time alias test, for a swap of two elements by sums.

Such a swap stores to one element, to the other, and to the first again. Unless the indices are proved to differ, each
store makes it load again. So the stores get two versions, and a test of the indices picks one. In the usual version the
test is that proof: `reuse-elements` removes the loads, and algebra and `dead-stores` leave a plain swap.

    store t[%i], %sum                     %apart = ne %i, %j
    %b = load t[%j]                       branch %apart, usual, same
    ...                          =>     usual:
    store t[%j], %x                       store t[%j], %a ...
    ...                                 same:
    store t[%i], %y                       (the quads as they were)

Invariant: both versions are the same quads, so the test decides nothing but what is known. The copy assigns the same
variables, so SSA form is built again.
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.cfg import definitions
from ir.editing import clone_quads, split_block
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops import reuse_elements
from ir.program import Block, Function, Quad
from ir.types import BOOL, NAT
from ir.values import Value, Var

_STORES_OF_A_SWAP = 3


class _Swap(NamedTuple):
    first: int  # the positions of its first store and its last
    last: int
    indices: list[Value]


def run(function: Function, context: Context) -> bool:
    blocks = [block for block in context.loops(function).innermost if len(_stores(block)) >= _STORES_OF_A_SWAP]
    defining = definitions(function) if blocks else {}
    changed = False
    for block in blocks:
        swap = None if block.cold else _find_swap(block, defining)
        if swap is not None:
            _make_versions(function, block, swap)
            changed = True
    if changed:
        ssa.construct(function)
        context.changed_accesses(function)
        reuse_elements.run(function, context)
    return changed


def _stores(block: Block) -> list[int]:
    return [position for position, quad in enumerate(block.quads) if quad.op is ops.STORE]


def _find_swap(block: Block, defining: dict[Value, Quad]) -> _Swap | None:
    stores = _stores(block)
    for first, second, last in zip(stores, stores[1:], stores[2:], strict=False):
        one, other, again = (defining.get(block.quads[position].args[0]) for position in (first, second, last))
        if one is None or other is None or one is other or one is not again:
            continue
        if one.op is not ops.ELEMENT or other.op is not ops.ELEMENT or one.args[0] is not other.args[0]:
            continue
        quads = block.quads[first:last]
        indices = [one.args[1], other.args[1]]
        can_be_tested = all(index.type is NAT for index in indices) and not any(q.result in indices for q in quads)
        loads_again = any(quad.op is ops.LOAD and quad.args[0] in (one.result, other.result) for quad in quads)
        if can_be_tested and loads_again and len(quads) <= thresholds.VERSIONED_SWAP_QUADS.value:
            return _Swap(first, last, indices)
    return None


def _make_versions(function: Function, block: Block, swap: _Swap) -> None:
    split_block(function, block, swap.last + 1)
    usual = split_block(function, block, swap.first)
    same = Block("", clone_quads(usual.quads, {}, {}), cold=True)
    function.blocks.append(same)
    apart = Var(BOOL)
    span = usual.quads[0].span
    block.quads[-1:] = [Quad(ops.NE, apart, swap.indices, span), Quad(ops.BRANCH, None, [apart], span, (usual, same))]

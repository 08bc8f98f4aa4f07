"""Dead-store elimination (DSE).

Removes the stores that nothing reads. Those are the stores
1. to an object that is never read;
2. to a slot that no path reads afterwards, or to any memory near the end of the program;
3. to a cell that the same block overwrites first.
The first two kinds are a backward data-flow problem over the regions of ir.analysis.memory. A set of regions is an
integer, with one bit for each.

The collector is a reader too. A store of a pointer may let go of an object, as `p := nil` does, and without it the
object would live on. So whatever may allocate, a caller included, counts as reading the cells that hold pointers.

Invariant: as a block is walked backwards, `read_later` has every region that some path from here may read.

    store @g, %a
    store @g, %b               =>     store @g, %b
    call @show                        call @show
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import Address, Addresses
from ir.analysis.cfg import strongly_connected
from ir.analysis.memory import Memory, may_alias
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import PTR, scalars_in

_Footprints = dict[Quad, tuple[int, int]]  # the regions that each access may read, and may write


def run(function: Function, context: Context) -> bool:
    addresses = context.addresses(function)
    if not any(quad.op in (ops.STORE, ops.CLEAR, ops.MOVE) for quad in addresses.accesses):
        return False
    memory = context.memory()
    footprints: _Footprints = {quad: memory.footprint(function, quad) for quad in addresses.accesses}
    pointers = _regions_of_pointers(footprints, memory)
    for quad in function.quads():
        if memory.effects(quad) & ops.ALLOCATES:
            reads, writes = footprints.get(quad, (0, 0))
            footprints[quad] = (reads | pointers, writes)
    read_by_callers = 0
    if function is not context.module.entry:
        read_by_callers = memory.read_anywhere | (pointers & memory.shared)
    read_after = _read_after_blocks(function, footprints, read_by_callers)
    size = function.size()
    for block in function.blocks:
        _sweep(block, read_after[block], footprints, addresses, context.profile.tracked_cells)
    return function.size() < size


def _sweep(block: Block, read_later: int, footprints: _Footprints, addresses: Addresses, capacity: int) -> None:
    overwritten: dict[Address, Quad] = {}  # the cells that a later store of the block writes before any read
    kept = []
    for quad in reversed(block.quads):
        if quad not in footprints:
            kept.append(quad)
            continue
        reads, writes = footprints[quad]
        if quad.op not in ops.CALLS and writes and not writes & read_later:
            continue
        if quad.op is ops.STORE:
            address = addresses.of(quad.args[0])
            if address in overwritten:
                continue
            overwritten[address] = quad
            if len(overwritten) > capacity:
                oldest = next(iter(overwritten))
                del overwritten[oldest]
        if reads:
            read_later |= reads
            for address, store in list(overwritten.items()):
                _, stored = footprints[store]
                if stored & reads and (quad.op is not ops.LOAD or may_alias(addresses, store, quad)):
                    del overwritten[address]
        kept.append(quad)
    block.quads = kept[::-1]


def _regions_of_pointers(footprints: _Footprints, memory: Memory) -> int:
    """Where the routine writes pointers; except the slots that it never reads, which lose all their stores."""
    read = 0
    written = 0
    for quad, (reads, writes) in footprints.items():
        read |= reads
        if (quad.op is ops.STORE and quad.args[1].type is PTR) or (quad.layout and PTR in scalars_in(quad.layout)):
            written |= writes
    return written & (read | memory.shared)


def _read_after_blocks(function: Function, footprints: _Footprints, read_by_callers: int) -> dict[Block, int]:
    """The regions that may be read after each block. Every block of a cycle can reach all of it."""
    after: dict[Block, int] = {}
    before: dict[Block, int] = {}
    for group in strongly_connected(function.blocks[:1], lambda block: block.successors):
        inside = 0  # read by the blocks of the group
        beyond = 0  # read after it; the groups that follow it have been done
        for block in group:
            for quad in block.quads:
                reads, _ = footprints.get(quad, (0, 0))
                inside |= reads
            for target in block.successors:
                beyond |= before.get(target, 0)
            if block.terminator.op in (ops.RETURN, ops.TAILCALL):
                beyond |= read_by_callers
        cyclic = len(group) > 1 or group[0] in group[0].successors
        before.update(dict.fromkeys(group, inside | beyond))
        after.update(dict.fromkeys(group, inside | beyond if cyclic else beyond))
    return after

"""Removes the stores that nothing reads.

Those are the stores to an object that is never read; to a slot that no path reads afterwards, or to any memory near the
end of the program; and to a cell that the same block overwrites first. The second kind is a backward data-flow problem
over the regions of ir.analysis.memory.

The collector is a reader too. A store of a pointer may let go of an object, as `p := nil` does, and without it the
object would live on. So whatever may allocate, a caller included, counts as reading the cells that hold pointers.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import Address
from ir.analysis.cfg import strongly_connected
from ir.analysis.memory import Memory, may_alias
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import PTR, scalars_in


def run(function: Function, context: Context) -> bool:
    addresses = context.addresses(function)
    if not any(quad.op in (ops.STORE, ops.CLEAR, ops.MOVE) for quad in addresses.accesses):
        return False
    memory, size = context.memory(), function.size()
    footprints = {quad: memory.footprint(function, quad) for quad in addresses.accesses}
    pointers = _regions_of_pointers(footprints, memory)
    for quad in function.quads():
        if memory.effects(quad) & ops.ALLOCATES:
            reads, writes = footprints.get(quad, (0, 0))
            footprints[quad] = (reads | pointers, writes)
    read_by_callers = 0 if function is context.module.entry else memory.read_anywhere | pointers & memory.shared
    read_later = _read_after_blocks(function, footprints, read_by_callers)
    for block in function.blocks:
        read, kept = read_later[block], []
        overwritten: dict[Address, Quad] = {}
        for quad in reversed(block.quads):
            if quad in footprints:
                reads, writes = footprints[quad]
                if quad.op not in ops.CALLS and writes and not writes & read:
                    continue
                if quad.op is ops.STORE:
                    if (address := addresses.of(quad.args[0])) in overwritten:
                        continue
                    overwritten[address] = quad
                    if len(overwritten) > context.profile.tracked_cells:
                        del overwritten[next(iter(overwritten))]
                read |= reads
                for address, store in list(overwritten.items()) if reads else ():
                    if footprints[store][1] & reads and (quad.op is not ops.LOAD or may_alias(addresses, store, quad)):
                        del overwritten[address]
            kept.append(quad)
        block.quads = kept[::-1]
    return function.size() < size


def _regions_of_pointers(footprints: dict[Quad, tuple[int, int]], memory: Memory) -> int:
    """Where the routine writes pointers; except the slots that it never reads, which lose all their stores."""
    read = written = 0
    for quad, (reads, writes) in footprints.items():
        read |= reads
        if (quad.op is ops.STORE and quad.args[1].type is PTR) or (quad.layout and PTR in scalars_in(quad.layout)):
            written |= writes
    return written & (read | memory.shared)


def _read_after_blocks(
    function: Function, footprints: dict[Quad, tuple[int, int]], read_by_callers: int
) -> dict[Block, int]:
    """The regions that may be read after each block. Every block of a cycle can reach all of it."""
    after: dict[Block, int] = {}
    before: dict[Block, int] = {}
    for group in strongly_connected(function.blocks[:1], lambda block: block.successors):
        inside = beyond = 0
        for block in group:
            for quad in block.quads:
                inside |= footprints.get(quad, (0, 0))[0]
            for target in block.successors:
                beyond |= before.get(target, 0)
            if block.terminator.op in (ops.RETURN, ops.TAILCALL):
                beyond |= read_by_callers
        cyclic = len(group) > 1 or group[0] in group[0].successors
        before.update(dict.fromkeys(group, inside | beyond))
        after.update(dict.fromkeys(group, inside | beyond if cyclic else beyond))
    return after

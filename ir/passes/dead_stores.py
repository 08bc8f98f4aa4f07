"""Removes the stores that nothing reads.

Those are the stores to an object that is never read; to a slot that no path reads afterwards, or to any memory near the
end of the program; and to a cell that the same block overwrites first. The second kind is a backward data-flow problem
over the regions of ir.analysis.memory.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import Address
from ir.analysis.cfg import strongly_connected
from ir.analysis.memory import may_alias
from ir.passes.context import Context
from ir.program import Block, Function, Quad


def run(function: Function, context: Context) -> bool:
    addresses = context.addresses(function)
    if not any(quad.op in (ops.STORE, ops.CLEAR, ops.MOVE) for quad in addresses.accesses):
        return False
    memory, size = context.memory(), function.size()
    footprints = {quad: memory.footprint(function, quad) for quad in addresses.accesses}
    read_by_callers = 0 if function is context.module.entry else memory.read_anywhere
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
                    if len(overwritten) >= context.profile.tracked_cells:
                        del overwritten[next(iter(overwritten))]
                    overwritten[address] = quad
                read |= reads
                for address, store in list(overwritten.items()) if reads else ():
                    if footprints[store][1] & reads and (quad.op is not ops.LOAD or may_alias(addresses, store, quad)):
                        del overwritten[address]
            kept.append(quad)
        block.quads = kept[::-1]
    return function.size() < size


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

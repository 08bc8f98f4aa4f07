"""Replaces a load by the value that its cell is known to hold, and removes a store of that same value.

Blocks are visited in reverse postorder, with a small table of known cells. A join keeps the cells that every
predecessor knows, with a phi where they differ. A loop's header keeps what nothing in the loop may write. Nothing flows
along a back edge, so the indices in the table always mean their present values.
"""

from __future__ import annotations

from typing import NamedTuple

from ir import operations as ops
from ir.analysis.addresses import Address
from ir.analysis.loops import Loop
from ir.analysis.memory import EVERYTHING, accessed_type, may_alias
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import Scalar
from ir.values import Value, Var


class _Known(NamedTuple):
    value: Value
    regions: int
    access: Quad


_Table = dict[tuple[Address, Scalar], _Known]


def run(function: Function, context: Context) -> bool:
    if not any(quad.op is ops.LOAD for quad in context.addresses(function).accesses):
        return False
    return _Forwarding(function, context).run()


class _Forwarding:
    def __init__(self, function: Function, context: Context) -> None:
        self.function, self.loops, self.addresses = function, context.loops(function), context.addresses(function)
        memory, self.capacity = context.memory(), context.profile.tracked_cells
        self.footprints = {quad: memory.footprint(function, quad) for quad in self.addresses.accesses}
        self.tables: dict[Block, _Table] = {}
        self.replaced: dict[Value, Value] = {}
        self.new_phis: dict[Value, tuple[Block, Quad]] = {}
        self.loop_writes: dict[Loop, int] = dict.fromkeys(self.loops.all, 0)
        for block, loop in self.loops.innermost.items():
            for quad in block.quads:
                self.loop_writes[loop] |= self.footprints.get(quad, (0, 0))[1]
        for loop in self.loops.all:
            if loop.parent is not None:
                self.loop_writes[loop.parent] |= self.loop_writes[loop]

    def run(self) -> bool:
        size = self.function.size()
        for block in self.loops.dominators.order:
            table = self.tables[block] = self.on_entry(block)
            block.quads = [quad for quad in block.quads if quad not in self.footprints or self.access(quad, table)]
        needed = list(self.replaced.values())
        while needed:
            if (value := needed.pop()) in self.new_phis:
                block, phi = self.new_phis.pop(value)
                block.phis.append(phi)
                needed += phi.args
        substitute(self.function, self.replaced)
        return self.function.size() < size

    def on_entry(self, block: Block) -> _Table:
        sources = self.loops.dominators.predecessors[block]
        tables = [self.tables[source] for source in sources if source in self.tables]
        if len(sources) == 1:
            return dict(tables[0])
        closes_cycle, written = len(tables) < len(sources), 0
        if closes_cycle:
            loop = self.loops.innermost.get(block)
            natural = loop is not None and loop.header is block and len(tables) + len(loop.latches) == len(sources)
            written = self.loop_writes[loop] if loop and natural else EVERYTHING
        merged: _Table = {}
        for cell, known in tables[0].items() if tables else ():
            if known.regions & written or not all(cell in table for table in tables):
                continue
            values = [table[cell].value for table in tables]
            if len(set(values)) == 1:
                merged[cell] = known
            elif not closes_cycle:
                result = Var(known.value.type)
                self.new_phis[result] = (block, Quad(ops.PHI, result, values, known.access.span, sources))
                merged[cell] = known._replace(value=result)
        return merged

    def access(self, quad: Quad, table: _Table) -> bool:
        """Update the table; False if the quad is needless."""
        reads, writes = self.footprints[quad]
        if quad.op is not ops.LOAD and quad.op is not ops.STORE:
            for cell in [cell for cell, known in table.items() if known.regions & writes]:
                del table[cell]
            return True
        if self.addresses.is_constant(quad.args[0]):
            return True
        cell = (self.addresses.of(quad.args[0]), accessed_type(quad))
        known = table.get(cell)
        if quad.result is not None and known is not None:
            self.replaced[quad.result] = known.value
            return False
        value = quad.result or self.replaced.get(quad.args[1], quad.args[1])
        if known is not None and known.value is value:
            return False
        if writes:
            for other, entry in list(table.items()):
                if entry.regions & writes and may_alias(self.addresses, entry.access, quad):
                    del table[other]
        table[cell] = _Known(value, reads | writes, quad)
        if len(table) > self.capacity:
            del table[next(iter(table))]
        return True

"""Redundant-load elimination, with store-to-load forwarding.

Replaces a load by the value that its cell is known to hold, and removes a store of that same value. Blocks are visited
in reverse postorder, with a small table of known cells. A join keeps the cells that every predecessor knows, with a phi
where they differ. A loop's header keeps what nothing in the loop may write.

Invariant: each cell in the table holds its value on every path to the present quad. Nothing flows along a back edge, so
the indices in the table always mean their present values.

    store %p, %a                      store %p, %a
    %x: i32 = load %p          =>
    return %x                         return %a
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.addresses import Address
from ir.analysis.loops import Loop
from ir.analysis.memory import EVERYTHING, accessed_type, may_alias
from ir.editing import substitute
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import Scalar
from ir.values import Value, Var


class _Known(NamedTuple):
    """What a cell holds."""

    value: Value
    regions: int  # that the cell may lie in
    access: Quad  # that told us


_Table = dict[tuple[Address, Scalar], _Known]


def run(function: Function, context: Context) -> bool:
    if not any(quad.op is ops.LOAD for quad in context.addresses(function).accesses):
        return False
    return _Forwarding(function, context).run()


class _Forwarding:
    def __init__(self, function: Function, context: Context) -> None:
        self.function = function
        self.loops = context.loops(function)
        self.addresses = context.addresses(function)
        self.capacity = context.profile.tracked_cells
        memory = context.memory()
        self.footprints = {quad: memory.footprint(function, quad) for quad in self.addresses.accesses}
        self.loop_writes: dict[Loop, int] = dict.fromkeys(self.loops.all, 0)
        self.tables: dict[Block, _Table] = {}  # at the end of each block that has been visited
        self.replaced: dict[Value, Value] = {}
        self.offered_phis: dict[Value, tuple[Block, Quad]] = {}  # placed only if a load turns out to need them

    def run(self) -> bool:
        size = self.function.size()
        self.find_loop_writes()
        for block in self.loops.dominators.order:
            table = self.table_on_entry(block)
            block.quads = [quad for quad in block.quads if quad not in self.footprints or self.visit(quad, table)]
            self.tables[block] = table
        self.place_needed_phis()
        substitute(self.function, self.replaced)
        return self.function.size() < size

    def find_loop_writes(self) -> None:
        for block, loop in self.loops.innermost.items():
            for quad in block.quads:
                if quad in self.footprints:
                    _, writes = self.footprints[quad]
                    self.loop_writes[loop] |= writes
        for loop in self.loops.all:  # inner loops first
            if loop.parent is not None:
                self.loop_writes[loop.parent] |= self.loop_writes[loop]

    def place_needed_phis(self) -> None:
        needed = list(self.replaced.values())
        while needed:
            value = needed.pop()
            if value in self.offered_phis:
                block, phi = self.offered_phis.pop(value)
                block.phis.append(phi)
                needed += phi.args

    def table_on_entry(self, block: Block) -> _Table:
        sources = self.loops.dominators.predecessors[block]
        tables = [self.tables[source] for source in sources if source in self.tables]
        if not tables:
            return {}
        if len(sources) == 1:
            return dict(tables[0])
        back_edges = len(sources) - len(tables)
        written = self.written_on_cycles(block, back_edges) if back_edges else 0
        merged: _Table = {}
        for cell, known in tables[0].items():
            if known.regions & written or not all(cell in table for table in tables):
                continue
            values = [table[cell].value for table in tables]
            if len(set(values)) == 1:
                merged[cell] = known
            elif not back_edges:
                result = Var(known.value.type)
                self.offered_phis[result] = (block, Quad(ops.PHI, result, values, known.access.span, sources))
                merged[cell] = known._replace(value=result)
        return merged

    def written_on_cycles(self, block: Block, back_edges: int) -> int:
        """The regions that may be written on a way from the block back to itself."""
        loop = self.loops.innermost.get(block)
        if loop is not None and loop.header is block and len(loop.latches) == back_edges:
            return self.loop_writes[loop]
        return EVERYTHING  # some cycle is no natural loop

    def visit(self, quad: Quad, table: _Table) -> bool:
        """Update the table for an access; False if the access is needless."""
        reads, writes = self.footprints[quad]
        if quad.op is not ops.LOAD and quad.op is not ops.STORE:
            for cell in [cell for cell, known in table.items() if known.regions & writes]:
                del table[cell]
            return True
        if self.addresses.is_constant(quad.args[0]):
            return True  # value numbering sees to these
        cell = (self.addresses.of(quad.args[0]), accessed_type(quad))
        known = table.get(cell)
        value: Value
        if quad.result is not None:  # a load
            if known is not None:
                self.replaced[quad.result] = known.value
                return False
            value = quad.result
        else:
            value = self.replaced.get(quad.args[1], quad.args[1])
            if known is not None and known.value is value:
                return False
            self.forget_aliases(quad, writes, table)
        table[cell] = _Known(value, reads | writes, quad)
        if len(table) > self.capacity:
            oldest = next(iter(table))
            del table[oldest]
        return True

    def forget_aliases(self, store: Quad, writes: int, table: _Table) -> None:
        for cell, known in list(table.items()):
            if known.regions & writes and may_alias(self.addresses, known.access, store):
                del table[cell]

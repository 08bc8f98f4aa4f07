"""Alias analysis, and what each routine does to the world.

Memory is divided into regions, each a bit of a mask: one for each global, one for each slot whose address stays in its
routine, and for everything else one for each scalar type. The *footprint* of an access is the regions that it may
touch; a pointer of unknown origin may touch its type's region and every global whose address escapes. Accesses whose
footprints are disjoint are independent. Where footprints meet, `may_alias` looks closer at the two addresses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir import operations as ops
from ir import thresholds
from ir.analysis.addresses import Addresses
from ir.analysis.calls import CallGraph, build_call_graph
from ir.analysis.cfg import reverse_postorder
from ir.analysis.loops import Loop
from ir.library import LibraryRoutine
from ir.program import Function, Module, Quad
from ir.types import I8, PTR, SCALARS, Scalar, scalars_in
from ir.values import Global, Slot, Value

EVERYTHING = -1


class Summary:
    """What a call may read and write, besides the callee's own slots and new objects, and its other effects."""

    __slots__ = ("effects", "reads", "writes")

    def __init__(self, reads: int = 0, writes: int = 0, effects: int = 0) -> None:
        self.reads, self.writes, self.effects = reads, writes, effects

    def include(self, other: Summary) -> None:
        self.reads |= other.reads
        self.writes |= other.writes
        self.effects |= other.effects


def _has_cycle(function: Function) -> bool:
    seen = set()
    for block in reverse_postorder(function):
        seen.add(block)
        if not seen.isdisjoint(block.successors):
            return True
    return False


class Memory:
    def __init__(self, module: Module, addresses: Callable[[Function], Addresses]) -> None:
        self._addresses = {function: addresses(function) for function in module.functions}
        self.escaping = {value for data in module.globals for value in data.initial if isinstance(value, Global)}
        for local in self._addresses.values():
            self.escaping.update(base for base in local.escaping if isinstance(base, Global))
        self._types = {scalar: 1 << i for i, scalar in enumerate(SCALARS.values())}
        self.regions: dict[Value, int] = {data: 1 << i for i, data in enumerate(module.globals, len(SCALARS))}
        first_slot = len(SCALARS) + len(module.globals)
        for function, local in self._addresses.items():
            private = [slot for slot in function.slots if slot not in local.escaping]
            self.regions.update((slot, 1 << i) for i, slot in enumerate(private, first_slot))
        self._anywhere, self._in_aggregates = dict(self._types), dict(self._types)
        for data in module.globals:
            for scalar in scalars_in(data.layout) if data in self.escaping else ():
                self._anywhere[scalar] |= self.regions[data]
                if not isinstance(data.layout, Scalar):
                    self._in_aggregates[scalar] |= self.regions[data]
        self.shared = (1 << first_slot) - 1  # all regions but the slots that stay in their routines
        self._unknown_call = Summary(self.shared, self.shared, ops.ANY_EFFECT)
        self.summaries: dict[Value, Summary] = {}
        self.read_anywhere = sum(self._types.values())  # the globals that some routine reads, and all of the heap
        self._summarise(build_call_graph(module))

    def _summarise(self, graph: CallGraph) -> None:
        for group in graph.bottom_up:
            summary = Summary(effects=ops.GUARDED)
            for function in group:
                own = self._own_summary(function)
                self.read_anywhere |= own.reads
                summary.include(own)
                if function in graph.recursive or _has_cycle(function):
                    summary.effects |= ops.LOOPS
                if function in graph.calls_indirectly:
                    summary.include(self._unknown_call)
                for callee in graph.callees[function]:
                    summary.include(self.summaries.get(callee, summary))
            self.summaries.update(dict.fromkeys(group, summary))

    def _own_summary(self, function: Function) -> Summary:
        local, summary = self._addresses[function], Summary()
        for block in function.blocks:
            for quad in block.quads:
                if quad.op not in ops.CALLS or isinstance(quad.args[0], LibraryRoutine):
                    summary.effects |= quad.effects & (ops.TRAPS | ops.IO | ops.ALLOCATES)
        for quad in local.accesses:
            for pointer, types, effects in self._touches(quad):
                base = local.of(pointer).base
                if isinstance(base, Global) or local.layout(base) is None:
                    regions = self._footprint(local, pointer, types)
                    summary.reads |= regions if effects & ops.READS else 0
                    summary.writes |= regions if effects & ops.WRITES else 0
        summary.effects |= (ops.READS if summary.reads else 0) | (ops.WRITES if summary.writes else 0)
        return summary

    @staticmethod
    def _touches(quad: Quad) -> list[tuple[Value, Iterable[Scalar], int]]:
        """(pointer, types of the cells, effects) for what a quad accesses itself, not through a routine's code."""
        op, args = quad.op, quad.args
        if op is ops.LOAD and quad.result is not None:
            return [(args[0], (quad.result.type,), ops.READS)]
        if op is ops.STORE:
            return [(args[0], (args[1].type,), ops.WRITES)]
        if quad.layout is not None:  # `clear`, or `move` and its source
            types = scalars_in(quad.layout)
            return [(pointer, types, effect) for pointer, effect in zip(args, (ops.WRITES, ops.READS), strict=False)]
        if isinstance(args[0], LibraryRoutine):
            return [(arg, (I8,), args[0].effects) for arg in args[1:] if arg.type is PTR]
        return []

    def _footprint(self, local: Addresses, pointer: Value, types: Iterable[Scalar]) -> int:
        base = local.of(pointer).base
        if base in self.regions:
            return self.regions[base]
        table = self._types if local.layout(base) else self._anywhere if base is pointer else self._in_aggregates
        regions = 0
        for scalar in types:
            regions |= table[scalar]
        return regions

    def footprint(self, function: Function, quad: Quad) -> tuple[int, int]:
        """The regions that a quad may read, and those that it may write."""
        if not quad.op.effects & (ops.READS | ops.WRITES):
            return 0, 0
        if quad.op in ops.CALLS and not isinstance(quad.args[0], LibraryRoutine):
            summary = self.summaries.get(quad.args[0], self._unknown_call)
            return summary.reads, summary.writes
        reads = writes = 0
        for pointer, types, effects in self._touches(quad):
            regions = self._footprint(self._addresses[function], pointer, types)
            reads |= regions if effects & ops.READS else 0
            writes |= regions if effects & ops.WRITES else 0
        return reads, writes

    def effects(self, quad: Quad) -> int:
        if quad.op is ops.CALL and quad.args[0] in self.summaries:
            return self.summaries[quad.args[0]].effects
        return quad.effects


def accessed_type(access: Quad) -> Scalar:
    """The type of the cell of a load or a store."""
    return access.result.type if access.result is not None else access.args[1].type


def may_alias(local: Addresses, first: Quad, second: Quad) -> bool:
    """Whether two loads or stores, whose footprints meet, may be of one cell. Their indices are of the same moment."""
    if accessed_type(first) is not accessed_type(second):
        return False
    one, other = local.of(first.args[0]), local.of(second.args[0])
    if one.base is other.base:
        return one.indices != other.indices or one.offset == other.offset
    if local.layout(one.base) and local.layout(other.base):
        return False
    # A parameter cannot point into what was made after the call began.
    for made, given in ((one.base, other.base), (other.base, one.base)):
        if local.layout(made) and not isinstance(made, Global) and not isinstance(given, Slot | Global):
            return given in local.definitions
    return True


class LoopWrites:
    """What a loop may write."""

    def __init__(self, function: Function, loop: Loop, memory: Memory, addresses: Addresses) -> None:
        self._function, self._memory, self._addresses = function, memory, addresses
        quads = (quad for block in loop.blocks for quad in block.quads)
        self._writers = [(quad, writes) for quad in quads if (writes := memory.footprint(function, quad)[1])]
        self._regions = 0
        for _, writes in self._writers:
            self._regions |= writes

    def may_change(self, reader: Quad) -> bool:
        """Whether a quad whose operands are invariant may read something else on another round."""
        if reader.op is ops.LOAD and self._addresses.is_constant(reader.args[0]):
            return False
        reads = self._memory.footprint(self._function, reader)[0]
        if not reads & self._regions:
            return False
        if reader.op is not ops.LOAD or len(self._writers) > thresholds.COMPARED_STORES.value:
            return True
        return any(
            writes & reads and (writer.op is not ops.STORE or may_alias(self._addresses, reader, writer))
            for writer, writes in self._writers
        )


def analyse_memory(module: Module, addresses: Callable[[Function], Addresses]) -> Memory:
    return Memory(module, addresses)


def find_loop_writes(function: Function, loop: Loop, memory: Memory, addresses: Addresses) -> LoopWrites:
    return LoopWrites(function, loop, memory, addresses)

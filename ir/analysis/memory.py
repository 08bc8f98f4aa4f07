"""Alias analysis, by type and by base, and mod/ref analysis: what each routine may read and write.

Memory is divided into *regions*, each a bit of a mask: one for each global, one for each slot whose address stays in
its routine, and for everything else one for each scalar type. The *footprint* of an access is the regions that it may
touch; a pointer of unknown origin may touch its type's region and every global of that type whose address escapes.

    store @count, 1:i32             the region of @count
    store %p, 2:i32                 the region of i32, and that of @count if its address escapes
    %x: f64 = load %q               the region of f64: independent of both stores

Invariant: accesses whose footprints are disjoint never touch one cell, because a cell is always used with its own type.
Where footprints meet, `may_alias` looks closer at the two addresses. The footprint of a call is its callee's *summary*,
computed bottom-up over the call graph.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir import operations as ops
from ir import thresholds
from ir.analysis.addresses import Addresses
from ir.analysis.calls import build_call_graph
from ir.analysis.cfg import reverse_postorder
from ir.analysis.loops import Loop
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Function, Module, Quad
from ir.types import I8, PTR, SCALARS, Scalar, scalars_in
from ir.values import Global, Slot, Value

EVERYTHING = -1  # the mask of all regions


class Summary:
    """What a call may read and write, besides the callee's own slots and new objects, and its other effects."""

    __slots__ = ("effects", "reads", "writes")

    def __init__(self, reads: int = 0, writes: int = 0, effects: int = 0) -> None:
        self.reads = reads
        self.writes = writes
        self.effects = effects

    def include(self, other: Summary) -> None:
        self.reads |= other.reads
        self.writes |= other.writes
        self.effects |= other.effects


class _Touch(NamedTuple):
    pointer: Value
    types: Iterable[Scalar]  # of the cells that are reached
    effects: int  # READS, WRITES or both


def _touches(quad: Quad) -> list[_Touch]:
    """What a quad accesses itself, and not through a routine's code."""
    op = quad.op
    args = quad.args
    if op is ops.LOAD and quad.result is not None:
        return [_Touch(args[0], (quad.result.type,), ops.READS)]
    if op is ops.STORE:
        return [_Touch(args[0], (args[1].type,), ops.WRITES)]
    if op is ops.CLEAR and quad.layout is not None:
        return [_Touch(args[0], scalars_in(quad.layout), ops.WRITES)]
    if op is ops.MOVE and quad.layout is not None:
        types = scalars_in(quad.layout)
        return [_Touch(args[0], types, ops.WRITES), _Touch(args[1], types, ops.READS)]
    if isinstance(args[0], LibraryRoutine):  # whose pointers are all strings
        return [_Touch(arg, (I8,), args[0].effects) for arg in args[1:] if arg.type is PTR]
    return []


class _Regions(NamedTuple):
    """The masks of one module. Slots of different routines share bits, since no query is about two routines."""

    of_object: dict[Value, int]  # the globals, and the slots that do not escape
    shared: int  # all regions but those of the slots
    escaping: set[Global]
    # For an access of each type, what it may touch if it goes through...
    of_type: dict[Scalar, int]  # a pointer into a new object, or into a slot that escapes
    anywhere: dict[Scalar, int]  # a pointer of unknown origin
    in_aggregates: dict[Scalar, int]  # an element or a field of such a pointer, which is in no scalar global

    def touched(self, local: Addresses, touch: _Touch) -> int:
        base = local.of(touch.pointer).base
        if base in self.of_object:
            return self.of_object[base]
        if local.layout(base) is not None:
            by_type = self.of_type
        elif base is touch.pointer:
            by_type = self.anywhere
        else:
            by_type = self.in_aggregates
        regions = 0
        for scalar in touch.types:
            regions |= by_type[scalar]
        return regions


def _divide_into_regions(module: Module, addresses: dict[Function, Addresses]) -> _Regions:
    escaping = {value for data in module.globals for value in data.initial if isinstance(value, Global)}
    for local in addresses.values():
        escaping.update(base for base in local.escaping if isinstance(base, Global))

    first_global = len(SCALARS)
    first_slot = first_global + len(module.globals)
    of_type = {scalar: 1 << bit for bit, scalar in enumerate(SCALARS.values())}
    of_object: dict[Value, int] = {data: 1 << bit for bit, data in enumerate(module.globals, first_global)}
    for function, local in addresses.items():
        private = [slot for slot in function.slots if slot not in local.escaping]
        for bit, slot in enumerate(private, first_slot):
            of_object[slot] = 1 << bit

    anywhere = dict(of_type)
    in_aggregates = dict(of_type)
    for data in escaping:
        for scalar in scalars_in(data.layout):
            anywhere[scalar] |= of_object[data]
            if not isinstance(data.layout, Scalar):
                in_aggregates[scalar] |= of_object[data]
    return _Regions(of_object, (1 << first_slot) - 1, escaping, of_type, anywhere, in_aggregates)


class Memory:
    def __init__(
        self, addresses: dict[Function, Addresses], regions: _Regions, summaries: dict[Value, Summary], read: int
    ) -> None:
        self.regions = regions.of_object
        self.shared = regions.shared
        self.escaping = regions.escaping
        self.summaries = summaries
        self.read_anywhere = read  # the globals that some routine reads, and all of the heap
        self._addresses = addresses
        self._regions = regions

    def footprint(self, function: Function, quad: Quad) -> tuple[int, int]:
        """The regions that a quad may read, and those that it may write."""
        if not quad.op.effects & (ops.READS | ops.WRITES):
            return 0, 0
        if quad.op in ops.CALLS and not isinstance(quad.args[0], LibraryRoutine):
            summary = self.summaries.get(quad.args[0])
            if summary is None:
                return self.shared, self.shared
            return summary.reads, summary.writes
        reads = 0
        writes = 0
        for touch in _touches(quad):
            regions = self._regions.touched(self._addresses[function], touch)
            if touch.effects & ops.READS:
                reads |= regions
            if touch.effects & ops.WRITES:
                writes |= regions
        return reads, writes

    def effects(self, quad: Quad) -> int:
        if quad.op is ops.CALL and quad.args[0] in self.summaries:
            return self.summaries[quad.args[0]].effects
        return quad.effects


def analyse_memory(module: Module, addresses_of: Callable[[Function], Addresses]) -> Memory:
    addresses = {function: addresses_of(function) for function in module.functions}
    regions = _divide_into_regions(module, addresses)
    graph = build_call_graph(module)
    unknown_call = Summary(regions.shared, regions.shared, ops.ANY_EFFECT)

    summaries: dict[Value, Summary] = {}
    read_anywhere = sum(regions.of_type.values())
    for component in graph.bottom_up:
        summary = Summary(effects=ops.GUARDED)  # routines that call each other share one
        for function in component:
            summaries[function] = summary
        for function in component:
            own = _own_summary(function, addresses[function], regions)
            read_anywhere |= own.reads
            summary.include(own)
            if function in graph.recursive or _has_cycle(function):
                summary.effects |= ops.LOOPS
            if function in graph.calls_indirectly:
                summary.include(unknown_call)
            for callee in graph.callees[function]:
                summary.include(summaries[callee])
    return Memory(addresses, regions, summaries, read_anywhere)


def _own_summary(function: Function, local: Addresses, regions: _Regions) -> Summary:
    """What the quads of a routine do, leaving out the routines that it calls."""
    summary = Summary()
    for block in function.blocks:
        for quad in block.quads:
            if quad.op not in ops.CALLS or isinstance(quad.args[0], LibraryRoutine):
                summary.effects |= quad.effects & (ops.TRAPS | ops.IO | ops.ALLOCATES)
    for quad in local.accesses:
        for touch in _touches(quad):
            if _is_made_here(local, local.of(touch.pointer).base):
                continue
            touched = regions.touched(local, touch)
            if touch.effects & ops.READS:
                summary.reads |= touched
            if touch.effects & ops.WRITES:
                summary.writes |= touched
    if summary.reads:
        summary.effects |= ops.READS
    if summary.writes:
        summary.effects |= ops.WRITES
    return summary


def _is_made_here(local: Addresses, base: Value) -> bool:
    """Whether `base` is a slot or a new object of this call."""
    return local.layout(base) is not None and not isinstance(base, Global)


def _has_cycle(function: Function) -> bool:
    seen = set()
    for block in reverse_postorder(function):
        seen.add(block)
        if not seen.isdisjoint(block.successors):
            return True
    return False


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
        if _is_made_here(local, made) and not isinstance(given, Slot | Global):
            return given in local.definitions
    return True


class LoopWrites:
    """What a loop may write."""

    def __init__(self, function: Function, memory: Memory, addresses: Addresses) -> None:
        self._function = function
        self._memory = memory
        self._addresses = addresses
        self._writers: list[tuple[Quad, int]] = []  # each with the regions that it may write
        self._regions = 0  # all of those

    def add(self, quad: Quad) -> None:
        _, writes = self._memory.footprint(self._function, quad)
        if writes:
            self._writers.append((quad, writes))
            self._regions |= writes

    def may_change(self, reader: Quad) -> bool:
        """Whether a quad whose operands are invariant may read something else in another iteration."""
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


def find_loop_writes(function: Function, loop: Loop, memory: Memory, addresses: Addresses) -> LoopWrites:
    writes = LoopWrites(function, memory, addresses)
    for block in loop.blocks:
        for quad in block.quads:
            writes.add(quad)
    return writes

"""Partial-redundancy elimination of loads, with phi translation (as in GVN-PRE), for arrays indexed by naturals.

From a load in a loop, a search goes backwards along every path for a load or a store of the same element. Indices are
polynomials (ir.analysis.polynomials). At a join the index is *translated*: each phi in it gives way to what the edge
brings. That also leads into the iteration before, so it finds `t[j - 1]`, the larger element of a bubble sort's swap,
and the `t[least]` of a selection sort. If every path has the value, phis bring it to the load. The first iteration's
value is loaded in the preheader.

                                                %first = load t[0]                (in the preheader)
    body:                                     body:
      %j = phi [0, start], [%k, next]           %x = phi [%first, start], [%z, next]
      %k = add %j, 1                            ...
      %x = load t[%j]
      %y = load t[%k]                    =>     %y = load t[%k]
      branch %c, swap, next                     branch %c, swap, next
    swap:                                     swap:
      store t[%k], %x                           store t[%k], %x
    next:                                     next:
                                                %z = phi [%y, body], [%x, swap]

Invariant: wherever the search is, its index names the element that the load will read, in terms of the values that
variables have at that place. So it gives up at the definition of an unknown of the index, and at any write that is not
proved to be elsewhere. The preheader loads only what the first iteration is certain to load, or a cell that always
exists. A replaced load keeps its variable, so it still serves the searches that come later.

A value that is spilled costs more than the load, so an element is kept only while registers are to spare.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis import polynomials
from ir.analysis.induction import find_inductions
from ir.analysis.liveness import Liveness, find_liveness
from ir.analysis.loops import Loop, Loops
from ir.analysis.memory import accessed_type, may_alias
from ir.analysis.polynomials import Knowledge, Polynomial, Polynomials
from ir.analysis.ranges import find_ranges
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT, Array
from ir.values import Const, Value, Var


class _Access(NamedTuple):
    """A load or a store of an element."""

    array: Value
    subscript: Polynomial
    value: Value  # of the element afterwards


class _Routine(NamedTuple):
    """What all searches in a routine consult. It is found before any load is replaced."""

    function: Function
    context: Context
    loops: Loops
    values: Polynomials
    accesses: dict[Quad, _Access]
    writes: dict[Quad, int]  # the regions of each quad that reads or writes memory


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    if not context.profile.slow_multiplication or not any(_loads_in(loop, loops) for loop in loops.all):
        return False
    routine = _survey(function, context)
    changed = False
    for loop, preheader in formed_loops(loops):
        loads = [(load, block) for load, block in _loads_in(loop, loops) if load in routine.accesses]
        for load, block in loads[: thresholds.CARRYING_ACCESSES.value]:
            search = _Search(routine, loop, preheader, load, block)
            value = search.run()
            if value is not None and _has_room(loop, search.crossed, find_liveness(function)):
                search.commit(value)
                changed = True
    return changed


def _loads_in(loop: Loop, loops: Loops) -> list[tuple[Quad, Block]]:
    own = [block for block in loop.blocks if loops.innermost[block] is loop]
    return [(quad, block) for block in own for quad in block.quads if _loads_natural(quad)]


def _loads_natural(quad: Quad) -> bool:
    return quad.op is ops.LOAD and accessed_type(quad) is NAT


def _survey(function: Function, context: Context) -> _Routine:
    loops = context.loops(function)
    addresses = context.addresses(function)
    ranges = find_ranges(function, loops.dominators)
    values = Polynomials(addresses.definitions, loops.dominators, ranges, for_proofs=False)
    accesses = {}
    writes = {}
    for quad in addresses.accesses:
        _, writes[quad] = context.memory().footprint(function, quad)
        address = addresses.definitions.get(quad.args[0]) if quad.op in (ops.LOAD, ops.STORE) else None
        if address is not None and address.op is ops.ELEMENT and address.layout is NAT:
            array, index = address.args
            if index.type is NAT and accessed_type(quad) is NAT:
                accesses[quad] = _Access(array, values.of(index), quad.result or quad.args[1])
    return _Routine(function, context, loops, values, accesses, writes)


class _Search:
    """For the value of one load. Nothing changes until `commit`."""

    def __init__(self, routine: _Routine, loop: Loop, preheader: Block, load: Quad, block: Block) -> None:
        self.routine = routine
        self.loop = loop
        self.preheader = preheader
        self.load = load
        self.block = block
        self.wanted = routine.accesses[load]
        self.regions, _ = routine.context.memory().footprint(routine.function, load)
        self.inductions = find_inductions(loop, routine.loops.dominators)
        self.crossed: dict[Block, list[tuple[Polynomial, Value]]] = {}  # the elements that are known on entry
        self.phis: list[tuple[Block, Quad]] = []
        self.setup = Block()  # the quads for the preheader
        self.steps_left = thresholds.ELEMENT_SEARCH_BLOCKS.value

    def run(self) -> Value | None:
        if self.wanted.array in self.inductions.inside:
            return None
        return self.before(self.block, self.block.quads.index(self.load), self.wanted.subscript)

    def commit(self, value: Value) -> None:
        self.preheader.quads[-1:-1] = self.setup.quads
        for block, phi in self.phis:
            block.phis.append(phi)
        self.load.op = ops.COPY
        self.load.args = [value]

    def before(self, block: Block, position: int, index: Polynomial) -> Value | None:
        """The value of the element just before the quad at `position`."""
        for quad in reversed(block.quads[:position]):
            access = self.routine.accesses.get(quad)
            if (quad.result,) in index:
                return None
            if access is not None and access.array is self.wanted.array and access.subscript == index:
                return access.value
            if self.routine.writes.get(quad, 0) & self.regions and not self.is_elsewhere(quad, block, index):
                return None
        return self.on_entry(block, index)

    def is_elsewhere(self, writer: Quad, block: Block, index: Polynomial) -> bool:
        access = self.routine.accesses.get(writer)
        if access is None:
            return False
        if access.array is self.wanted.array:
            return self.knowledge_in(block).proves(ops.NE, access.subscript, index)
        addresses = self.routine.context.addresses(self.routine.function)
        same_object = addresses.of(access.array).base is addresses.of(self.wanted.array).base
        return not same_object and not may_alias(addresses, self.load, writer)

    def knowledge_in(self, block: Block) -> Knowledge:
        """What the branches have decided; and no counter gets back beyond its start."""
        values = self.routine.values
        knowledge = values.knowledge_in(block)
        for counter in self.inductions.all.values():
            if counter.variable.type is NAT:
                op = ops.GE if counter.op is ops.ADD else ops.LE
                knowledge = knowledge.assuming(op, values.of(counter.variable), values.of(counter.start))
        return knowledge

    def on_entry(self, block: Block, index: Polynomial) -> Value | None:
        """The value of the element just after the block's phis."""
        for known, value in self.crossed.get(block, []):
            if known == index:
                return value
        self.steps_left -= 1
        if self.steps_left < 0 or (block is self.loop.header and index != self.wanted.subscript):
            return None
        sources = self.routine.loops.dominators.predecessors[block]
        phi = Quad(ops.PHI, Var(NAT), [], self.load.span, list(sources))
        assert phi.result is not None
        self.crossed.setdefault(block, []).append((index, phi.result))
        self.phis.append((block, phi))
        for source in sources:
            brought = self.on_edge(source, block, self.translated(index, source, block))
            if brought is None:
                return None
            phi.args.append(brought)
        return phi.result

    def translated(self, index: Polynomial, source: Block, block: Block) -> Polynomial:
        """The phis take their values all at once, so each coefficient is read from the old index."""
        result = index
        for phi in block.phis:
            if phi.result is not None and (phi.result,) in index:
                brought = self.routine.values.of(phi.incoming(source))
                change = polynomials.subtract(brought, polynomials.unknown(phi.result))
                result = polynomials.add(result, change, index[phi.result,])
        return result

    def on_edge(self, source: Block, block: Block, index: Polynomial) -> Value | None:
        if source is self.preheader:
            return self.load_first(index) if self.is_certain_to_run() or self.always_exists(index) else None
        if self.routine.loops.innermost.get(source) is not self.loop or not self.goes_on(source, block):
            return None
        return self.before(source, len(source.quads), index)

    def goes_on(self, source: Block, target: Block) -> bool:
        """Whether the edge closes no cycle but the loop's own."""
        number = self.routine.loops.dominators.number
        return target is self.loop.header or number[source] < number[target]

    def is_certain_to_run(self) -> bool:
        """Whether the first iteration gets to the load, whatever happens."""
        for block in self.loop.blocks:
            if block is not self.block and self.routine.loops.dominators.dominates(self.block, block):
                continue
            quads = block.quads[: block.quads.index(self.load)] if block is self.block else block.quads
            if any(self.routine.context.effects(quad) & (ops.TRAPS | ops.LOOPS | ops.IO) for quad in quads):
                return False
            if block is not self.block and not all(self.stays_in_iteration(block, to) for to in block.successors):
                return False
        return True

    def stays_in_iteration(self, source: Block, target: Block) -> bool:
        return target in self.loop.members and target is not self.loop.header and self.goes_on(source, target)

    def always_exists(self, index: Polynomial) -> bool:
        layout = self.routine.context.addresses(self.routine.function).layout(self.wanted.array)
        if not isinstance(layout, Array) or layout.length is None:
            return False
        return set(index) <= {()} and 0 <= index.get((), 0) < layout.length

    def load_first(self, index: Polynomial) -> Value | None:
        """The index is a natural, so nothing stops at 0 if all additions come before the subtractions."""
        if any(monomial and abs(times) > 1 for monomial, times in index.items()):
            return None
        builder = Builder(self.routine.function, self.setup)
        builder.span = self.load.span
        total: Value = Const(NAT, 0)
        for monomial, times in sorted(index.items(), key=lambda term: (term[1] < 0, not term[0])):
            term = monomial[0] if monomial else Const(NAT, abs(times))
            total = builder.binary(ops.ADD if times > 0 else ops.SUB, total, term)
        return builder.load(NAT, builder.element(NAT, self.wanted.array, total))


def _has_room(loop: Loop, crossed: dict[Block, list[tuple[Polynomial, Value]]], liveness: Liveness) -> bool:
    """Whether one more value fits where the search has been. What the loop does not use is spilled outside it."""
    used = {arg for block in loop.blocks for quad in block.quads for arg in quad.args}
    used.update(phi.result for block in loop.blocks for phi in block.phis if phi.result is not None)
    for block in crossed:
        live = {variable for variable in liveness.live_out[block] if variable in used}
        for quad in reversed(block.quads):
            live.discard(quad.result)
            if len(live) + _scratch_registers(quad) >= thresholds.ELEMENT_REGISTERS.value:
                return False
            live.update(arg for arg in quad.args if isinstance(arg, Var))
    return True


def _scratch_registers(quad: Quad) -> int:
    is_loop = quad.op in (ops.MUL, *ops.DIVISIONS) and not isinstance(quad.args[1], Const)
    return thresholds.PRODUCT_REGISTERS.value if is_loop else 0

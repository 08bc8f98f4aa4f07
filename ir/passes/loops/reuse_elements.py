"""Partial-redundancy elimination of loads, with phi translation (as in GVN-PRE), for arrays indexed by naturals.

From a load in a loop, a search goes backwards along every path for a load or a store of the same element. At a join the
index is translated (see elements.py). That also leads into the iteration before, so it finds `t[j - 1]`, the larger
element of a bubble sort's swap, and the `t[least]` of a selection sort. If every path has the value, phis bring it to
the load. The first iteration's value is loaded in the preheader, unless it is at hand there or is never used.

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
proved to be elsewhere. The preheader loads only what the first iteration is certain to load, or a cell that is known
to exist. A replaced load keeps its variable, so it still serves the later searches.

A value that is spilled costs more than the load, so an element is kept only while registers are to spare.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis import polynomials
from ir.analysis.liveness import Liveness, find_liveness
from ir.analysis.loops import Loop, Loops
from ir.analysis.memory import accessed_type
from ir.analysis.polynomials import Polynomial
from ir.builder import Builder
from ir.passes.context import Context
from ir.passes.loops.elements import Elements, find_elements
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT, Array
from ir.values import Const, Value, Var


def run(function: Function, context: Context) -> bool:
    loops = context.loops(function)
    if not any(_loads_in(loop, loops) for loop in loops.all):
        return False
    elements = find_elements(function, context)
    changed = False
    found = 0
    for loop, preheader in formed_loops(loops):
        loads = [(load, block) for load, block in _loads_in(loop, loops) if load in elements.accesses]
        for load, block in loads[: thresholds.CARRYING_ACCESSES.value]:
            search = _Search(elements, loop, preheader, load, block)
            value = search.run()
            if value is None:
                continue
            found += 1
            if found > thresholds.REUSED_ELEMENTS.value:
                return changed
            if _has_room(loop, search.passed, find_liveness(function)):
                search.commit(value)
                changed = True
    return changed


def _loads_in(loop: Loop, loops: Loops) -> list[tuple[Quad, Block]]:
    own = [block for block in loop.blocks if loops.innermost[block] is loop]
    loads = [(quad, block) for block in own for quad in block.quads if _loads_natural(quad)]
    if len(own) == 1 and sum(quad.op in (ops.LOAD, ops.STORE) for quad in own[0].quads) == 1:
        return []  # a plain sweep has nothing to reuse, and is not worth the analyses
    return loads


def _loads_natural(quad: Quad) -> bool:
    return quad.op is ops.LOAD and accessed_type(quad) is NAT


class _Search:
    """For the value of one load. Nothing changes until `commit`."""

    def __init__(self, elements: Elements, loop: Loop, preheader: Block, load: Quad, block: Block) -> None:
        self.elements = elements
        self.loop = loop
        self.preheader = preheader
        self.load = load
        self.block = block
        self.wanted = elements.accesses[load]
        self.inductions = elements.inductions[loop]
        self.crossed: dict[Block, list[tuple[Polynomial, Value]]] = {}  # the elements that are known on entry
        self.phis: list[tuple[Block, Quad]] = []
        self.passed: set[Quad] = set()  # the value must be kept across these
        self.setup = Block()  # the quads for the preheader
        self.starts_unknown = False  # the first iteration, which does not load, is given any value
        self.steps_left = thresholds.ELEMENT_SEARCH_BLOCKS.value

    def run(self) -> Value | None:
        if self.wanted.array in self.inductions.inside:
            return None
        value = self.before(self.block, self.block.quads.index(self.load), self.wanted.subscript)
        return None if self.starts_unknown and self.outlives_an_iteration() else value

    def outlives_an_iteration(self) -> bool:
        """Whether the new phi of the header may be handed back to itself."""
        new = {phi.result: phi for _, phi in self.phis}
        carried = next(phi for block, phi in self.phis if block is self.loop.header)
        work = list(carried.args)
        while work:
            value = work.pop()
            if value is carried.result:
                return True
            if isinstance(value, Var) and value in new:
                work += new.pop(value).args
        return False

    def commit(self, value: Value) -> None:
        self.preheader.quads[-1:-1] = self.setup.quads
        for block, phi in self.phis:
            block.phis.append(phi)
        self.load.op = ops.COPY
        self.load.args = [value]

    def before(self, block: Block, position: int, index: Polynomial) -> Value | None:
        """The value of the element just before the quad at `position`."""
        for quad in reversed(block.quads[:position]):
            self.passed.add(quad)
            access = self.elements.accesses.get(quad)
            if (quad.result,) in index:
                return None
            if access is not None and access.array is self.wanted.array and access.subscript == index:
                return access.value
            may_write = self.elements.writes.get(quad, 0) & self.elements.reads[self.load]
            if may_write and not self.elements.is_elsewhere(quad, block, self.load, index):
                return None
        return self.on_entry(block, index) if block in self.loop.members else self.above(block, index)

    def above(self, block: Block, index: Polynomial) -> Value | None:
        """In front of the loop, the search goes on only as long as there is one way back."""
        sources = self.elements.loops.dominators.predecessors[block]
        self.steps_left -= 1
        if len(sources) != 1 or self.steps_left < 0:
            return None
        (source,) = sources
        if self.elements.loops.innermost.get(source) is not self.loop.parent:
            return None
        return self.before(source, len(source.quads), self.elements.translated(index, source, block))

    def on_entry(self, block: Block, index: Polynomial) -> Value | None:
        """The value of the element just after the block's phis."""
        for known, value in self.crossed.get(block, []):
            if known == index:
                return value
        self.steps_left -= 1
        if self.steps_left < 0 or (block is self.loop.header and index != self.wanted.subscript):
            return None
        sources = self.elements.loops.dominators.predecessors[block]
        phi = Quad(ops.PHI, Var(NAT), [], self.load.span, list(sources))
        assert phi.result is not None
        self.crossed.setdefault(block, []).append((index, phi.result))
        self.phis.append((block, phi))
        for source in sources:
            brought = self.on_edge(source, block, self.elements.translated(index, source, block))
            if brought is None:
                return None
            phi.args.append(brought)
        return phi.result

    def on_edge(self, source: Block, block: Block, index: Polynomial) -> Value | None:
        if source is self.preheader:
            return self.first_value(index)
        if self.elements.loops.innermost.get(source) is not self.loop or not self.goes_on(source, block):
            return None
        return self.before(source, len(source.quads), index)

    def first_value(self, index: Polynomial) -> Value | None:
        known = self.before(self.preheader, len(self.preheader.quads), index)
        if known is not None:
            return known
        if self.skips_first_iteration():
            self.starts_unknown = True
            return Const(NAT, 0)
        if self.is_certain_to_run() or self.always_exists(index):
            return self.load_first(index)
        return None

    def skips_first_iteration(self) -> bool:
        """Whether the load runs only where some counter has left its start."""
        knowledge = self.elements.knowledge_in(self.block)
        of = self.elements.values.of
        counters = [counter for counter in self.inductions.all.values() if counter.variable.type is NAT]
        return any(knowledge.proves(ops.NE, of(counter.variable), of(counter.start)) for counter in counters)

    def goes_on(self, source: Block, target: Block) -> bool:
        """Whether the edge closes no cycle but the loop's own."""
        number = self.elements.loops.dominators.number
        return target is self.loop.header or number[source] < number[target]

    def is_certain_to_run(self) -> bool:
        """Whether the first iteration gets to the load, whatever happens."""
        for block in self.loop.blocks:
            if block is not self.block and self.elements.loops.dominators.dominates(self.block, block):
                continue
            quads = block.quads[: block.quads.index(self.load)] if block is self.block else block.quads
            if any(self.elements.context.effects(quad) & (ops.TRAPS | ops.LOOPS | ops.IO) for quad in quads):
                return False
            if block is not self.block and not all(self.stays_in_iteration(block, to) for to in block.successors):
                return False
        return True

    def stays_in_iteration(self, source: Block, target: Block) -> bool:
        return target in self.loop.members and target is not self.loop.header and self.goes_on(source, target)

    def always_exists(self, index: Polynomial) -> bool:
        """A constant index may show that. So may the same index into an array that is no longer, used on the way in."""
        length = self.length(self.wanted.array)
        if length is None:
            return False
        if polynomials.is_constant(index):
            return 0 <= index.get((), 0) < length
        for quad in self.preheader.quads:
            access = self.elements.accesses.get(quad)
            if access is not None and access.subscript == index:
                other_length = self.length(access.array)
                if other_length is not None and other_length <= length:
                    return True
        return False

    def length(self, array: Value) -> int | None:
        layout = self.elements.context.addresses(self.elements.function).layout(array)
        return layout.length if isinstance(layout, Array) and layout.element is NAT else None

    def load_first(self, index: Polynomial) -> Value:
        """The index is a natural, so nothing stops at 0 if all additions come before the subtractions."""
        builder = Builder(self.elements.function, self.setup)
        builder.span = self.load.span
        total: Value = Const(NAT, 0)
        for monomial, times in sorted(index.items(), key=lambda term: (term[1] < 0, not term[0])):
            term: Value = Const(NAT, abs(times))
            if monomial:
                term = builder.binary(ops.MUL, monomial[0], term)
            total = builder.binary(ops.ADD if times > 0 else ops.SUB, total, term)
        return builder.load(NAT, builder.element(NAT, self.wanted.array, total))


def _has_room(loop: Loop, passed: set[Quad], liveness: Liveness) -> bool:
    """Whether one more value fits where the search has been. What the loop does not use is spilled outside it."""
    used = {arg for block in loop.blocks for quad in block.quads for arg in quad.args}
    used.update(phi.result for block in loop.blocks for phi in block.phis if phi.result is not None)
    for block in loop.blocks:
        live = {variable for variable in liveness.live_out[block] if variable in used}
        for quad in reversed(block.quads):
            live.discard(quad.result)
            if quad in passed and len(live) + _scratch_registers(quad) >= thresholds.ELEMENT_REGISTERS.value:
                return False
            live.update(arg for arg in quad.args if isinstance(arg, Var))
    return True


def _scratch_registers(quad: Quad) -> int:
    is_loop = quad.op in (ops.MUL, *ops.DIVISIONS) and not isinstance(quad.args[1], Const)
    return thresholds.PRODUCT_REGISTERS.value if is_loop else 0

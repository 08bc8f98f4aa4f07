"""Dependence testing for arrays that are indexed by naturals, for the passes that move accesses. It is no pass itself.

Each subscript is a linear polynomial (ir.analysis.polynomials). Two accesses of one array reach the same element if
their subscripts are equal, and different ones if the branches and the loop's counters prove that they differ.

    body: %j = phi [%first, start], [%next, body]         %first is %i + 1, and %j only grows
          store t[%j], %x                                 so this is not t[%i]

Invariant: a subscript is in terms of the values that its unknowns have at the place of the access. To be compared with
one on the other side of a phi, it must be *translated*: the phi gives way to what the edge brings.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis import polynomials
from ir.analysis.induction import Induction, Inductions, find_inductions
from ir.analysis.loops import Loop, Loops
from ir.analysis.memory import accessed_type, may_alias
from ir.analysis.polynomials import Knowledge, Polynomial, Polynomials
from ir.analysis.ranges import Ranges, find_ranges
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Value


class Access(NamedTuple):
    """A load or a store of an element."""

    array: Value
    subscript: Polynomial
    value: Value  # of the element afterwards


class Elements(NamedTuple):
    """The accesses of a routine, as they were before the pass changed any."""

    function: Function
    context: Context
    loops: Loops
    values: Polynomials
    inductions: dict[Loop, Inductions]
    accesses: dict[Quad, Access]
    reads: dict[Quad, int]  # the regions, for each quad that uses memory
    writes: dict[Quad, int]

    def is_elsewhere(self, other: Quad, block: Block, access: Quad, subscript: Polynomial) -> bool:
        """Whether `other`, in the block, keeps away from that element of the array of `access`."""
        touched = self.accesses.get(other)
        array = self.accesses[access].array
        if touched is None:
            return False
        if touched.array is array:
            return self.knowledge_in(block).proves(ops.NE, touched.subscript, subscript)
        addresses = self.context.addresses(self.function)
        same_object = addresses.of(touched.array).base is addresses.of(array).base
        return not same_object and not may_alias(addresses, access, other)

    def knowledge_in(self, block: Block) -> Knowledge:
        """What the branches have decided, and the bounds of the counters of the block's loop."""
        knowledge = self._from_starts(block)
        loop = self.loops.innermost.get(block)
        preheader = None if loop is None else self.loops.preheader(loop)
        if loop is None or preheader is None:
            return knowledge
        of = self.values.of
        for bound in self.inductions[loop].bounds():
            counter = bound.induction
            if counter.variable.type is not NAT or bound.tested is not counter.next:
                continue
            # Each later iteration has passed the test, so it remains to ask about the first.
            if self._from_starts(preheader).proves(bound.op, of(counter.start), of(bound.limit)):
                knowledge = knowledge.assuming(bound.op, of(counter.variable), of(bound.limit))
        return knowledge

    def _from_starts(self, block: Block) -> Knowledge:
        """No counter gets back beyond its start."""
        knowledge = self.values.knowledge_in(block)
        if block in self.loops.innermost:
            for counter in _counters(self.inductions[self.loops.innermost[block]]):
                op = ops.GE if counter.op is ops.ADD else ops.LE
                knowledge = knowledge.assuming(op, self.values.of(counter.variable), self.values.of(counter.start))
        return knowledge

    def translated(self, subscript: Polynomial, source: Block, block: Block) -> Polynomial:
        """The phis take their values all at once, so each coefficient is read from the old subscript."""
        result = subscript
        for phi in block.phis:
            if phi.result is not None and (phi.result,) in subscript:
                change = polynomials.subtract(self.values.of(phi.incoming(source)), polynomials.unknown(phi.result))
                result = polynomials.add(result, change, subscript[phi.result,])
        return result


def find_elements(function: Function, context: Context) -> Elements:
    loops = context.loops(function)
    addresses = context.addresses(function)
    ranges = find_ranges(function, loops.dominators)
    values = Polynomials(addresses.definitions, loops.dominators, ranges, for_proofs=False)
    elements = Elements(function, context, loops, values, inductions={}, accesses={}, reads={}, writes={})
    for loop in reversed(loops.all):
        elements.inductions[loop] = find_inductions(loop, loops.dominators)
        _relate_counters(elements.inductions[loop], values, ranges)
    for block in loops.dominators.order:
        if block in loops.innermost:
            _expand_differences(block, elements, ranges)
    for quad in addresses.accesses:
        elements.reads[quad], elements.writes[quad] = context.memory().footprint(function, quad)
        address = addresses.definitions.get(quad.args[0]) if quad.op in (ops.LOAD, ops.STORE) else None
        if address is not None and address.op is ops.ELEMENT and address.layout is NAT:
            array, index = address.args
            if index.type is NAT and accessed_type(quad) is NAT:
                elements.accesses[quad] = Access(array, values.of(index), quad.result or quad.args[1])
    return elements


def _expand_differences(block: Block, elements: Elements, ranges: Ranges) -> None:
    """The branches may show that a difference does not stop at 0, where the ranges do not."""
    differences = [quad for quad in block.quads if quad.op is ops.SUB and quad not in ranges.exact]
    knowledge = elements.knowledge_in(block) if differences else Knowledge()
    for quad in differences:
        if quad.result is not None and quad.result.type is NAT:
            a, b = map(elements.values.of, quad.args)
            difference = polynomials.subtract(a, b)
            if polynomials.is_small(difference) and knowledge.proves(ops.GE, a, b):
                elements.values.equate(quad.result, difference)


def _counters(inductions: Inductions) -> list[Induction]:
    return [counter for counter in inductions.all.values() if counter.variable.type is NAT]


def _relate_counters(inductions: Inductions, values: Polynomials, ranges: Ranges) -> None:
    """Counters that go in step, and never stop at 0, stay as far apart as they began."""
    leaders: dict[int, Induction] = {}
    for counter in _counters(inductions):
        if not counter.stride or (counter.op is ops.SUB and inductions.inside[counter.next] not in ranges.exact):
            continue
        leader = leaders.setdefault(counter.stride, counter)
        distance = polynomials.subtract(values.of(counter.start), values.of(leader.start))
        if leader is not counter and polynomials.is_constant(distance):
            values.equate(counter.variable, polynomials.add(values.of(leader.variable), distance))

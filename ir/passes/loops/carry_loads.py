"""Predictive commoning.

Keeps an element in a variable from one iteration of a loop to the next, as in `a[i] := a[i - 1] + x`. A load at the top
of the loop, of element i + c, is replaced by a phi if every iteration loads or stores element i + c + stride, and
nothing can write that element in between. The first iteration's value is loaded in the preheader.

Invariant: only a load that is certain to run moves to the preheader, so no check or endless call may precede it.

                                              %first: i32 = load ...      (in the preheader)
    body:                                   body:
      %h: i32 = add %i, -1                    %x: i32 = phi [%first, start], [%y, body]
      %p: ptr = element i32, @a, %h    =>     ...
      %x: i32 = load %p
      %y: i32 = add %x, %i                    %y: i32 = add %x, %i
      %q: ptr = element i32, @a, %i           %q: ptr = element i32, @a, %i
      store %q, %y                            store %q, %y
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.induction import Induction, Inductions, find_inductions
from ir.analysis.memory import accessed_type, may_alias
from ir.analysis.ranges import Ranges, find_ranges
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import NAT, Type
from ir.values import Const, Value


class _Element(NamedTuple):
    """Element `induction + shift` of the array at `first`."""

    first: Value
    layout: Type
    induction: Induction
    shift: int

    def goes_in_step_with(self, other: _Element) -> bool:
        """Whether the two differ by their shifts alone."""
        return self.first is other.first and self.layout == other.layout and self.induction == other.induction

    def in_next_iteration(self) -> _Element:
        return self._replace(shift=self.shift + self.induction.stride)


def run(function: Function, context: Context) -> bool:
    if context.profile.late_optimiser:
        return False
    changed = False
    loops = context.loops(function)
    carrier = _Carrier(function, context)
    for loop, preheader in formed_loops(loops):
        if not loop.children and any(quad.op is ops.LOAD for quad in loop.header.quads):
            changed |= carrier.carry(find_inductions(loop, loops.dominators), preheader)
    return changed


class _Carrier:
    def __init__(self, function: Function, context: Context) -> None:
        self.function = function
        self.context = context
        self.ranges: Ranges | None = None  # found only if they are needed

    def element(self, access: Quad, inductions: Inductions) -> _Element | None:
        """The element that a load or a store reaches, if its index follows a counter."""
        if access.op not in (ops.LOAD, ops.STORE):
            return None
        address = inductions.inside.get(access.args[0])
        if address is None or address.op is not ops.ELEMENT or address.layout is None:
            return None
        first, index = address.args
        shift = 0
        offset = inductions.inside.get(index)
        if offset is not None and offset.op in (ops.ADD, ops.SUB) and isinstance(amount := offset.args[1], Const):
            if offset.op is ops.SUB and not self.is_exact(offset):
                return None
            index = offset.args[0]
            shift = amount.value if offset.op is ops.ADD else -amount.value
        induction = inductions.all.get(index)
        if induction is None or induction.op is not ops.ADD or not induction.stride or first in inductions.inside:
            return None
        # Counters that go in step from constant starts are one counter, shifted.
        for twin in inductions.all.values():
            in_step = twin.op is ops.ADD and twin.step is induction.step
            if in_step and isinstance(induction.start, Const) and isinstance(twin.start, Const):
                shift += induction.start.value - twin.start.value
                induction = twin
                break
        # Shifts that are equal modulo the width name one element, and so must compare equal.
        if index.type is not NAT:
            shift = index.type.wrap(shift)
        return _Element(first, address.layout, induction, shift)

    def is_exact(self, subtraction: Quad) -> bool:
        """Whether the subtraction neither wraps nor stops at zero."""
        if self.ranges is None:
            self.ranges = find_ranges(self.function, self.context.dominators(self.function))
        return subtraction in self.ranges.exact

    def carry(self, inductions: Inductions, preheader: Block) -> bool:
        loop = inductions.loop
        accesses = {
            quad: block for block in loop.blocks for quad in block.quads if quad.effects & (ops.READS | ops.WRITES)
        }
        if not 1 < len(accesses) <= thresholds.CARRYING_ACCESSES.value:
            return False
        elements = {access: self.element(access, inductions) for access in accesses}
        regular = [access for access, block in accesses.items() if inductions.runs_every_iteration(block)]
        carried: list[tuple[Quad, _Element, Quad]] = []
        for quad in loop.header.quads:
            if self.context.effects(quad) & (ops.TRAPS | ops.LOOPS) or len(carried) == thresholds.CARRIED_LOADS.value:
                break
            element = elements.get(quad)
            if quad.op is not ops.LOAD or element is None:
                continue
            sources = [access for access in regular if elements[access] == element.in_next_iteration()]
            if self.context.profile.vectorises and all(source.op is ops.LOAD for source in sources):
                continue
            if sources and self.survives(quad, element, sources[-1], elements):
                carried.append((quad, element, sources[-1]))
        for load, element, source in carried:
            first_value = self.load_first(load, element, preheader)
            next_value = source.result if source.result is not None else source.args[1]
            phi = Quad(ops.PHI, load.result, [first_value, next_value], load.span, [preheader, *loop.latches])
            loop.header.quads.remove(load)
            loop.header.phis.append(phi)
        return bool(carried)

    def survives(self, load: Quad, element: _Element, source: Quad, elements: dict[Quad, _Element | None]) -> bool:
        """Whether nothing writes the element between `source` and the next `load`; `elements` is in order."""
        memory = self.context.memory()
        addresses = self.context.addresses(self.function)
        read, _ = memory.footprint(self.function, load)
        order = list(elements)
        between = order[order.index(source) + 1 :] + order[: order.index(load)]
        for writer in between:
            _, written = memory.footprint(self.function, writer)
            if not written & read:
                continue
            target = elements[writer]
            if target is not None and target.goes_in_step_with(element):
                if target in (element, element.in_next_iteration()):
                    return False
            elif writer.op is not ops.STORE or may_alias(addresses, load, writer):
                return False
            elif addresses.of(writer.args[0]).base is addresses.of(load.args[0]).base:
                return False  # `may_alias` compares indices of one iteration, and these are of two
        return accessed_type(load) is accessed_type(source)

    def load_first(self, load: Quad, element: _Element, preheader: Block) -> Value:
        """Load in the preheader what `load` gives in the first iteration."""
        builder = Builder(self.function, preheader)
        builder.span = load.span
        jump = preheader.quads.pop()
        start = element.induction.start
        if start.type is NAT and element.shift < 0:
            index = builder.binary(ops.SUB, start, Const(NAT, -element.shift))
        else:
            index = builder.binary(ops.ADD, start, Const(start.type, start.type.wrap(element.shift)))
        value = builder.load(accessed_type(load), builder.element(element.layout, element.first, index))
        preheader.quads.append(jump)
        return value

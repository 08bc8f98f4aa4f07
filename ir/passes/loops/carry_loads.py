"""Keeps an element in a variable from one round of a loop to the next, as in `a[i] := a[i - 1] + x`.

A load at the top of the loop, of element i + c, is replaced by a phi if every round loads or stores element
i + c + stride, and nothing can write that element in between. The first round's value is loaded in the preheader.
"""

from __future__ import annotations

from typing import NamedTuple

from ir import operations as ops
from ir import thresholds
from ir.analysis.induction import Induction, Inductions, find_inductions
from ir.analysis.memory import accessed_type, may_alias
from ir.analysis.ranges import Ranges, find_ranges
from ir.builder import Builder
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


def run(function: Function, context: Context) -> bool:
    if context.profile.late_optimiser:
        return False
    loops, changed = context.loops(function), False
    carrier = _Carrier(function, context)
    for loop, preheader in formed_loops(loops):
        if not loop.children and any(quad.op is ops.LOAD for quad in loop.header.quads):
            changed |= carrier.carry(find_inductions(loop, loops.dominators), preheader)
    return changed


class _Carrier:
    def __init__(self, function: Function, context: Context) -> None:
        self.function, self.context = function, context
        self.ranges: Ranges | None = None

    def element(self, access: Quad, inductions: Inductions) -> _Element | None:
        address = inductions.inside.get(access.args[0]) if access.op in (ops.LOAD, ops.STORE) else None
        if address is None or address.op is not ops.ELEMENT or address.layout is None:
            return None
        (first, index), shift = address.args, 0
        step = inductions.inside.get(index)
        if step is not None and step.op in (ops.ADD, ops.SUB) and isinstance(amount := step.args[1], Const):
            if step.op is ops.SUB and not self.is_exact(step):
                return None
            index, shift = step.args[0], amount.value if step.op is ops.ADD else -amount.value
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
        return _Element(first, address.layout, induction, shift if index.type is NAT else index.type.wrap(shift))

    def is_exact(self, subtraction: Quad) -> bool:
        self.ranges = self.ranges or find_ranges(self.function, self.context.dominators(self.function))
        return subtraction in self.ranges.exact

    def carry(self, inductions: Inductions, preheader: Block) -> bool:
        loop = inductions.loop
        accesses = {q: block for block in loop.blocks for q in block.quads if q.effects & (ops.READS | ops.WRITES)}
        if not 1 < len(accesses) <= thresholds.CARRYING_ACCESSES.value:
            return False
        elements = {access: self.element(access, inductions) for access in accesses}
        values = {access: access.result or access.args[-1] for access in accesses}
        carried: list[tuple[Quad, _Element, Value]] = []
        for load in loop.header.quads:
            if self.context.effects(load) & (ops.TRAPS | ops.LOOPS) or len(carried) == thresholds.CARRIED_LOADS.value:
                break
            if load.op is ops.LOAD and (wanted := elements[load]) is not None:
                ahead = wanted._replace(shift=wanted.shift + wanted.induction.stride)
                sources = [q for q in accesses if elements[q] == ahead and inductions.runs_every_round(accesses[q])]
                if sources and self.survives(load, sources[-1], elements):
                    carried.append((load, wanted, values[sources[-1]]))
        for load, element, value in carried:
            first_round = self.load_first(load, element, preheader)
            loop.header.quads.remove(load)
            loop.header.phis.append(
                Quad(ops.PHI, load.result, [first_round, value], load.span, [preheader, *loop.latches])
            )
        return bool(carried)

    def survives(self, load: Quad, source: Quad, elements: dict[Quad, _Element | None]) -> bool:
        """Whether nothing writes the element between `source` and the next round's `load`; `elements` is in order."""
        memory, addresses = self.context.memory(), self.context.addresses(self.function)
        wanted, order = elements[load], list(elements)
        reads = memory.footprint(self.function, load)[0]
        for writer in order[order.index(source) + 1 :] + order[: order.index(load)]:
            if memory.footprint(self.function, writer)[1] & reads:
                written = elements[writer]
                if written is not None and wanted is not None and written[:3] == wanted[:3]:
                    if written in (wanted, elements[source]):
                        return False
                elif writer.op is not ops.STORE or may_alias(addresses, load, writer):
                    return False
                elif addresses.of(writer.args[0]).base is addresses.of(load.args[0]).base:
                    return False  # `may_alias` compares indices of one round, and these are of two
        return accessed_type(load) is accessed_type(source)

    def load_first(self, load: Quad, element: _Element, preheader: Block) -> Value:
        builder, jump = Builder(self.function, preheader), preheader.quads.pop()
        builder.span, start, shift = load.span, element.induction.start, element.shift
        op, amount = (ops.SUB, -shift) if start.type is NAT and shift < 0 else (ops.ADD, shift)
        index = builder.binary(op, start, Const(start.type, start.type.wrap(amount)))
        value = builder.load(accessed_type(load), builder.element(element.layout, element.first, index))
        preheader.quads.append(jump)
        return value

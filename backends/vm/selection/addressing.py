"""Instruction selection for memory.

`element` and `field` emit next to nothing. They are noted as an `Address`, which each access works out afresh: that
costs a few steps, where keeping the address would cost one of seven registers.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from backends.vm import templates, thresholds
from backends.vm.naturals import number
from backends.vm.planning.memory import Memory
from backends.vm.planning.usage import Object
from backends.vm.selection import selected
from backends.vm.selection.arithmetic import Arithmetic
from ir.named_tuple import NamedTuple
from ir.values import Const, Value

_HEAP_POINTER = "heap pointer"
_COMPUTED_IN_ACCUMULATOR = (selected.Add, selected.Subtract, selected.ApplySteps, selected.Load, selected.Read)


class Address(NamedTuple):
    """Cell `variable + offset` of `home`. Without a home, `variable` is a pointer."""

    home: Object | None
    variable: Value
    offset: int

    def plus(self, cells: int) -> Address:
        return Address(self.home, self.variable, self.offset + cells)


def start_of(home: Object) -> Address:
    return Address(home, number(0), 0)


def at(pointer: Value) -> Address:
    return Address(None, pointer, 0)


class Addressing:
    def __init__(self, emit: Arithmetic, memory: Memory, frame_offsets: dict[Value, int]) -> None:
        self._emit = emit
        self._memory = memory
        self._frame_offsets = frame_offsets

    def pointer(self, address: Address) -> Value:
        operand, sequence = self._operand(address)
        return self._emit.steps(operand, sequence)

    def load(self, address: Address) -> Value:
        operand, sequence = self._operand(address)
        return self._emit.value(selected.Load(operand, sequence))

    def store(self, address: Address, value: Value) -> None:
        output = self._emit.output
        last = len(output) - 1
        operand, sequence = self._operand(address)
        address_took_code = len(output) - 1 > last
        if address_took_code and last >= 0 and output[last].result is value:
            # The value was computed just before the address. Swap them, so that it can stay in the accumulator.
            can_wait = value is not address.variable and isinstance(output[last], _COMPUTED_IN_ACCUMULATOR)
            if can_wait:
                output.append(output.pop(last))
        self._emit.effect(selected.Store(operand, sequence, value))

    def _operand(self, address: Address) -> tuple[Value, str]:
        """A value, and the steps that turn it into the address."""
        home, index, offset = address
        emit = self._emit
        memory = self._memory
        if isinstance(index, Const):
            offset += index.value
            index = number(0)
        if home in self._frame_offsets:
            return emit.add(emit.value(selected.FrameCell(self._frame_offsets[home] + offset)), index), ""
        if isinstance(index, Const):
            return number(offset if home is None else memory.address(home, offset)), ""
        lane = memory.lanes.get(home, "")
        if home is not None and home not in memory.lanes:
            offset += memory.bases[home]
        if offset <= thresholds.LONGEST_OFFSET.value:
            return index, "+" * offset + lane
        return emit.add(index, number(offset)), lane

    def clear(self, address: Address, cells: Value) -> None:
        if isinstance(cells, Const) and cells.value <= thresholds.MOST_UNROLLED_CELLS.value:
            self.fill(address, [number(0)] * cells.value)
        else:
            self._emit.effect(selected.ExpandMemoryTemplate([self.pointer(address), cells], templates.clear()))

    def fill(self, address: Address, values: Sequence[Value]) -> None:
        for i, value in enumerate(values):
            self.store(address.plus(i), value)

    def move(self, destination: Address, source: Address, cells: int) -> None:
        if cells <= thresholds.MOST_UNROLLED_CELLS.value // 2:
            for i in range(cells):
                self.store(destination.plus(i), self.load(source.plus(i)))
        else:
            operands = [self.pointer(destination), self.pointer(source), number(cells)]
            self._emit.effect(selected.ExpandMemoryTemplate(operands, templates.move()))

    def static_cell(self, key: Hashable) -> Address:
        return at(number(self._memory.named_cell(key)))

    def start_heap(self) -> None:
        self.store(self.static_cell(_HEAP_POINTER), number(self._memory.heap_base))

    def allocate(self, leading: Sequence[Value], zeros: Value) -> Value:
        """Memory is unbounded, so the heap only grows. Even an empty object takes a cell, to have an identity."""
        emit = self._emit
        top = self.static_cell(_HEAP_POINTER)
        pointer = self.load(top)
        self.store(top, emit.add(pointer, emit.add(zeros, number(len(leading) or 1))))
        self.fill(at(pointer), leading)
        self.clear(at(pointer).plus(len(leading)), zeros)
        return pointer

"""Instruction selection for memory.

`element` and `field` emit next to nothing. They are noted as an `Address`, which each access works out afresh: that
costs a few steps, where keeping the address would cost one of seven registers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from backends.vm import instructions as mi
from backends.vm import templates, thresholds
from backends.vm.instructions import number
from backends.vm.planning.memory import Memory, Object
from backends.vm.selection.arithmetic import Arithmetic
from ir.values import Const, Value

_HEAP_POINTER = "heap pointer"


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
        self._emit, self._memory, self._frame_offsets = emit, memory, frame_offsets

    def pointer(self, address: Address) -> Value:
        operand, sequence = self._operand(address)
        return self._emit.steps(operand, sequence)

    def load(self, address: Address) -> Value:
        operand, sequence = self._operand(address)
        return self._emit.value(mi.LOAD, [operand], sequence)

    def store(self, address: Address, value: Value) -> None:
        output = self._emit.output
        length = len(output)
        operand, sequence = self._operand(address)
        just_made = 0 < length < len(output) and output[length - 1].result is value is not address.variable
        if just_made and output[length - 1].op in (mi.ADD, mi.SUB, mi.STEPS, mi.LOAD, mi.READ):
            output.append(output.pop(length - 1))  # the address comes first, so the value can stay in the accumulator
        self._emit.effect(mi.STORE, [operand, value], sequence)

    def _operand(self, address: Address) -> tuple[Value, str]:
        """A value, and the steps that turn it into the address."""
        home, index, offset = address
        emit, memory = self._emit, self._memory
        if isinstance(index, Const):
            index, offset = number(0), offset + index.value
        if home in self._frame_offsets:
            return emit.add(emit.value(mi.FRAME, [], self._frame_offsets[home] + offset), index), ""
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
            self._emit.effect(mi.MEMORY_TEMPLATE, [self.pointer(address), cells], templates.clear())

    def fill(self, address: Address, values: Sequence[Value]) -> None:
        for i, value in enumerate(values):
            self.store(address.plus(i), value)

    def move(self, destination: Address, source: Address, cells: int) -> None:
        if cells <= thresholds.MOST_UNROLLED_CELLS.value // 2:
            for i in range(cells):
                self.store(destination.plus(i), self.load(source.plus(i)))
        else:
            operands = [self.pointer(destination), self.pointer(source), number(cells)]
            self._emit.effect(mi.MEMORY_TEMPLATE, operands, templates.move())

    def static_cell(self, key: object) -> Address:
        return at(number(self._memory.named_cell(key)))

    def start_heap(self) -> None:
        self.store(self.static_cell(_HEAP_POINTER), number(self._memory.heap_base))

    def allocate(self, leading: Sequence[Value], zeros: Value) -> Value:
        """Memory is unbounded, so the heap only grows. Even an empty object takes a cell, to have an identity."""
        emit, top = self._emit, self.static_cell(_HEAP_POINTER)
        pointer = self.load(top)
        self.store(top, emit.add(pointer, emit.add(zeros, number(len(leading) or 1))))
        self.fill(at(pointer), leading)
        self.clear(at(pointer).plus(len(leading)), zeros)
        return pointer

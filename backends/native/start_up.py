"""Dynamic initialisation: the initial values that an executable cannot hold, or should not, become stores at start-up.

It cannot hold a big natural, or the address of a huge global, and it should not hold the zeros of a large one.

    before                            after, at the start of the entry routine
      global @n: nat = 2^70             store @n, 2^70

Invariant: the stores come before every quad of the program.
"""

from backends.native import thresholds
from backends.native.huge_memory import huge_globals
from backends.native.routines import LARGEST_WORD
from ir.builder import Builder
from ir.program import Block, Module
from ir.types import I64, NAT, Array, Record, Type
from ir.values import Const, Value


def defer_initial_values(module: Module) -> None:
    huge: set[Value] = set(huge_globals(module))
    builder = Builder(module.entry, Block())
    for data in module.globals:
        large = data in huge or data.layout.size >= thresholds.INITIALISED_BYTES.value
        if large or any(value in huge or _is_big(value) for value in data.initial):
            for cell, value in enumerate(data.initial):
                builder.store(_cell_address(builder, data.layout, data, cell), value)
            data.initial = []
    module.entry.blocks[0].quads[:0] = builder.block.quads


def _is_big(value: Value) -> bool:
    return value.type is NAT and isinstance(value, Const) and value.value > LARGEST_WORD


def _cell_address(builder: Builder, layout: Type, address: Value, cell: int) -> Value:
    if isinstance(layout, Array):
        index, cell = divmod(cell, layout.element.cells)
        element = builder.element(layout.element, address, Const(I64, index))
        return _cell_address(builder, layout.element, element, cell)
    if isinstance(layout, Record):
        index = max(i for i, first in enumerate(layout.cell_offsets) if first <= cell)
        field = builder.field(layout, address, index)
        return _cell_address(builder, layout.fields[index], field, cell - layout.cell_offsets[index])
    return address

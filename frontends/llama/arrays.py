"""Arrays in the IR: one object with a constant field for each size, and then the elements, row by row."""

from frontends import thresholds
from frontends.common.lowering import sized_array
from ir import faults
from ir import operations as ops
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Block, Module
from ir.types import I64, Record, Scalar
from ir.values import Const, Global, Value

MAX_ELEMENTS = 2**32  # Times any size, this still fits 64 bits.


class ArrayValue(NamedTuple):
    """An array at run time. `known_sizes` has a constant for each size that need not be loaded."""

    address: Value
    element_type: Scalar
    known_sizes: list[Const | None]

    @property
    def record(self) -> Record:
        return sized_array(self.element_type, len(self.known_sizes))

    def size(self, builder: Builder, dimension: int) -> Value:
        return self.known_sizes[dimension] or builder.load_field(self.record, self.address, dimension)

    def first(self, builder: Builder) -> Value:
        return builder.field(self.record, self.address, len(self.known_sizes))

    def element(self, builder: Builder, indices: list[Value]) -> Value:
        """The address of an element, after the check of each index."""
        offset = indices[0]
        for dimension, index in enumerate(indices):
            size = self.size(builder, dimension)
            builder.check_index(index, size, _in_dimension(faults.INDEX, dimension, len(indices)))
            if dimension:
                rows = builder.binary(ops.MUL, builder.convert(offset, I64), builder.convert(size, I64))
                offset = builder.binary(ops.ADD, rows, builder.convert(index, I64))
        return builder.element(self.element_type, self.first(builder), offset)


def _in_dimension(fault: str, dimension: int, dimensions: int) -> str:
    """Dimensions are counted from 1, as `dim` does."""
    return faults.with_remark(fault, f"in dimension {dimension + 1}") if dimensions > 1 else fault


def new_array(builder: Builder, element: Scalar, sizes: list[Value]) -> Value:
    for dimension, size in enumerate(sizes):
        builder.check_positive(size, _in_dimension(faults.ARRAY_SIZE, dimension, len(sizes)))
    count = sizes[0]
    for multiplied, size in enumerate(sizes[1:], 2):
        count = builder.binary(ops.MUL, builder.convert(count, I64), builder.convert(size, I64))
        too_many = Block(cold=True)
        fits = Block()
        builder.branch(builder.binary(ops.GT, count, Const(I64, MAX_ELEMENTS)), too_many, fits)
        builder.start(too_many)
        unit = "elements" if multiplied == len(sizes) else "elements or more"
        builder.trap(faults.with_remark(faults.OUT_OF_MEMORY, unit), [count])
        builder.start(fits)
    return builder.new_array(sized_array(element, len(sizes)), count, sizes)


def static_array(module: Module, name: str, element: Scalar, sizes: list[Value]) -> Global | None:
    """Static memory for an array that is defined only once, if it is small and its sizes are constants."""
    count = 1
    for size in sizes:
        if not isinstance(size, Const) or not 0 < count * size.value <= thresholds.STATIC_ARRAY_ELEMENTS.value:
            return None
        count *= size.value
    return module.add_global(name, sized_array(element, len(sizes), count), sizes)

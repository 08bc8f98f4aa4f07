"""Lowers the values, variables and FOR loops of an edition whose numbers are naturals.

Every value is a `nat`. A scalar parameter is the address of the argument. An array parameter is the address of its
first cell, the number of its cells and, if placement.py says so, its lower bound.
"""

from frontends.common.diagnostics import quote
from frontends.common.lowering import ARITHMETIC, COMPARISONS
from frontends.jftt import syntax
from frontends.jftt.commands import CommandLowering, shifted_index_fault
from frontends.jftt.placement import Placement
from ir import faults, library
from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.program import Function
from ir.types import NAT, Array
from ir.values import Const, Value, Var

_OPERATIONS = ARITHMETIC | COMPARISONS
_ZERO = Const(NAT, 0)
_ONE = Const(NAT, 1)


class _Array(NamedTuple):
    first_cell: Value
    cells: Value
    low: Value  # The first index.


def _is_zero(value: Value) -> bool:
    return isinstance(value, Const) and value.value == 0


class NaturalLowering(CommandLowering):
    def __init__(self, function: Function, functions: dict[str, Function], placement: Placement) -> None:
        super().__init__(function, functions)
        self.placement = placement
        self.locals: dict[syntax.Declaration, Var] = {}
        self.arrays: dict[syntax.Declaration, _Array] = {}

    def declare_array_parameter(self, parameter: syntax.Declaration, address: Var, length: Var) -> None:
        low: Value = _ZERO
        if self.placement.passes_low:
            low = self.builder.function.add_param(f"{parameter.name}_low", NAT, fixed=True)
        self.arrays[parameter] = _Array(address, length, low)

    def declare_variable(self, variable: syntax.Declaration) -> None:
        if variable.size is None:
            self.locals[variable] = self.builder.variable(variable.name, NAT)
            self.storage[variable] = [self.locals[variable]]
            return
        padding = 0 if variable in self.placement.shifted else variable.first_index
        cells = padding + variable.size
        slot = self.builder.slot(variable.name, Array(NAT, max(cells, 1)))
        self.arrays[variable] = _Array(slot, Const(NAT, cells), Const(NAT, variable.first_index))
        self.storage[variable] = [slot, Const(NAT, cells)]

    def argument(self, variable: syntax.Declaration) -> list[Value]:
        if array := self.arrays.get(variable):
            return list(array) if self.placement.passes_low else [array.first_cell, array.cells]
        return [self.addresses.get(variable) or self.builder.address(self.locals[variable])]

    def assign(self, command: syntax.Assign | syntax.Read) -> None:
        builder = self.builder
        target = command.target
        variable = self.locals.get(target.declaration) if isinstance(target, syntax.Name) else None
        destination = variable or self.address(target)
        value = self.value(command.value) if isinstance(command, syntax.Assign) else None
        builder.span = command.span
        value = value or builder.call_value(library.READ_NAT)
        if variable:
            builder.assign(variable, value)
        else:
            builder.store(destination, value)

    def write(self, command: syntax.Write) -> None:
        value = self.value(command.value)
        self.builder.span = command.span
        self.builder.call(library.WRITE_NAT, [value])

    def condition(self, comparison: syntax.Binary) -> Value:
        return self.value(comparison)

    def for_loop(self, loop: syntax.For) -> None:
        """The loop has a counter of its own, so it stays in a register even if the iterator is passed by reference."""
        builder = self.builder
        first = self.value(loop.first)
        last = self.value(loop.last)
        builder.span = loop.iterator.span
        if not isinstance(last, Const):
            last = builder.unary(ops.COPY, last)  # The body may change the variable.
        iterator = self.locals[loop.iterator]
        counter = Var(NAT)

        def set_iterator() -> None:
            builder.assign(iterator, counter)

        def step() -> None:
            builder.assign(counter, builder.binary(ops.SUB if loop.downwards else ops.ADD, counter, _ONE))

        def step_and_set_iterator() -> None:
            step()
            set_iterator()

        if not loop.downwards:
            builder.assign(counter, first)
            self.counted_loop(loop, lambda: builder.binary(ops.LE, counter, last), set_iterator, step)
        elif isinstance(last, Const) and last.value > 0:
            builder.assign(counter, first)
            below = Const(NAT, last.value - 1)
            self.counted_loop(loop, lambda: builder.binary(ops.GT, counter, below), set_iterator, step)
        else:
            # Nothing lies below 0, so the counter starts one too high and steps first.
            builder.assign(counter, builder.binary(ops.ADD, first, _ONE))
            self.counted_loop(loop, lambda: builder.binary(ops.GT, counter, last), step_and_set_iterator, lambda: None)

    def address(self, place: syntax.Place) -> Value:
        """Of an element, or of what a scalar parameter stands for."""
        builder = self.builder
        builder.span = place.span
        if isinstance(place, syntax.Name):
            return self.addresses[place.declaration]
        index = self.value(place.index)
        builder.span = place.span
        return builder.element(NAT, self.arrays[place.array.declaration].first_cell, self.cell(place.array, index))

    def cell(self, name: syntax.Name, index: Value) -> Value:
        """The number of an element's cell, after the checks of its index."""
        builder = self.builder
        _, cells, low = self.arrays[name.declaration]
        is_shifted = name.declaration in self.placement.shifted
        if _is_zero(low):
            builder.check_index(index, cells)
            return index
        if isinstance(index, Const) and isinstance(low, Const):  # The checker has seen that it is within the bounds.
            return Const(NAT, index.value - low.value) if is_shifted else index
        builder.check_nonzero(builder.binary(ops.GE, index, low), faults.INDEX)
        if is_shifted:
            cell = builder.binary(ops.SUB, index, low)
            builder.check_index(cell, cells, shifted_index_fault(name))
            return cell
        start = f"begins at {low.value}" if isinstance(low, Const) else "may begin above 0"
        builder.check_index(index, cells, faults.with_remark(faults.INDEX, f"({quote(name.text)} {start})"))
        return index

    def value(self, value: syntax.Value | syntax.Binary) -> Value:
        if isinstance(value, syntax.Number):
            return Const(NAT, value.value)
        if isinstance(value, syntax.Binary):
            left, right = self.value(value.left), self.value(value.right)
            self.builder.span = value.span
            return self.builder.binary(_OPERATIONS[value.operator], left, right)
        if isinstance(value, syntax.Name) and value.declaration in self.locals:
            return self.locals[value.declaration]
        return self.builder.load(NAT, self.address(value))

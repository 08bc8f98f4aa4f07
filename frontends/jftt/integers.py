"""Lowers the values, variables and FOR loops of an edition whose numbers are signed.

A variable is a slot that holds an `INTEGER`, and a scalar parameter is the address of one. An array parameter is the
address of its first element, its length, and the two parts of its lower bound.
"""

from frontends.jftt import syntax
from frontends.jftt.commands import CommandLowering, shifted_index_fault
from frontends.jftt.signed_arithmetic import INTEGER, Integer, SignedArithmetic, constant, new_variable
from ir import faults
from ir.named_tuple import NamedTuple
from ir.program import Function
from ir.types import BOOL, NAT, Array
from ir.values import Const, Value, Var


class _Array(NamedTuple):
    first: Value
    length: Value
    low: Integer


class SignedLowering(CommandLowering):
    def __init__(self, function: Function, functions: dict[str, Function]) -> None:
        super().__init__(function, functions)
        self.arithmetic = SignedArithmetic(self.builder)
        self.arrays: dict[syntax.Declaration, _Array] = {}

    def declare_array_parameter(self, parameter: syntax.Declaration, address: Var, length: Var) -> None:
        function = self.builder.function
        magnitude = function.add_param(f"{parameter.name}_low", NAT, fixed=True)
        negative = function.add_param(f"{parameter.name}_low_negative", BOOL, fixed=True)
        self.arrays[parameter] = _Array(address, length, Integer(magnitude, negative))

    def declare_variable(self, variable: syntax.Declaration) -> None:
        if variable.size is None:
            self.addresses[variable] = self.builder.slot(variable.name, INTEGER)
            self.storage[variable] = [self.addresses[variable]]
            return
        slot = self.builder.slot(variable.name, Array(INTEGER, max(variable.size, 1)))
        length = Const(NAT, variable.size)
        self.arrays[variable] = _Array(slot, length, constant(variable.first_index))
        self.storage[variable] = [slot, length]

    def argument(self, variable: syntax.Declaration) -> list[Value]:
        if array := self.arrays.get(variable):
            return [array.first, array.length, *array.low]
        return [self.addresses[variable]]

    def assign(self, command: syntax.Assign | syntax.Read) -> None:
        destination = self.address(command.target)
        value = self.value(command.value) if isinstance(command, syntax.Assign) else None
        self.builder.span = command.span
        self.arithmetic.store(destination, value or self.arithmetic.read())

    def write(self, command: syntax.Write) -> None:
        value = self.value(command.value)
        self.builder.span = command.span
        self.arithmetic.write(value)

    def condition(self, comparison: syntax.Binary) -> Value:
        left, right = self.value(comparison.left), self.value(comparison.right)
        self.builder.span = comparison.span
        return self.arithmetic.compare(comparison.operator, left, right)

    def for_loop(self, loop: syntax.For) -> None:
        arithmetic = self.arithmetic
        first = self.value(loop.first)
        last = self.value(loop.last)
        counter = new_variable()
        arithmetic.assign(counter, first)
        current = Integer(*counter)
        self.counted_loop(
            loop,
            goes_on=lambda: arithmetic.compare(">=" if loop.downwards else "<=", current, last),
            enter=lambda: arithmetic.store(self.addresses[loop.iterator], current),
            step=lambda: arithmetic.assign(counter, arithmetic.add(current, constant(-1 if loop.downwards else 1))),
        )

    def address(self, place: syntax.Place) -> Value:
        builder = self.builder
        builder.span = place.span
        if isinstance(place, syntax.Name):
            return self.addresses[place.declaration]
        array = place.array.declaration
        first, length, low = self.arrays[array]
        is_local = array.size is not None
        if is_local and isinstance(place.index, syntax.Number):  # The checker has seen that it is within the bounds.
            return builder.element(INTEGER, first, Const(NAT, place.index.value - array.first_index))
        offset = self.value(place.index)
        builder.span = place.span
        fault = faults.INDEX
        if not is_local or array.first_index != 0:
            offset = self.arithmetic.subtract(offset, low)
            fault = shifted_index_fault(place.array)
        builder.check_nonzero(self.arithmetic.negation(offset.negative), faults.INDEX)
        builder.check_index(offset.magnitude, length, fault)
        return builder.element(INTEGER, first, offset.magnitude)

    def value(self, value: syntax.Value | syntax.Binary) -> Integer:
        if isinstance(value, syntax.Number):
            return constant(value.value)
        if isinstance(value, syntax.Binary):
            left, right = self.value(value.left), self.value(value.right)
            self.builder.span = value.span
            return self.arithmetic.calculate(value.operator, left, right)
        return self.arithmetic.load(self.address(value))

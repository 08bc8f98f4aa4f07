"""Lowers Tony's expressions and calls. representation.py explains the values; a `ref` parameter holds an address."""

from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS, SymbolMap, sized_array, sized_string, string_global
from frontends.common.routines import Parameter, Routine
from frontends.tony import syntax, types
from frontends.tony.library import LIBRARY
from frontends.tony.representation import ELEMENTS, HEAD, LENGTH, TAIL, cell_record, scalar
from ir import faults
from ir import operations as ops
from ir.builder import Builder
from ir.types import BOOL, I8, I32, I64, PTR, Record, Scalar
from ir.values import NIL, Const, Global, Value, Var

Definitions = SymbolMap[syntax.Variable, Var, Routine[types.Type]]


class ExpressionLowering:
    def __init__(self, builder: Builder, definitions: Definitions) -> None:
        self.builder = builder
        self.definitions = definitions
        self.flow: ControlFlow[syntax.Expression] = ControlFlow(builder, lambda condition: self.value(condition, BOOL))

    def value(self, expression: syntax.Expression, type: Scalar) -> Value:
        """The value of an expression. Its place says its `type`, because head(nil) has none of its own."""
        builder = self.builder
        match expression:
            case syntax.Name():
                variable = self.definitions.variables[expression.variable]
                if not expression.variable.by_reference:
                    return variable
                builder.span = expression.span
                return builder.load(type, variable)
            case syntax.Constant():
                return Const(type, expression.value)
            case syntax.Binary():
                return self._binary(expression)
            case syntax.Index():
                return builder.load(type, self.address(expression))
            case syntax.Call():
                result = self.call(expression)
                assert result is not None
                return result
            case syntax.Unary():
                return self._unary(expression, type)
            case syntax.ListOperation():
                return self._list_operation(expression, type)
            case syntax.Cons():
                return self._cons(expression)
            case syntax.String():
                return sized_string(self.definitions.module, expression.value)
            case syntax.New():
                size = self.value(expression.size, I32)
                builder.span = expression.span
                builder.check_positive(size)
                return builder.new_array(sized_array(scalar(expression.element)), size, [size])
        assert isinstance(expression, syntax.Nil)
        return NIL

    def address(self, place: syntax.Expression) -> Value:
        """The address of a variable, or the checked address of an element."""
        builder = self.builder
        if isinstance(place, syntax.Name):
            variable = self.definitions.variables[place.variable]
            builder.span = place.span
            return variable if place.variable.by_reference else builder.address(variable)
        assert isinstance(place, syntax.Index)
        held = builder.hold(self.value(place.array, PTR))
        index = self.value(place.index, I32)
        builder.span = place.span
        element = scalar(place.type)
        first, length = self._open(builder.release(held), sized_array(element))
        builder.check_index(index, length)
        return builder.element(element, first, index)

    def call(self, call: syntax.Call) -> Value | None:
        builder = self.builder
        routine = call.routine
        predefined = LIBRARY.get(routine)
        held = [
            builder.hold(self._argument(argument, parameter, predefined is not None))
            for parameter, argument in zip(routine.parameters, call.arguments, strict=True)
        ]
        builder.span = call.span
        arguments = [builder.release(argument) for argument in held]
        if predefined is None:
            return builder.call(self.definitions.functions[routine], arguments)
        return predefined(builder, self._library_arguments(call, arguments))

    def _argument(self, argument: syntax.Expression, parameter: Parameter[types.Type], to_library: bool) -> Value:
        if parameter.by_reference:
            return self.address(argument)
        if to_library and isinstance(argument, syntax.String):
            # Nothing else can reach this literal, so it needs no length in memory.
            return string_global(self.definitions.module, argument.value)
        return self.value(argument, scalar(parameter.type))

    def _library_arguments(self, call: syntax.Call, values: list[Value]) -> list[Value]:
        """The library takes a string as its characters and their room."""
        parts: list[Value] = []
        for argument, value in zip(call.arguments, values, strict=True):
            if isinstance(argument, syntax.String):
                parts += value, Const(I64, len(argument.value) + 1)
            elif value.type is PTR:
                parts += self._open(value, sized_array(I8))
            else:
                parts.append(value)
        return parts

    def _open(self, array: Value, record: Record) -> tuple[Value, Value]:
        """The address of an array's first element, and its length."""
        builder = self.builder
        if not isinstance(array, Global):
            builder.check_nonzero(array, faults.NIL)
        length = builder.load_field(record, array, LENGTH)
        return builder.field(record, array, ELEMENTS), length

    def _unary(self, unary: syntax.Unary, type: Scalar) -> Value:
        if unary.operator == "-" and isinstance(unary.operand, syntax.Constant):
            return Const(I32, -unary.operand.value)
        operand = self.value(unary.operand, type)
        self.builder.span = unary.span
        if unary.operator == "+":
            return operand
        return self.builder.unary(ops.NOT if unary.operator == "not" else ops.NEG, operand)

    def _binary(self, binary: syntax.Binary) -> Value:
        builder = self.builder
        operator = binary.operator
        if operator in ("and", "or"):
            return self.flow.short_circuit(binary)
        known = binary.right.type if binary.left.type == types.ANY else binary.left.type
        type = I32 if known == types.ANY else scalar(known)
        held = builder.hold(self.value(binary.left, type))
        right = self.value(binary.right, type)
        builder.span = binary.span
        left = builder.release(held)
        if operator in ("/", "mod"):
            return builder.divide(ARITHMETIC[operator], left, right)
        return builder.binary(ARITHMETIC.get(operator) or COMPARISONS[operator], left, right)

    def _cons(self, cons: syntax.Cons) -> Value:
        builder = self.builder
        element = scalar(cons.type.element or types.ANY)
        held = builder.hold(self.value(cons.head, element))
        tail = self.value(cons.tail, PTR)
        builder.span = cons.span
        return builder.new(cell_record(element), [builder.release(held), tail])

    def _list_operation(self, operation: syntax.ListOperation, type: Scalar) -> Value:
        builder = self.builder
        cell = self.value(operation.operand, PTR)
        builder.span = operation.span
        if operation.operator == "nil?":
            return builder.binary(ops.EQ, cell, NIL)
        is_head = operation.operator == "head"
        fault = faults.EMPTY_HEAD if is_head else faults.EMPTY_TAIL
        element = operation.operand.type.element or types.ANY
        if element == types.ANY:  # Only the empty list has no element type.
            builder.trap(fault)
            return Const(type, 0)
        builder.check_nonzero(cell, fault)
        record = cell_record(scalar(element))
        return builder.load_field(record, cell, HEAD if is_head else TAIL)

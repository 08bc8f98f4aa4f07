"""Lowers Tony's expressions and calls. layouts.py explains the values; a `ref` parameter holds an address."""

from collections.abc import Sequence

from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS, string_global
from frontends.common.routines import Parameter, Routine
from frontends.tony import layouts, syntax, types
from frontends.tony.library import LIBRARY
from ir import faults, library
from ir import operations as ops
from ir.builder import Builder
from ir.program import Function, Module
from ir.types import BOOL, I8, I32, I64, PTR, Record, Scalar
from ir.values import NIL, Const, Global, Value, Var


class Definitions:
    """What the symbols of the whole program have become."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.variables: dict[syntax.Variable, Var] = {}
        self.functions: dict[Routine[types.Type], Function] = {}


def _connective(expression: syntax.Expression) -> tuple[str, Sequence[syntax.Expression]] | None:
    if isinstance(expression, syntax.Binary) and expression.operator in ("and", "or"):
        return expression.operator, [expression.left, expression.right]
    if isinstance(expression, syntax.Unary) and expression.operator == "not":
        return "not", [expression.operand]
    return None


class ExpressionLowering:
    def __init__(self, builder: Builder, definitions: Definitions) -> None:
        self.builder = builder
        self.definitions = definitions
        self.flow = ControlFlow(builder, lambda condition: self.value(condition, BOOL), _connective)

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
                return layouts.string_array(self.definitions.module, expression.value)
            case syntax.New():
                size = self.value(expression.size, I32)
                builder.span = expression.span
                builder.check_positive(size)
                return builder.new_array(layouts.array_record(layouts.scalar(expression.element)), size, [size])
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
        element = layouts.scalar(place.type)
        first, length = self._open(builder.release(held), layouts.array_record(element))
        builder.check_index(index, length)
        return builder.element(element, first, index)

    def call(self, call: syntax.Call) -> Value | None:
        builder, routine = self.builder, call.routine
        predefined = LIBRARY.get(routine)
        held = [
            builder.hold(self._argument(argument, parameter, predefined is not None))
            for parameter, argument in zip(routine.parameters, call.arguments, strict=True)
        ]
        builder.span = call.span
        arguments = [builder.release(argument) for argument in held]
        if predefined is None:
            return builder.call(self.definitions.functions[routine], arguments)
        if isinstance(predefined, library.Routine):
            return self._call_library(predefined, call, arguments)
        if predefined is ops.CONVERT:
            return builder.convert(arguments[0], layouts.scalar(call.type))
        return builder.unary(predefined, arguments[0])

    def _argument(self, argument: syntax.Expression, parameter: Parameter[types.Type], to_library: bool) -> Value:
        if parameter.by_reference:
            return self.address(argument)
        if to_library and isinstance(argument, syntax.String):
            # Nothing else can reach this literal, so it needs no length in memory.
            return string_global(self.definitions.module, argument.value)
        return self.value(argument, layouts.scalar(parameter.type))

    def _call_library(self, routine: library.Routine, call: syntax.Call, values: list[Value]) -> Value | None:
        """The library takes a string as its characters and their room, and some integers at a greater width."""
        parts: list[Value] = []
        for argument, value in zip(call.arguments, values, strict=True):
            if isinstance(argument, syntax.String):
                parts += value, Const(I64, len(argument.value) + 1)
            elif value.type is PTR:
                parts += self._open(value, layouts.array_record(I8))
            else:
                parts.append(value)
        return self.builder.call(routine, list(map(self.builder.convert, parts, routine.parameters)))

    def _open(self, array: Value, record: Record) -> tuple[Value, Value]:
        """The address of an array's first element, and its length."""
        builder = self.builder
        if not isinstance(array, Global):
            builder.check_nonzero(array, faults.NIL)
        length = builder.load_field(record, array, layouts.LENGTH)
        return builder.field(record, array, layouts.ELEMENTS), length

    def _unary(self, unary: syntax.Unary, type: Scalar) -> Value:
        if unary.operator == "-" and isinstance(unary.operand, syntax.Constant):
            return Const(I32, -unary.operand.value)
        operand = self.value(unary.operand, type)
        self.builder.span = unary.span
        if unary.operator == "+":
            return operand
        return self.builder.unary(ops.NOT if unary.operator == "not" else ops.NEG, operand)

    def _binary(self, binary: syntax.Binary) -> Value:
        builder, operator = self.builder, binary.operator
        if operator in ("and", "or"):
            return self.flow.short_circuit(binary)
        known = binary.right.type if binary.left.type == types.ANY else binary.left.type
        type = I32 if known == types.ANY else layouts.scalar(known)
        held = builder.hold(self.value(binary.left, type))
        right = self.value(binary.right, type)
        builder.span = binary.span
        left = builder.release(held)
        if operator in ("/", "mod"):
            return builder.divide(ARITHMETIC[operator], left, right)
        return builder.binary(ARITHMETIC.get(operator) or COMPARISONS[operator], left, right)

    def _cons(self, cons: syntax.Cons) -> Value:
        builder, element = self.builder, layouts.scalar(cons.type.element or types.ANY)
        held = builder.hold(self.value(cons.head, element))
        tail = self.value(cons.tail, PTR)
        builder.span = cons.span
        return builder.new(layouts.cell_record(element), [builder.release(held), tail])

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
        record = layouts.cell_record(layouts.scalar(element))
        return builder.load_field(record, cell, layouts.HEAD if is_head else layouts.TAIL)

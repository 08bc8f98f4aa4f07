"""Lowers PCL's expressions and calls. representation.py explains the parts of a value."""

from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS, SymbolMap, string_global
from frontends.common.routines import Routine
from frontends.pcl import syntax, types
from frontends.pcl.library import LIBRARY
from frontends.pcl.representation import Place, layout, part_types
from ir import faults
from ir import operations as ops
from ir.builder import Builder
from ir.types import F64, I64
from ir.values import Const, Value, Var

Definitions = SymbolMap[syntax.Variable, Place, Routine[types.Type]]


class ExpressionLowering:
    def __init__(self, builder: Builder, definitions: Definitions) -> None:
        self.builder = builder
        self.definitions = definitions
        self.flow = ControlFlow(builder, self.scalar)
        self._returned_length: Var | None = None

    def place(self, expression: syntax.Expression) -> Place:
        builder = self.builder
        match expression:
            case syntax.Name():
                return self.definitions.variables[expression.variable]
            case syntax.Index():
                array = self.place(expression.array)
                held = [builder.hold(part) for part in self._with_length(array.parts, array.type)]
                index = self.scalar(expression.index)
                builder.span = expression.span
                first, length = map(builder.release, held)
                builder.check_index(index, length)
                pointer: list[Value] = [builder.element(layout(expression.type), first, index)]
            case syntax.Dereference():
                pointer = self.parts(expression.pointer)
                builder.span = expression.span
                builder.check_nonzero(pointer[0], faults.NIL)
            case _:
                assert isinstance(expression, syntax.String)
                pointer = [string_global(self.definitions.module, expression.value)]
        return Place(expression.type, pointer, in_memory=True)

    def converted(self, expression: syntax.Expression, wanted: types.Type) -> list[Value]:
        """The parts of an expression as a value of a type that it can be assigned to."""
        parts = self.parts(expression)
        if wanted == types.REAL:
            return [self.builder.convert(parts[0], F64)]
        if types.is_open_pointer(wanted):
            type = expression.type
            return self._with_length(parts, type.target if isinstance(type, types.Pointer) else type)
        return parts

    def scalar(self, expression: syntax.Expression) -> Value:
        """The first part, which for all but a pointer to an open array is the only one."""
        return self.parts(expression)[0]

    def parts(self, expression: syntax.Expression) -> list[Value]:
        match expression:
            case syntax.Place():
                place = self.place(expression)
                self.builder.span = expression.span
                return place.read(self.builder)
            case syntax.Constant():
                return [Const(part_types(expression.type)[0], expression.value)]
            case syntax.Binary():
                return [self._binary(expression)]
            case syntax.Call():
                return self.call(expression)
            case syntax.Unary():
                return [self._unary(expression)]
        assert isinstance(expression, syntax.AddressOf)
        return self._address(expression.place)

    def call(self, call: syntax.Call) -> list[Value]:
        builder = self.builder
        routine = call.routine
        held = []
        for parameter, argument in zip(routine.parameters, call.arguments, strict=True):
            if not parameter.by_reference:
                parts = self.converted(argument, parameter.type)
            elif types.is_open_array(parameter.type):
                parts = self._with_length(self._address(argument), argument.type)
            else:
                parts = self._address(argument)
            held += [builder.hold(part) for part in parts]
        builder.span = call.span
        arguments = [builder.release(part) for part in held]
        if routine in LIBRARY:
            result = LIBRARY[routine](builder, arguments)
        elif routine.result and types.is_open_pointer(routine.result):
            # A routine of the IR has one result, so the length comes back through a last, hidden parameter.
            length = self._returned_length = self._returned_length or builder.variable("returned_length", I64)
            pointer = builder.call_value(self.definitions.functions[routine], [*arguments, builder.address(length)])
            return [pointer, builder.unary(ops.COPY, length)]
        else:
            result = builder.call(self.definitions.functions[routine], arguments)
        return [result] if result else []

    def _address(self, expression: syntax.Expression) -> list[Value]:
        place = self.place(expression)
        self.builder.span = expression.span
        return place.address(self.builder)

    @staticmethod
    def _with_length(pointer: list[Value], target: types.Type) -> list[Value]:
        """Nil, or a pointer to any array, as a pointer to an open array."""
        if len(pointer) == 2:
            return pointer
        return [pointer[0], Const(I64, (target.size or 0) if isinstance(target, types.Array) else 0)]

    def _unary(self, unary: syntax.Unary) -> Value:
        if unary.operator == "-" and isinstance(unary.operand, syntax.Constant):
            return Const(part_types(unary.type)[0], -unary.operand.value)
        operand = self.scalar(unary.operand)
        self.builder.span = unary.span
        if unary.operator == "+":
            return operand
        return self.builder.unary(ops.NOT if unary.operator == "not" else ops.NEG, operand)

    def _binary(self, binary: syntax.Binary) -> Value:
        builder = self.builder
        operator = binary.operator
        if operator in ("and", "or"):
            return self.flow.short_circuit(binary)
        held = builder.hold(self.scalar(binary.left))
        right = self.scalar(binary.right)
        builder.span = binary.span
        left = builder.release(held)
        if operator in ("div", "mod"):
            return builder.divide(ARITHMETIC[operator], left, right)
        if operator == "/" or F64 in (left.type, right.type):
            left, right = builder.convert(left, F64), builder.convert(right, F64)
        return builder.binary(ARITHMETIC.get(operator) or COMPARISONS[operator], left, right)

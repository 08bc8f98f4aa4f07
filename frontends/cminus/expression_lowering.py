"""Lowers C-minus's expressions. An array is passed as two values, its address and its length, for the index checks."""

from frontends.cminus import syntax
from frontends.cminus.library import LIBRARY
from frontends.cminus.types import ARRAY, Type
from frontends.common.control_flow import ControlFlow
from frontends.common.lowering import ARITHMETIC, COMPARISONS
from frontends.common.routines import Routine
from ir import operations as ops
from ir.builder import Builder, Held
from ir.program import Function
from ir.types import BOOL, I32
from ir.values import Const, Value, Var

ZERO = Const(I32, 0)


class Definitions:
    """What the symbols of the whole program have become."""

    def __init__(self) -> None:
        self.scalars: dict[syntax.Variable, Var] = {}
        self.arrays: dict[syntax.Variable, tuple[Value, Value]] = {}
        self.functions: dict[Routine[Type], Function] = {}


class ExpressionLowering:
    def __init__(self, builder: Builder, definitions: Definitions) -> None:
        self.builder = builder
        self.definitions = definitions
        self.flow = ControlFlow(builder, self.condition)

    def value(self, expression: syntax.Expression) -> Value:
        builder = self.builder
        match expression:
            case syntax.Name():
                return self.definitions.scalars[expression.variable]
            case syntax.Constant():
                return Const(I32, expression.value)
            case syntax.Binary():
                return builder.convert(self._binary(expression), I32)
            case syntax.Index():
                return builder.load(I32, self._element(expression))
            case syntax.Assign():
                return self._assign(expression)
            case syntax.Call():
                result = self._call(expression)
                assert result is not None
                return result
        assert isinstance(expression, syntax.Negate)
        if isinstance(expression.operand, syntax.Constant):
            return Const(I32, -expression.operand.value)
        operand = self.value(expression.operand)
        builder.span = expression.span
        return builder.unary(ops.NEG, operand)

    def condition(self, expression: syntax.Expression) -> Value:
        """Whether an expression is not zero, as a bool."""
        value = self._binary(expression) if isinstance(expression, syntax.Binary) else self.value(expression)
        if value.type is BOOL:
            return value
        if isinstance(value, Const):
            return Const(BOOL, value.value != 0)
        self.builder.span = expression.span
        return self.builder.binary(ops.NE, value, ZERO)

    def discard(self, expression: syntax.Expression) -> None:
        """Evaluate an expression for its effects. It may be the call of a void function."""
        if isinstance(expression, syntax.Call):
            self._call(expression)
        else:
            self.value(expression)

    def _binary(self, binary: syntax.Binary) -> Value:
        """An i32, or the bool of a comparison."""
        builder = self.builder
        operator = binary.operator
        held = builder.hold(self.value(binary.left))
        right = self.value(binary.right)
        builder.span = binary.span
        left = builder.release(held)
        if operator == "/":
            return builder.divide(ops.DIV, left, right)
        return builder.binary(ARITHMETIC.get(operator) or COMPARISONS[operator], left, right)

    def _element(self, element: syntax.Index) -> Value:
        """The checked address of an element."""
        first, length = self.definitions.arrays[element.array.variable]
        index = self.value(element.index)
        self.builder.span = element.span
        self.builder.check_index(index, length)
        return self.builder.element(I32, first, index)

    def _assign(self, assignment: syntax.Assign) -> Value:
        builder = self.builder
        target = assignment.target
        if isinstance(target, syntax.Index):
            address = self._element(target)
            value = self.value(assignment.value)
            builder.span = assignment.span
            builder.store(address, value)
            return value
        variable = self.definitions.scalars[target.variable]
        value = self.value(assignment.value)
        builder.span = assignment.span
        builder.assign(variable, value)
        return value

    def _call(self, call: syntax.Call) -> Value | None:
        builder = self.builder
        routine = call.routine
        held: list[Held] = []
        for argument in call.arguments:
            if isinstance(argument, syntax.Name) and argument.variable.type == ARRAY:
                held += map(builder.hold, self.definitions.arrays[argument.variable])
            else:
                held.append(builder.hold(self.value(argument)))
        builder.span = call.span
        callee = LIBRARY.get(routine) or self.definitions.functions[routine]
        return builder.call(callee, [builder.release(argument) for argument in held])

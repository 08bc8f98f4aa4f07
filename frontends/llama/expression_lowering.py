"""Lowers the Llama expressions that do not branch. An expression of type unit has a zero byte, UNIT, as its value."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from frontends.common.lowering import ARITHMETIC, COMPARISONS, sized_string, string_global
from frontends.llama import arrays, syntax, types
from frontends.llama.bindings import Bindings
from frontends.llama.equality import Equality
from frontends.llama.library import COUNTER_STEPS, LIBRARY
from frontends.llama.representation import BASIC_SCALARS, UNIT, Representation, is_unit
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Type, resolve
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.program import Function, Module
from ir.types import BOOL, I8, I32, I64
from ir.values import Const, Value


class ExpressionLowering(ABC):
    def __init__(self, module: Module, program: syntax.Program) -> None:
        self.module = module
        self.builder = Builder(module.entry)
        self.representation = Representation(module, program.maybe_nil)
        self.bindings = Bindings(module, self.representation)
        self.equality = Equality(module, self.representation)
        self.known_sizes: dict[Symbol, list[Const | None]] = {}

    @abstractmethod
    def control_value(self, expression: syntax.Expression) -> Value:
        """The value of a block, or of a form that branches or loops."""

    def values(self, expressions: Sequence[syntax.Expression]) -> list[Value]:
        """From left to right. A list, since generators would nest on the C stack in a long sum."""
        held = [self.builder.hold(self.value(expression)) for expression in expressions]
        return [self.builder.release(operand) for operand in held]

    def value(self, expression: syntax.Expression) -> Value:
        builder = self.builder
        builder.span = expression.span
        match expression:
            case syntax.Name():
                return self._name(expression.symbol)
            case syntax.Literal():
                return Const(BASIC_SCALARS[expression.kind], expression.value)
            case syntax.Binary() if expression.operator not in ("&&", "||"):
                return self._binary(expression)
            case syntax.Call():
                return self.call(expression)
            case syntax.Dereference():
                return self._read(expression)
            case syntax.Assignment():
                return self._assign(expression)
            case syntax.Element():
                address, *indices = self.values([expression.array, *expression.indices])
                builder.span = expression.span
                return self._array(expression.array, address).element(builder, indices)
            case syntax.Dimension():
                return self._array(expression.array, self.value(expression.array)).size(builder, expression.number - 1)
            case syntax.Construction():
                arguments = self.values(expression.arguments)
                builder.span = expression.span
                return self.representation.construct(builder, expression.constructor, arguments)
            case syntax.String():
                return sized_string(self.module, expression.value)
            case syntax.Unary():
                return self._unary(expression)
            case syntax.New():
                return builder.new(self.representation.scalar(resolve(expression.type).parts[0]))
            case syntax.Delete():  # The collector frees the cell once nothing refers to it.
                if _mutable(expression.reference) is None:
                    self.value(expression.reference)
                return UNIT
        return self.control_value(expression)

    def _name(self, symbol: Symbol) -> Value:
        if symbol.kind is Kind.LIBRARY and symbol not in self.bindings.routines:
            self.bindings.routines[symbol] = self._library_routine(symbol)
        return self.bindings.value(self.builder, symbol)

    # Operators

    def _unary(self, unary: syntax.Unary) -> Value:
        if unary.operator in ("-", "-.") and isinstance(unary.operand, syntax.Literal):
            return Const(BASIC_SCALARS[unary.operand.kind], -unary.operand.value)
        operand = self.value(unary.operand)
        if unary.operator in ("+", "+."):
            return operand
        self.builder.span = unary.span
        return self.builder.unary(ops.NOT if unary.operator == "not" else ops.NEG, operand)

    def _binary(self, binary: syntax.Binary) -> Value:
        builder = self.builder
        operator = binary.operator
        if operator in ("=", "<>") and isinstance(binary.right, syntax.Construction) and _has_literals(binary.right):
            return self._compare_with_literals(binary, binary.right)
        left, right = self.values([binary.left, binary.right])
        builder.span = binary.span
        if operator in ("/", "mod"):
            return builder.divide(ARITHMETIC[operator], left, right)
        if operation := ARITHMETIC.get(operator.removesuffix(".")):
            return builder.binary(operation, left, right)
        if operator == "**":
            return builder.call_value(library.POW, [left, right])
        if is_unit(binary.left.type):
            return Const(BOOL, COMPARISONS[operator] is ops.EQ)
        structural = operator in ("=", "<>") and not any(map(self._is_constant, (binary.left, binary.right)))
        if structural and (routine := self.equality.routine_for(binary.left.type)):
            equal = builder.call_value(routine, [left, right])
            return equal if operator == "=" else builder.unary(ops.NOT, equal)
        return builder.binary(COMPARISONS[operator], left, right)

    def _compare_with_literals(self, binary: syntax.Binary, construction: syntax.Construction) -> Value:
        value, *arguments = self.values([binary.left, *construction.arguments])
        self.builder.span = binary.span
        equal = self.equality.test_against(self.builder, value, construction.constructor, arguments)
        return equal if binary.operator == "=" else self.builder.unary(ops.NOT, equal)

    def _is_constant(self, expression: syntax.Expression) -> bool:
        return isinstance(expression, syntax.Construction) and self.representation.is_constant(expression.constructor)

    # References and arrays

    def _address(self, reference: syntax.Expression) -> Value:
        address = self.value(reference)
        if isinstance(reference, syntax.Element):
            return address
        self.builder.span = reference.span
        return self.representation.checked(self.builder, address, reference.type)

    def _read(self, dereference: syntax.Dereference) -> Value:
        if symbol := _mutable(dereference.reference):
            return self.bindings.read(self.builder, symbol)
        address = self._address(dereference.reference)
        self.builder.span = dereference.span
        return self.builder.load(self.representation.scalar(dereference.type), address)

    def _assign(self, assignment: syntax.Assignment) -> Value:
        builder = self.builder
        if symbol := _mutable(assignment.reference):
            value = self.value(assignment.value)
            builder.span = assignment.span
            self.bindings.write(builder, symbol, value)
        else:
            address = builder.hold(self._address(assignment.reference))
            value = self.value(assignment.value)
            builder.span = assignment.span
            builder.store(builder.release(address), value)
        return UNIT

    def _array(self, name: syntax.Name, address: Value) -> arrays.ArrayValue:
        array = resolve(name.type)
        assert isinstance(array, types.Array) and array.rank
        self.representation.checked(self.builder, address, array)
        sizes = self.known_sizes.get(name.symbol) or [None] * array.rank
        return arrays.ArrayValue(address, self.representation.scalar(array.element), sizes)

    # Calls

    def call(self, call: syntax.Call, tail: bool = False) -> Value:
        builder = self.builder
        symbol = call.callee.symbol
        if symbol.kind is Kind.LIBRARY:
            return self._library_call(call)
        routine = self.bindings.routines.get(symbol)
        operands = call.arguments if routine else [call.callee, *call.arguments]
        values = [
            value for operand, value in zip(operands, self.values(operands), strict=True) if not is_unit(operand.type)
        ]
        builder.span = call.span
        if routine:
            if not tail:
                return builder.call(routine, values) or UNIT
            builder.tailcall(routine, values)
        else:
            closure = self.representation.checked(builder, values[0], symbol.type)
            if not tail:
                return builder.apply(closure, values[1:], self.representation.result(call.type)) or UNIT
            builder.tailapply(closure, values[1:])
        return UNIT

    def _library_call(self, call: syntax.Call) -> Value:
        builder = self.builder
        name = call.callee.name
        if name in COUNTER_STEPS and (counter := _mutable(call.arguments[0])):
            stepped = builder.binary(COUNTER_STEPS[name], self.bindings.read(builder, counter), Const(I32, 1))
            self.bindings.write(builder, counter, stepped)
            return UNIT
        computed = iter(self.values([each for each in call.arguments if not isinstance(each, syntax.String)]))
        builder.span = call.span
        arguments: list[Value] = []
        for argument in call.arguments:
            if isinstance(argument, syntax.String):
                # Nothing can ask this literal for its size, so it needs none in memory.
                arguments += string_global(self.module, argument.value), Const(I64, len(argument.value) + 1)
            else:
                arguments += self._library_argument(builder, next(computed), argument.type)
        return LIBRARY[name][1](builder, arguments) or UNIT

    def _library_argument(self, builder: Builder, value: Value, type_: Type) -> Iterator[Value]:
        match resolve(type_):
            case types.Array():
                string = arrays.ArrayValue(self.representation.checked(builder, value, type_), I8, [None])
                yield string.first(builder)
                yield builder.convert(string.size(builder, 0), I64)
            case types.Reference():
                yield self.representation.checked(builder, value, type_)
            case _ if not is_unit(type_):
                yield value

    def _library_routine(self, symbol: Symbol) -> Function:
        """A library function as a routine, for use as a value. Its errors are reported where it is first so used."""
        *parameters, result = resolve(symbol.type).parts
        routine = self.module.add_function(symbol.name, self.representation.result(result), self.builder.span)
        builder = Builder(routine)
        arguments: list[Value] = []
        for type_ in parameters:
            if not is_unit(type_):
                parameter = routine.add_param("argument", self.representation.scalar(type_))
                arguments += self._library_argument(builder, parameter, type_)
        builder.ret(LIBRARY[symbol.name][1](builder, arguments))
        return routine


def _has_literals(construction: syntax.Construction) -> bool:
    """Whether it has arguments, and each is a number, a character or a truth value."""
    arguments = construction.arguments
    return bool(arguments) and all(isinstance(each, syntax.Literal) and not is_unit(each.type) for each in arguments)


def _mutable(reference: syntax.Expression) -> Symbol | None:
    """The mutable that an expression names, if it is just such a name."""
    return reference.symbol if isinstance(reference, syntax.Name) and reference.symbol.kind is Kind.MUTABLE else None

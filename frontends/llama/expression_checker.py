"""Infers the types of the Llama expressions that neither branch nor define a name.

`infer` finds the type of an expression; `expect` demands one. After an error the offending part has an unknown type,
which fits everything, so no second error follows from it.
"""

from abc import ABC, abstractmethod

from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.literals import check_integer
from frontends.llama import syntax, types
from frontends.llama.constraints import COMPARED, IN_ARRAY, IN_REFERENCE, ORDERED, RESULT, Constraints
from frontends.llama.environment import Environment
from frontends.llama.library import COUNTER_STEPS
from frontends.llama.patterns import PatternChecker
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import INTEGER_BITS, Array, Basic, Function, Origin, Reference, Type, Unknown, resolve, spell
from ir.span import Span

# The operators whose operands and result all have one basic type.
_OPERAND_TYPES = {
    **dict.fromkeys(("+", "-", "*", "/", "mod"), "int"),
    **dict.fromkeys(("+.", "-.", "*.", "/.", "**"), "float"),
    **dict.fromkeys(("&&", "||", "not"), "bool"),
}
_ORDERINGS = ("<", ">", "<=", ">=")
_ONE_TYPE = "a function has one type in the whole program: Llama has no polymorphism"
MAX_DIMENSION = 1_000  # An array parameter that nothing else settles gets this many size fields.


class ExpressionChecker(ABC):
    def __init__(self, report: Report) -> None:
        self.report = report
        self.constraints = Constraints(report)
        self.environment = Environment(report, self.constraints)
        self.patterns = PatternChecker(report, self.environment, self.constraints)
        self.compared_by_identity: list[Type] = []
        self.maybe_nil: list[Type] = []
        self.open_functions: set[Symbol] = set()  # Those that leave the type of a parameter to their callers.

    @abstractmethod
    def control(self, expression: syntax.Expression, expected: Type) -> None:
        """Check a block, an `if` or a `match`."""

    @abstractmethod
    def loop(self, loop: syntax.While | syntax.For) -> Type:
        """The type of a loop, once it is checked."""

    def expect(self, expression: syntax.Expression, expected: Type, hint: str | None = None) -> None:
        if isinstance(expression, syntax.Block | syntax.If | syntax.Match):
            self.control(expression, expected)
            expression.type = expected
        else:
            self.constraints.equate(self.infer(expression), expected, expression.span, hint=hint)

    def infer(self, expression: syntax.Expression) -> Type:
        expression.type = type_ = self._type_of(expression)
        return type_

    def _type_of(self, expression: syntax.Expression) -> Type:
        span = expression.span
        match expression:
            case syntax.Name():
                return self.environment.use(expression).type
            case syntax.Literal():
                return self._literal(expression)
            case syntax.Binary():
                return self._binary(expression)
            case syntax.Call():
                return self._call(expression)
            case syntax.Dereference():
                return self._content(expression.reference, Origin("this '!'", span))
            case syntax.Assignment():
                origin = Origin("this assignment", span)
                self.expect(expression.value, self._content(expression.reference, origin))
                return Basic("unit", origin)
            case syntax.String():
                return types.string_type(Origin("this string", span))
            case syntax.Element():
                return self._element(expression)
            case syntax.Construction():
                return self._construction(expression)
            case syntax.Unary():
                return self._unary(expression)
            case syntax.Dimension():
                return self._dimension(expression)
            case syntax.While() | syntax.For():
                return self.loop(expression)
            case syntax.New():
                content = self.environment.meaning(expression.content, "this 'new'")
                self.constraints.restrict(content, IN_REFERENCE, span)
                self.maybe_nil.append(content)
                return Reference(content, Origin("this 'new'", span))
            case syntax.Delete():
                origin = Origin("this 'delete'", span)
                self._content(expression.reference, origin)
                return Basic("unit", origin)
        result = Unknown()
        self.expect(expression, result)
        return result

    def _literal(self, literal: syntax.Literal, negated: bool = False) -> Type:
        if literal.kind == "int":
            check_integer(int(literal.value), INTEGER_BITS, literal.span, self.report, negated)
        return Basic(literal.kind, Origin("this literal", literal.span))

    def _unary(self, unary: syntax.Unary) -> Type:
        operand = unary.operand
        type_ = Basic(_OPERAND_TYPES[unary.operator], Origin(f"the operator '{unary.operator}'", unary.span))
        if unary.operator == "-" and isinstance(operand, syntax.Literal) and operand.kind == "int":
            operand.type = self._literal(operand, negated=True)
        else:
            hint = "'not' binds tighter than a comparison: write 'not (a = b)'" if unary.operator == "not" else None
            self.expect(operand, type_, hint)
        return type_ if types.is_basic(operand.type, type_.label) else Unknown()

    def _binary(self, binary: syntax.Binary) -> Type:
        operator = binary.operator
        origin = Origin(f"the operator '{operator}'", binary.operator_span)
        if operator in _OPERAND_TYPES:
            type_ = Basic(_OPERAND_TYPES[operator], origin)
            self.expect(binary.left, type_)
            errors_before = self.report.error_count
            if types.is_basic(binary.left.type, type_.label):
                self.expect(binary.right, type_)
            else:  # The operator is likely what is wrong, so the right operand gets no second error, nor the result.
                self.infer(binary.right)
                return Unknown()
            return type_ if self.report.error_count == errors_before else Unknown()
        operands = self.infer(binary.left)
        assigns = operator == "=" and isinstance(resolve(operands), Reference)
        self.expect(binary.right, operands, "'=' compares; ':=' assigns, and '!' reads" if assigns else None)
        if types.unify(binary.right.type, operands) is None:
            self.constraints.restrict(operands, ORDERED if operator in _ORDERINGS else COMPARED, binary.span)
        if operator in ("==", "!="):
            self.compared_by_identity.append(operands)
        return Basic("bool", origin)

    def _content(self, reference: syntax.Expression, origin: Origin) -> Type:
        """The type of what an expression refers to."""
        found = resolve(self.infer(reference))
        if isinstance(reference, syntax.Name) and reference.symbol.kind is Kind.MUTABLE:
            reference.symbol.direct_uses += 1
        if isinstance(found, Reference):
            return found.content
        content = Unknown()
        hint = "only a mutable, an element of an array or the result of 'new' is a reference"
        self.constraints.equate(found, Reference(content, origin), reference.span, hint=hint)
        if isinstance(found, Unknown):
            self.constraints.restrict(content, IN_REFERENCE, reference.span)
        return content

    def _array(self, name: syntax.Name, origin: Origin) -> Array:
        found = resolve(self.infer(name))
        if isinstance(found, Array):
            return found
        array = Array(Unknown(), Unknown(), origin)
        self.constraints.equate(found, array, name.span)
        if isinstance(found, Unknown):
            self.constraints.restrict(array.element, IN_ARRAY, name.span)
        return array

    def _element(self, element: syntax.Element) -> Type:
        origin = Origin("this element", element.span)
        array = self._array(element.array, origin)
        given = len(element.indices)
        if clash := types.unify(array.parts[1], types.Rank(given, origin)):
            name = quote(element.array.name)
            rank = count(array.rank or 0, "dimension")
            message = f"{name} has {rank}, but is given {given} {'index' if given == 1 else 'indices'}"
            source = clash.found.origin
            self.report.error(element.span, message, source and Note(f"that comes from {source.phrase}", source.span))
        for index in element.indices:
            self.expect(index, Basic("int", Origin("being an index")))
        return Reference(array.element, origin)

    def _dimension(self, dimension: syntax.Dimension) -> Type:
        origin = Origin("this 'dim'", dimension.span)
        array = self._array(dimension.array, origin)
        if dimension.number < 1:
            self.report.error(dimension.span, "dimensions are numbered from 1")
        elif dimension.number > MAX_DIMENSION:
            self.report.error(dimension.span, f"'dim' takes no number above {MAX_DIMENSION:,}")
        else:
            self.constraints.require_dimension(dimension.number, array, dimension.span)
        return Basic("int", origin)

    def _call(self, call: syntax.Call) -> Type:
        callee = self.environment.use(call.callee, called=True)
        function = resolve(callee.type)
        if isinstance(function, Unknown):
            function = Function([Unknown() for _ in call.arguments], Unknown(), Origin("this call", call.span))
            types.bind(resolve(callee.type), function)
            self.constraints.restrict(function.result, RESULT, call.span)
        if not isinstance(function, Function) or len(function.parameters) != len(call.arguments):
            self._refuse_call(call, function)
            for argument in call.arguments:
                self.infer(argument)
            return Unknown()
        for argument, parameter in zip(call.arguments, function.parameters, strict=True):
            self.expect(argument, parameter, _ONE_TYPE if callee in self.open_functions else None)
        counter = call.arguments[0]
        if callee.kind is Kind.LIBRARY and callee.name in COUNTER_STEPS and isinstance(counter, syntax.Name):
            counter.symbol.direct_uses += counter.symbol.kind is Kind.MUTABLE
        return function.result

    def _refuse_call(self, call: syntax.Call, found: Type) -> None:
        name = quote(call.callee.name)
        given = len(call.arguments)
        origin = found.origin and Note(f"its type, {spell(found)}, comes from {found.origin.phrase}", found.origin.span)
        if not isinstance(found, Function):
            message = f"{name} is not a function: it has type {spell(found)}"
            self.report.error(call.callee.span, message, origin, self._missing_semicolon(call, 0))
            return
        takes = len(found.parameters)
        hint: Note | str = "a call gives all the arguments, and a negative one needs parentheses: 'f x (-1)'"
        if given > takes:
            hint = self._missing_semicolon(call, takes) or "an argument that is itself a call needs parentheses"
        message = f"{name} takes {count(takes, 'argument')}, but is given {given}"
        self.report.error(call.span, message + (": there is no partial application" * (given < takes)), origin, hint)

    def _missing_semicolon(self, call: syntax.Call, takes: int) -> Note | None:
        """A hint for a call whose first surplus argument starts a line."""
        last = [call.callee, *call.arguments][takes].span
        line = self.report.source.position(last.end)[0]
        if call.arguments[takes].span.line == line:
            return None
        return Note("a ';' is probably missing here", Span(line, last.end, last.end))

    def _construction(self, construction: syntax.Construction) -> Type:
        fields = self.patterns.fields_of(construction, len(construction.arguments))
        for argument, field in zip(construction.arguments, fields, strict=True):
            self.expect(argument, field)
        if not construction.constructor or len(fields) != len(construction.constructor.fields):
            return Unknown()
        return types.User(construction.constructor.owner, Origin("this constructor", construction.span))

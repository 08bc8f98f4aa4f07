"""Infers the types of the Llama expressions that neither branch nor define a name.

`infer` finds the type of an expression; `expect` demands one. After an error the offending part has an unknown type,
which fits everything, so no second error follows from it.
"""

from abc import ABC, abstractmethod

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.literals import check_integer
from frontends.common.suggestions import precedes_comparison
from frontends.llama import mismatches, syntax, types
from frontends.llama.constraints import COMPARED, IN_ARRAY, IN_REFERENCE, ORDERED, RESULT, Constraints
from frontends.llama.environment import Environment
from frontends.llama.library import COUNTER_STEPS
from frontends.llama.patterns import PatternChecker, is_bare_constructor
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import INTEGER_BITS, Array, Basic, Function, Origin, Reference, Type, Unknown, resolve, spell
from frontends.llama.warnings import ConstantIndices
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
        self.blame = self.constraints.blame
        self.indices = ConstantIndices(report)
        self.environment = Environment(report, self.constraints)
        self.patterns = PatternChecker(report, self.environment, self.constraints)
        self.compared_by_identity: list[Type] = []
        self.maybe_nil: list[Type] = []
        self.open_parameters: dict[Symbol, list[int]] = {}  # The positions whose types a function leaves to callers.
        self._first_calls: dict[Symbol, syntax.Call] = {}  # Of those functions.

    @abstractmethod
    def control(self, expression: syntax.Expression, expected: Type) -> None:
        """Check a block, an `if` or a `match`."""

    @abstractmethod
    def loop(self, loop: syntax.While | syntax.For) -> Type:
        """The type of a loop, once it is checked."""

    def expect(self, expression: syntax.Expression, expected: Type, *hints: Note | str | None) -> None:
        if isinstance(expression, syntax.Block | syntax.If | syntax.Match):
            self.control(expression, expected)
            expression.type = expected
        elif isinstance(expression, syntax.Binary):
            expression.type = self._binary(expression, is_tested=types.is_basic(expected, "bool"))
            self.constraints.equate(expression.type, expected, expression, *hints)
        else:
            self.constraints.equate(self.infer(expression), expected, expression, *hints)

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
                return self._assignment(expression)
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

    def _assignment(self, assignment: syntax.Assignment) -> Type:
        origin = Origin("this assignment", assignment.span)
        content = self._content(assignment.reference, origin)
        self.expect(assignment.value, content)
        self.constraints.unproven_references.discard(content)
        return Basic("unit", origin)

    def _unary(self, unary: syntax.Unary) -> Type:
        operator = unary.operator
        operand = unary.operand
        type_ = Basic(_OPERAND_TYPES[operator], Origin(f"the operator '{operator}'", unary.span, operator))
        if operator == "-" and isinstance(operand, syntax.Literal) and operand.kind == "int":
            operand.type = self._literal(operand, negated=True)
        elif operator == "not" and precedes_comparison(unary.span, self.report.source):
            self.expect(operand, type_, "'not' binds tighter than a comparison: write 'not (a = b)'")
        else:
            self.expect(operand, type_)
        return type_ if types.is_basic(operand.type, type_.label) else Unknown()

    def _binary(self, binary: syntax.Binary, is_tested: bool = False) -> Type:
        """`is_tested` if the place where it stands asks for a bool."""
        operator = binary.operator
        origin = Origin(f"the operator '{operator}'", binary.operator_span, operator)
        if operator not in _OPERAND_TYPES:
            return self._comparison(binary, origin, is_tested)
        type_ = Basic(_OPERAND_TYPES[operator], origin)
        if call := mismatches.swallowed_operand(binary):
            self._call_as_operand(call, binary, type_)
        else:
            self.expect(binary.left, type_)
        errors_before = self.blame.error_count
        if types.is_basic(binary.left.type, type_.label) or mismatches.is_cell(binary.left):
            self.expect(binary.right, type_)
        else:  # The operator is likely what is wrong, so the right operand gets no second error, nor the result.
            self.infer(binary.right)
            return Unknown()
        return type_ if self.blame.error_count == errors_before else Unknown()

    def _call_as_operand(self, call: syntax.Call, binary: syntax.Binary, expected: Basic) -> None:
        """Check the call in `f n + 1`, which may have been meant as `f (n + 1)`."""
        errors_before = self.blame.error_count
        found = self.infer(call)
        clash = types.unify(found, expected)
        if clash and self.blame.error_count == errors_before:
            fits_inside = types.is_basic(call.arguments[-1].type, expected.label)
            hint = mismatches.parentheses_hint(binary, call, self.report.source) if fits_inside else None
            self.constraints.report_clash(clash, found, expected, call, hint)

    def _comparison(self, binary: syntax.Binary, origin: Origin, is_tested: bool) -> Type:
        operator = binary.operator
        errors_before = self.blame.error_count
        call = mismatches.swallowed_operand(binary)
        if call:
            operands = call.type = self._call(call, compared_in=binary)
        else:
            operands = self.infer(binary.left)
        if self.blame.error_count > errors_before and (call or isinstance(resolve(operands), Unknown)):
            # The whole comparison may have been meant as an argument, or as the operand of 'not'.
            self.infer(binary.right)
            return Unknown()
        if isinstance(resolve(operands), Reference):
            if not self._compare_reference(binary, may_assign=operator == "=" and not is_tested):
                return Unknown()
        else:
            self.expect(binary.right, operands)
        if types.unify(binary.right.type, operands) is None:
            self.constraints.restrict(operands, ORDERED if operator in _ORDERINGS else COMPARED, binary.span)
        if operator in ("==", "!="):
            self.compared_by_identity.append(operands)
        return Basic("bool", origin)

    def _compare_reference(self, binary: syntax.Binary, may_assign: bool) -> bool:
        """In `x < 10` it is the reference on the left that is wrong, and not the 10. True if nothing is."""
        left = resolve(binary.left.type)
        right = resolve(self.infer(binary.right))
        if isinstance(right, Reference | Unknown) or not mismatches.holds(left, right):
            return self.constraints.equate(right, left, binary.right)
        hint = "'=' compares, and ':=' assigns" if may_assign else None
        return self.constraints.equate(left, right, binary.left, hint)

    def _content(self, reference: syntax.Expression, origin: Origin) -> Type:
        """The type of what an expression refers to."""
        found = resolve(self.infer(reference))
        if isinstance(reference, syntax.Name) and reference.symbol.kind is Kind.MUTABLE:
            reference.symbol.direct_uses += 1
        if isinstance(found, Reference):
            return found.content
        content = Unknown()
        hint = "only a mutable, an element of an array or the result of 'new' is a reference"
        self.constraints.equate(found, Reference(content, origin), reference, hint)
        if isinstance(found, Unknown):
            self.constraints.restrict(content, IN_REFERENCE, reference.span)
        return content

    def _array(self, name: syntax.Name, origin: Origin) -> Array:
        found = resolve(self.infer(name))
        if isinstance(found, Array):
            return found
        array = Array(Unknown(), Unknown(), origin)
        self.constraints.equate(found, array, name)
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
            note = source and Note(f"that comes from {source.phrase}", source.span)
            self.blame.error([Suspect(clash.found, (types.Rank, given))], element.span, message, note)
        for index in element.indices:
            self.expect(index, Basic("int", Origin("being an index")))
        if clash is None:
            self.indices.check(element)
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

    def _call(self, call: syntax.Call, compared_in: syntax.Binary | None = None) -> Type:
        """`compared_in` is the comparison that the call begins, if any."""
        callee = self.environment.use(call.callee, called=True)
        if self._has_foreign_argument(call.arguments):
            return Unknown()
        function = resolve(callee.type)
        if isinstance(function, Unknown):
            function = Function([Unknown() for _ in call.arguments], Unknown(), Origin("this call", call.span))
            types.bind(resolve(callee.type), function)
            self.constraints.restrict(function.result, RESULT, call.span)
        if not isinstance(function, Function) or len(function.parameters) != len(call.arguments):
            self._infer_surplus(call.arguments)
            self._refuse_call(call, function)
            return Unknown()
        if not self._arguments(call, function, compared_in):
            return Unknown()
        counter = call.arguments[0]
        if callee.kind is Kind.LIBRARY and callee.name in COUNTER_STEPS and isinstance(counter, syntax.Name):
            counter.symbol.direct_uses += counter.symbol.kind is Kind.MUTABLE
        return function.result

    def _arguments(self, call: syntax.Call, function: Function, compared_in: syntax.Binary | None) -> bool:
        """Check the arguments. False if the call wants the function at a second type, its result's perhaps too."""
        callee = call.callee.symbol
        open_positions = self.open_parameters.get(callee, ())
        first_call = self._first_calls.setdefault(callee, call) if open_positions else call
        for position, (argument, parameter) in enumerate(zip(call.arguments, function.parameters, strict=True)):
            if first_call is not call and position in open_positions:
                if not self._argument_of_later_call(call, position, parameter, first_call):
                    self._infer_surplus(call.arguments[position + 1 :])
                    return False
            elif compared_in and argument is call.arguments[-1] and types.is_basic(parameter, "bool"):
                self.expect(argument, parameter, mismatches.parentheses_hint(compared_in, call, self.report.source))
            else:
                self.expect(argument, parameter)
        return True

    def _argument_of_later_call(self, call: syntax.Call, position: int, parameter: Type, first: syntax.Call) -> bool:
        """Check an argument whose type the `first` call has settled. True if it fits."""
        argument = call.arguments[position]
        found = self.infer(argument)
        clash = types.unify(found, parameter)
        if clash is None:
            return True
        if mismatches.is_cell(argument) and mismatches.holds(resolve(found), resolve(parameter)):
            self.constraints.report_clash(clash, found, parameter, argument)
            return False
        name = quote(call.callee.name)
        write = types.Speller()
        message = f"this expression has type {write(found)}, but {write(parameter)} is expected"
        message += f": {name} was already used at that type"
        used = Note(f"{name} is first used here", first.arguments[position].span)
        suspect = Suspect(call.callee.symbol, write(clash.found))
        self.blame.error([suspect], argument.span, message, used, _ONE_TYPE)
        return False

    def _has_foreign_argument(self, arguments: list[syntax.Expression]) -> bool:
        """Report a word like `or` or `endif` among the arguments. It is that word alone which makes this a call."""
        for argument in arguments:
            if self.environment.is_foreign(argument):
                self.infer(argument)
                return True
        return False

    def _infer_surplus(self, arguments: list[syntax.Expression]) -> None:
        """Look into the arguments of a call that has had its error."""
        for argument in arguments:
            if is_bare_constructor(argument):
                argument.type = Unknown()
            else:
                self.infer(argument)

    def _refuse_call(self, call: syntax.Call, found: Type) -> None:
        name = quote(call.callee.name)
        callee = call.callee.symbol
        given = len(call.arguments)
        origin = found.origin and Note(f"its type, {spell(found)}, comes from {found.origin.phrase}", found.origin.span)
        suspects = [] if callee.kind is Kind.LIBRARY else [Suspect(callee, (Function, given))]
        if not (found.origin and found.origin.in_library):
            suspects.append(Suspect(found, (Function, given)))
        if not isinstance(found, Function):
            message = f"{name} is not a function: it has type {spell(found)}"
            self.blame.error(suspects, call.callee.span, message, origin, self._missing_semicolon(call, 0))
            return
        takes = len(found.parameters)
        message = f"{name} takes {count(takes, 'argument')}, but is given {given}"
        hint: Note | str | None = None
        if given < takes:
            message += ": there is no partial application"
            if mismatches.precedes_minus(call, self.report.source):
                hint = "a negative argument needs parentheses: 'f x (-1)'"
        else:
            hint = self._missing_semicolon(call, takes)
            if any(is_bare_constructor(each) or mismatches.takes_arguments(each) for each in call.arguments[:takes]):
                hint = hint or "an argument that is itself a call needs parentheses"
        self.blame.error(suspects, call.span, message, origin, hint)

    def _missing_semicolon(self, call: syntax.Call, takes: int) -> Note | None:
        """A hint for a call whose first surplus argument starts a line."""
        last = [call.callee, *call.arguments][takes].span
        line = self.report.source.position(last.end)[0]
        if call.arguments[takes].span.line == line:
            return None
        return Note("a ';' is probably missing here", Span(line, last.end, last.end))

    def _construction(self, construction: syntax.Construction) -> Type:
        if self._has_foreign_argument(construction.arguments):
            return Unknown()
        fields = self.patterns.fields_of(construction, construction.arguments)
        if fields is None:
            self._infer_surplus(construction.arguments)
            return Unknown()
        for argument, field in zip(construction.arguments, fields, strict=True):
            self.expect(argument, field)
        return types.User(construction.constructor.owner, Origin("this constructor", construction.span))

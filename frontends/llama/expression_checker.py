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
from frontends.llama.calls import CallChecker
from frontends.llama.constraints import COMPARED, IN_ARRAY, IN_REFERENCE, ORDERED, Constraints
from frontends.llama.environment import Environment
from frontends.llama.patterns import PatternChecker
from frontends.llama.symbols import Kind
from frontends.llama.types import INTEGER_BITS, Array, Basic, Origin, Reference, Type, Unknown, resolve
from frontends.llama.warnings import ConstantIndices

# The operators whose operands and result all have one basic type.
_OPERAND_TYPES = {
    **dict.fromkeys(("+", "-", "*", "/", "mod"), "int"),
    **dict.fromkeys(("+.", "-.", "*.", "/.", "**"), "float"),
    **dict.fromkeys(("&&", "||", "not"), "bool"),
}
_ORDERINGS = ("<", ">", "<=", ">=")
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
        self.calls = CallChecker(report, self.environment, self.constraints, self.patterns, self)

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
                return self.calls.call(expression)
            case syntax.Dereference():
                return self._content(expression.reference, Origin("this '!'", span))
            case syntax.Assignment():
                return self._assignment(expression)
            case syntax.String():
                return types.string_type(Origin("this string", span))
            case syntax.Element():
                return self._element(expression)
            case syntax.Construction():
                return self.calls.construction(expression)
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
            operands = call.type = self.calls.call(call, compared_in=binary)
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

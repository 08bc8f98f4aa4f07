"""Resolves the names of a Llama program and infers its types.

`_infer` finds the type of an expression; `_expect` demands one. A demand is passed down into blocks, branches and
clauses, so that an error points at the smallest expression that is wrong. After an error the offending part has an
unknown type, which fits everything, so no second error follows from it.
"""

from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.literals import check_integer
from frontends.common.routines import check_routine_depth
from frontends.llama import syntax, types
from frontends.llama.constraints import COMPARED, IN_ARRAY, IN_REFERENCE, ORDERED, RESULT, Constraints
from frontends.llama.environment import Environment
from frontends.llama.library import COUNTER_STEPS
from frontends.llama.patterns import INTEGER_BITS, PatternChecker
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Array, Basic, Function, Origin, Reference, Type, Unknown, resolve, spell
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


def check(program: syntax.Program, report: Report) -> None:
    _Checker(report).program(program)


class _Checker:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._constraints = Constraints(report)
        self._environment = Environment(report, self._constraints)
        self._patterns = PatternChecker(report, self._environment, self._constraints)
        self._compared_by_identity: list[Type] = []
        self._maybe_nil: list[Type] = []
        self._open_functions: set[Symbol] = set()  # Those that leave the type of a parameter to their callers.

    def program(self, program: syntax.Program) -> None:
        for group in program.groups:
            if isinstance(group, syntax.Let):
                self._let(group)
            else:
                self._environment.define_types(group)
        symbols = self._environment.symbols
        self._constraints.finish(symbols)
        for type_ in map(resolve, self._compared_by_identity):
            if isinstance(type_, types.User):
                type_.label.identity_observed = True
        program.maybe_nil = self._maybe_nil + [
            symbol.type.parts[0] if symbol.kind is Kind.MUTABLE else symbol.type
            for symbol in symbols
            if not symbol.assigned_before_use
        ]

    # Definitions

    def _let(self, let: syntax.Let) -> None:
        environment = self._environment
        binders = [definition.binder for definition in let.definitions]
        for definition in let.definitions:
            self._declare(definition)
        if let.recursive:
            environment.bind(binders, "'let'")
        else:
            environment.unfinished.update((binder.name, binder.span) for binder in binders)
        for definition in let.definitions:
            self._define(definition)
        if not let.recursive:
            environment.bind(binders, "'let'")
        for binder in binders:
            environment.unfinished.pop(binder.name, None)
            if binder.symbol.uses and binder.symbol.kind is Kind.CONSTANT:
                binder.symbol.assigned_before_use = False

    def _declare(self, definition: syntax.Definition) -> None:
        """Give the defined name as much of a type as the definition's heading shows."""
        environment, binder = self._environment, definition.binder
        origin = Origin(f"the definition of {quote(binder.name)}", binder.span)
        annotated = environment.meaning(definition.annotation)
        match definition:
            case syntax.FunctionDefinition():
                parameters = [environment.meaning(parameter.annotation) for parameter in definition.parameters]
                environment.new_symbol(binder, Kind.FUNCTION, Function(parameters, annotated, origin))
                for parameter, type_ in zip(definition.parameters, parameters, strict=True):
                    environment.new_symbol(parameter.binder, Kind.CONSTANT, type_)
            case syntax.MutableDefinition():
                self._constraints.restrict(annotated, IN_REFERENCE, binder.span)
                environment.new_symbol(binder, Kind.MUTABLE, Reference(annotated, origin))
                binder.symbol.assigned_before_use = False
            case syntax.ArrayDefinition():
                self._constraints.restrict(annotated, IN_ARRAY, binder.span)
                rank = types.Rank(len(definition.sizes), origin)
                environment.new_symbol(binder, Kind.CONSTANT, Array(annotated, rank, origin))
                self._maybe_nil.append(annotated)
            case _:
                environment.new_symbol(binder, Kind.CONSTANT, annotated)

    def _define(self, definition: syntax.Definition) -> None:
        binder = definition.binder
        match definition:
            case syntax.ConstantDefinition():
                self._expect(definition.value, binder.symbol.type)
            case syntax.ArrayDefinition():
                for size in definition.sizes:
                    self._expect(size, Basic("int", Origin("being the size of an array")))
            case syntax.FunctionDefinition():
                self._function(definition)

    def _function(self, function: syntax.FunctionDefinition) -> None:
        environment, binder = self._environment, function.binder
        check_routine_depth(environment.function_depth + 1, binder.span, self._report)
        result = binder.symbol.type.parts[-1]
        with environment.function_body():
            environment.bind([parameter.binder for parameter in function.parameters], "list of parameters")
            self._expect(function.body, result)
        self._constraints.restrict(result, RESULT, binder.span)
        if any(isinstance(resolve(parameter), Unknown) for parameter in binder.symbol.type.parts[:-1]):
            self._open_functions.add(binder.symbol)

    # Expressions that pass a demand on

    def _expect(self, expression: syntax.Expression, expected: Type, hint: str | None = None) -> None:
        match expression:
            case syntax.Block():
                self._block(expression, expected)
            case syntax.If():
                self._if(expression, expected)
            case syntax.Match():
                self._match(expression, expected)
            case _:
                self._constraints.equate(self._infer(expression), expected, expression.span, hint=hint)
                return
        expression.type = expected

    def _block(self, block: syntax.Block, expected: Type) -> None:
        defined_here: set[Symbol] = set()
        with self._environment.values:
            for step in block.steps:
                if isinstance(step, syntax.Let):
                    self._let(step)
                    defined_here.update(definition.binder.symbol for definition in step.definitions)
                    continue
                self._infer(step)
                if isinstance(step, syntax.Assignment) and isinstance(step.reference, syntax.Name):
                    symbol = step.reference.symbol
                    if symbol.uses == 1 and symbol in defined_here:  # Nothing can have read it yet.
                        symbol.assigned_before_use = True
            self._expect(block.result, expected)

    def _if(self, chain: syntax.If, expected: Type) -> None:
        result = expected
        if chain.otherwise is None:
            last = chain.branches[-1].span
            result = Basic("unit", Origin("this 'if' having no 'else'", last._replace(end=last.start + len("if"))))
        errors_before = self._report.error_count
        for branch in chain.branches:
            self._expect(branch.condition, Basic("bool", Origin("being the condition of an 'if'")))
            self._expect(branch.body, result)
        if chain.otherwise:
            self._expect(chain.otherwise, expected)
        elif self._report.error_count == errors_before:  # Otherwise the missing 'else' may be the one mistake.
            self._constraints.equate(result, expected, chain.span)

    def _match(self, match: syntax.Match, expected: Type) -> None:
        subject = self._infer(match.subject)
        sound = True
        for clause in match.clauses:
            with self._environment.values:
                sound &= self._patterns.check(clause.pattern, subject)
                self._expect(clause.body, expected)
        if sound:
            self._patterns.compile(match)

    # Other expressions

    def _infer(self, expression: syntax.Expression) -> Type:
        expression.type = type_ = self._type_of(expression)
        return type_

    def _type_of(self, expression: syntax.Expression) -> Type:
        span = expression.span
        match expression:
            case syntax.Name():
                return self._environment.use(expression).type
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
                self._expect(expression.value, self._content(expression.reference, origin))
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
                return self._loop(expression)
            case syntax.New():
                content = self._environment.meaning(expression.content, "this 'new'")
                self._constraints.restrict(content, IN_REFERENCE, span)
                self._maybe_nil.append(content)
                return Reference(content, Origin("this 'new'", span))
            case syntax.Delete():
                origin = Origin("this 'delete'", span)
                self._content(expression.reference, origin)
                return Basic("unit", origin)
        result = Unknown()
        self._expect(expression, result)
        return result

    def _literal(self, literal: syntax.Literal, negated: bool = False) -> Type:
        if literal.kind == "int":
            check_integer(int(literal.value), INTEGER_BITS, literal.span, self._report, negated)
        return Basic(literal.kind, Origin("this literal", literal.span))

    def _unary(self, unary: syntax.Unary) -> Type:
        operand = unary.operand
        type_ = Basic(_OPERAND_TYPES[unary.operator], Origin(f"the operator '{unary.operator}'", unary.span))
        if unary.operator == "-" and isinstance(operand, syntax.Literal) and operand.kind == "int":
            operand.type = self._literal(operand, negated=True)
        else:
            hint = "'not' binds tighter than a comparison: write 'not (a = b)'" if unary.operator == "not" else None
            self._expect(operand, type_, hint)
        return type_ if types.is_basic(operand.type, type_.label) else Unknown()

    def _binary(self, binary: syntax.Binary) -> Type:
        operator = binary.operator
        origin = Origin(f"the operator '{operator}'", binary.operator_span)
        if operator in _OPERAND_TYPES:
            type_ = Basic(_OPERAND_TYPES[operator], origin)
            self._expect(binary.left, type_)
            errors_before = self._report.error_count
            if types.is_basic(binary.left.type, type_.label):
                self._expect(binary.right, type_)
            else:  # The operator is likely what is wrong, so the right operand gets no second error, nor the result.
                self._infer(binary.right)
                return Unknown()
            return type_ if self._report.error_count == errors_before else Unknown()
        operands = self._infer(binary.left)
        assigns = operator == "=" and isinstance(resolve(operands), Reference)
        self._expect(binary.right, operands, "'=' compares; ':=' assigns, and '!' reads" if assigns else None)
        if types.unify(binary.right.type, operands) is None:
            self._constraints.restrict(operands, ORDERED if operator in _ORDERINGS else COMPARED, binary.span)
        if operator in ("==", "!="):
            self._compared_by_identity.append(operands)
        return Basic("bool", origin)

    def _content(self, reference: syntax.Expression, origin: Origin) -> Type:
        """The type of what an expression refers to."""
        found = resolve(self._infer(reference))
        if isinstance(reference, syntax.Name) and reference.symbol.kind is Kind.MUTABLE:
            reference.symbol.direct_uses += 1
        if isinstance(found, Reference):
            return found.content
        content = Unknown()
        hint = "only a mutable, an element of an array or the result of 'new' is a reference"
        self._constraints.equate(found, Reference(content, origin), reference.span, hint=hint)
        if isinstance(found, Unknown):
            self._constraints.restrict(content, IN_REFERENCE, reference.span)
        return content

    def _array(self, name: syntax.Name, origin: Origin) -> Array:
        found = resolve(self._infer(name))
        if isinstance(found, Array):
            return found
        array = Array(Unknown(), Unknown(), origin)
        self._constraints.equate(found, array, name.span)
        if isinstance(found, Unknown):
            self._constraints.restrict(array.element, IN_ARRAY, name.span)
        return array

    def _element(self, element: syntax.Element) -> Type:
        origin = Origin("this element", element.span)
        array = self._array(element.array, origin)
        given = len(element.indices)
        if clash := types.unify(array.parts[1], types.Rank(given, origin)):
            name, rank = quote(element.array.name), count(array.rank or 0, "dimension")
            message = f"{name} has {rank}, but is given {given} {'index' if given == 1 else 'indices'}"
            source = clash.found.origin
            self._report.error(element.span, message, source and Note(f"that comes from {source.phrase}", source.span))
        for index in element.indices:
            self._expect(index, Basic("int", Origin("being an index")))
        return Reference(array.element, origin)

    def _dimension(self, dimension: syntax.Dimension) -> Type:
        origin = Origin("this 'dim'", dimension.span)
        array = self._array(dimension.array, origin)
        if dimension.number < 1:
            self._report.error(dimension.span, "dimensions are numbered from 1")
        elif dimension.number > MAX_DIMENSION:
            self._report.error(dimension.span, f"'dim' takes no number above {MAX_DIMENSION:,}")
        else:
            self._constraints.require_dimension(dimension.number, array, dimension.span)
        return Basic("int", origin)

    def _call(self, call: syntax.Call) -> Type:
        callee = self._environment.use(call.callee, called=True)
        function = resolve(callee.type)
        if isinstance(function, Unknown):
            function.link = function = Function(
                [Unknown() for _ in call.arguments], Unknown(), Origin("this call", call.span)
            )
            self._constraints.restrict(function.result, RESULT, call.span)
        if not isinstance(function, Function) or len(function.parameters) != len(call.arguments):
            self._refuse_call(call, function)
            for argument in call.arguments:
                self._infer(argument)
            return Unknown()
        for argument, parameter in zip(call.arguments, function.parameters, strict=True):
            self._expect(argument, parameter, _ONE_TYPE if callee in self._open_functions else None)
        counter = call.arguments[0]
        if callee.kind is Kind.LIBRARY and callee.name in COUNTER_STEPS and isinstance(counter, syntax.Name):
            counter.symbol.direct_uses += counter.symbol.kind is Kind.MUTABLE
        return function.result

    def _refuse_call(self, call: syntax.Call, found: Type) -> None:
        name, given = quote(call.callee.name), len(call.arguments)
        origin = found.origin and Note(f"its type, {spell(found)}, comes from {found.origin.phrase}", found.origin.span)
        if not isinstance(found, Function):
            message = f"{name} is not a function: it has type {spell(found)}"
            self._report.error(call.callee.span, message, origin, self._missing_semicolon(call, 0))
            return
        takes = len(found.parameters)
        hint: Note | str = "a call gives all the arguments, and a negative one needs parentheses: 'f x (-1)'"
        if given > takes:
            hint = self._missing_semicolon(call, takes) or "an argument that is itself a call needs parentheses"
        message = f"{name} takes {count(takes, 'argument')}, but is given {given}"
        self._report.error(call.span, message + (": there is no partial application" * (given < takes)), origin, hint)

    def _missing_semicolon(self, call: syntax.Call, takes: int) -> Note | None:
        """A hint for a call whose first surplus argument starts a line."""
        last = [call.callee, *call.arguments][takes].span
        line = self._report.source.position(last.end)[0]
        if call.arguments[takes].span.line == line:
            return None
        return Note("a ';' is probably missing here", Span(line, last.end, last.end))

    def _construction(self, construction: syntax.Construction) -> Type:
        fields = self._patterns.fields_of(construction, len(construction.arguments))
        for argument, field in zip(construction.arguments, fields, strict=True):
            self._expect(argument, field)
        if not construction.constructor or len(fields) != len(construction.constructor.fields):
            return Unknown()
        return types.User(construction.constructor.owner, Origin("this constructor", construction.span))

    def _loop(self, loop: syntax.While | syntax.For) -> Type:
        with self._environment.loop():
            if isinstance(loop, syntax.While):
                self._expect(loop.condition, Basic("bool", Origin("being the condition of a 'while'")))
            else:
                for bound in (loop.first, loop.last):
                    self._expect(bound, Basic("int", Origin("being a bound of a 'for'")))
                counter = Basic("int", Origin("this loop counter", loop.counter.span))
                self._environment.new_symbol(loop.counter, Kind.CONSTANT, counter)
                self._environment.bind([loop.counter], "loop")
            self._expect(loop.body, Basic("unit", Origin("being the body of a loop")))
        return Basic("unit", Origin("this loop", loop.span))

"""Checks Llama's definitions and control flow.

A demand for a type is passed down into blocks, branches and clauses, so that an error points at the smallest expression
that is wrong.
"""

from frontends.common.diagnostics import Report, quote
from frontends.common.routines import check_routine_depth
from frontends.llama import syntax, types, warnings
from frontends.llama.constraints import IN_ARRAY, IN_REFERENCE, RESULT
from frontends.llama.expression_checker import ExpressionChecker
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Array, Basic, Function, Origin, Reference, Type, Unknown, resolve


def check(program: syntax.Program, report: Report) -> None:
    checker = _Checker(report)
    with checker.blame:
        checker.program(program)


class _Checker(ExpressionChecker):
    def program(self, program: syntax.Program) -> None:
        for group in program.groups:
            if isinstance(group, syntax.Let):
                self._let(group)
            else:
                self.environment.define_types(group)
        symbols = self.environment.symbols
        self.constraints.finish(symbols)
        for type_ in map(resolve, self.compared_by_identity):
            if isinstance(type_, types.User):
                type_.label.identity_observed = True
        program.maybe_nil = self.maybe_nil + [
            symbol.type.parts[0] if symbol.kind is Kind.MUTABLE else symbol.type
            for symbol in symbols
            if not symbol.assigned_before_use
        ]

    # Definitions

    def _let(self, let: syntax.Let) -> None:
        environment = self.environment
        binders = [definition.binder for definition in let.definitions]
        for definition in let.definitions:
            self._declare(definition)
        if let.recursive:
            environment.bind(binders, "'let'")
        else:
            environment.unfinished.update((binder.name, (binder.span, let)) for binder in binders)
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
        environment = self.environment
        binder = definition.binder
        origin = Origin(f"the definition of {quote(binder.name)}", binder.span)
        annotated = environment.meaning(definition.annotation)
        match definition:
            case syntax.FunctionDefinition():
                parameters = [environment.meaning(parameter.annotation) for parameter in definition.parameters]
                environment.new_symbol(binder, Kind.FUNCTION, Function(parameters, annotated, origin))
                for parameter, type_ in zip(definition.parameters, parameters, strict=True):
                    environment.new_symbol(parameter.binder, Kind.CONSTANT, type_)
            case syntax.MutableDefinition() | syntax.ArrayDefinition():
                self._declare_storage(definition, annotated, origin)
            case _:
                environment.new_symbol(binder, Kind.CONSTANT, annotated)

    def _declare_storage(self, definition: syntax.Definition, content: Type, origin: Origin) -> None:
        binder = definition.binder
        conditions = IN_ARRAY if isinstance(definition, syntax.ArrayDefinition) else IN_REFERENCE
        if not self.constraints.restrict(content, conditions, binder.span):
            self.environment.new_symbol(binder, Kind.CONSTANT, Unknown())
            self.blame.excuse_uses(binder.symbol)
        elif isinstance(definition, syntax.ArrayDefinition):
            rank = types.Rank(len(definition.sizes), origin)
            self.environment.new_symbol(binder, Kind.CONSTANT, Array(content, rank, origin))
            self.maybe_nil.append(content)
        else:
            self.environment.new_symbol(binder, Kind.MUTABLE, Reference(content, origin))
            binder.symbol.assigned_before_use = False
        if isinstance(content, Reference):
            self.constraints.unproven_references.add(content)

    def _define(self, definition: syntax.Definition) -> None:
        binder = definition.binder
        self.environment.values.note_construct(binder.span, definition.span)
        match definition:
            case syntax.ConstantDefinition():
                self.expect(definition.value, binder.symbol.type)
                self.indices.note_constant(definition)
            case syntax.ArrayDefinition():
                for size in definition.sizes:
                    self.expect(size, Basic("int", Origin("being the size of an array")))
                if isinstance(binder.symbol.type, Array):
                    self.indices.note_array(definition)
            case syntax.FunctionDefinition():
                self._function(definition)

    def _function(self, function: syntax.FunctionDefinition) -> None:
        environment = self.environment
        binder = function.binder
        check_routine_depth(environment.function_depth + 1, binder.span, self.report)
        result = binder.symbol.type.parts[-1]
        environment.values.note_parameters(function.parameters)
        with environment.function_body():
            environment.bind([parameter.binder for parameter in function.parameters], "list of parameters")
            self.expect(function.body, result)
        self.constraints.restrict(result, RESULT, binder.span)
        self.calls.note_definition(binder.symbol)

    # Control flow

    def control(self, expression: syntax.Expression, expected: Type) -> None:
        match expression:
            case syntax.Block():
                self._block(expression, expected)
            case syntax.If():
                self._if(expression, expected)
            case syntax.Match():
                self._match(expression, expected)

    def _block(self, block: syntax.Block, expected: Type) -> None:
        defined_here: set[Symbol] = set()
        with self.environment.values:
            for step in block.steps:
                if isinstance(step, syntax.Let):
                    self._let(step)
                    defined_here.update(definition.binder.symbol for definition in step.definitions)
                    continue
                errors_before = self.blame.error_count
                self.infer(step)
                if self.blame.error_count == errors_before:
                    warnings.check_discarded(step, self.report)
                if isinstance(step, syntax.Assignment) and isinstance(step.reference, syntax.Name):
                    symbol = step.reference.symbol
                    if symbol.uses == 1 and symbol in defined_here:  # Nothing can have read it yet.
                        symbol.assigned_before_use = True
            self.expect(block.result, expected)

    def _if(self, chain: syntax.If, expected: Type) -> None:
        result = expected
        if chain.otherwise is None:
            last = chain.branches[-1].span
            result = Basic("unit", Origin("this 'if' having no 'else'", last._replace(end=last.start + len("if"))))
        errors_before = self.blame.error_count
        for branch in chain.branches:
            self.expect(branch.condition, Basic("bool", Origin("being the condition of an 'if'")))
            self.expect(branch.body, result)
        if chain.otherwise:
            self.expect(chain.otherwise, expected)
        elif self.blame.error_count == errors_before:  # Otherwise the missing 'else' may be the one mistake.
            self.constraints.equate(result, expected, chain)

    def _match(self, match: syntax.Match, expected: Type) -> None:
        subject = self.infer(match.subject)
        sound = True
        for clause in match.clauses:
            self.environment.values.note_parameters([clause.pattern])
            with self.environment.values:
                sound &= self.patterns.check(clause.pattern, subject)
                self.expect(clause.body, expected)
        if sound:
            self.patterns.compile(match)

    def loop(self, loop: syntax.While | syntax.For) -> Type:
        with self.environment.loop():
            if isinstance(loop, syntax.While):
                self.expect(loop.condition, Basic("bool", Origin("being the condition of a 'while'")))
            else:
                for bound in (loop.first, loop.last):
                    self.expect(bound, Basic("int", Origin("being a bound of a 'for'")))
                counter = Basic("int", Origin("this loop counter", loop.counter.span))
                self.environment.new_symbol(loop.counter, Kind.CONSTANT, counter)
                self.environment.bind([loop.counter], "loop")
            self.expect(loop.body, Basic("unit", Origin("being the body of a loop")))
        return Basic("unit", Origin("this loop", loop.span))

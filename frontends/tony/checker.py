"""The semantic rules of Tony's declarations and statements."""

from frontends.common.diagnostics import Report, quote
from frontends.common.lowering import closing_word
from frontends.common.routines import Parameter, Routine, check_routine_depth
from frontends.common.scopes import Scopes
from frontends.common.syntax import Identifier
from frontends.tony import syntax
from frontends.tony.expression_checker import ExpressionChecker, Symbol
from frontends.tony.foreign_words import FOREIGN_WORDS
from frontends.tony.library import FOREIGN_ROUTINES, LIBRARY
from frontends.tony.mismatches import conversion_hint
from frontends.tony.types import BOOL, merge

_KEYWORD_VALUES = ("true", "false", "nil", "nil?", "head", "tail")


def check(program: syntax.Definition, report: Report) -> None:
    header = program.header
    if header.result:
        report.error(header.span, "the main routine cannot have a result")
    if header.parameters:
        report.error(header.parameters[0].span, "the main routine cannot have parameters")
    checker = _Checker(report)
    with checker.blame, checker.scopes:
        checker.check_definition(program, 0)
    checker.expressions.indices.check(report)


def _defined_names(local: syntax.Local) -> list[Identifier]:
    if isinstance(local, syntax.Definition):
        return [local.header.name]
    return local.names if isinstance(local, syntax.Variables) else []


class _Checker:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.scopes: Scopes[Symbol] = Scopes(
            report,
            _KEYWORD_VALUES,
            call_advice=FOREIGN_ROUTINES,
            foreign=FOREIGN_WORDS,
            replacements={"null": "nil", "none": "nil"},
        )
        for routine in LIBRARY:
            self.scopes.bind(routine.name, routine)
        self.expressions = ExpressionChecker(self.scopes, report)
        self.blame = self.expressions.blame
        self.header: syntax.Header  # Of the routine whose statements are being checked.

    def check_definition(self, definition: syntax.Definition, depth: int) -> None:
        header = definition.header
        check_routine_depth(depth, header.name.span, self.report)
        self.declare_header(header, defined=True)
        self.scopes.note_construct(header.name.span, definition.span)
        with self.scopes:
            self.scopes.announce(name for local in definition.locals for name in _defined_names(local))
            self.declare_parameters(header)
            for local in definition.locals:
                self.check_local(local, depth)
            self.header = header
            errors_before = self.blame.error_count
            reaches_end = self.check_statements(definition.body)
            for local in definition.locals:
                if isinstance(local, syntax.Declaration):
                    hint = "its 'def' belongs in the same routine as its 'decl'"
                    self.expressions.names.check_defined(local.header.routine, hint)
        if reaches_end and header.result and depth and self.blame.error_count == errors_before:
            end = closing_word(definition.span, self.report.source)
            self.report.warning(end, f"{quote(header.name.text)} may reach its end without returning a value")

    def check_local(self, local: syntax.Local, depth: int) -> None:
        match local:
            case syntax.Variables():
                self.declare_variables(local)
            case syntax.Definition():
                self.check_definition(local, depth + 1)
            case syntax.Declaration():
                self.declare_header(local.header, defined=False)
                with self.scopes:
                    for group in local.header.parameters:
                        self.declare_variables(group)

    def declare_parameters(self, header: syntax.Header) -> None:
        for group in header.parameters:
            self.declare_variables(group)
        for position, variable in enumerate(variable for group in header.parameters for variable in group.variables):
            self.expressions.parameters[variable] = header.routine, position
            self.expressions.indices.note_any_size(variable)
        self.expressions.names.doubt_parameters(header.routine)

    def declare_variables(self, group: syntax.Variables) -> None:
        group.variables = [
            syntax.Variable(name.text, group.type, group.by_reference, group.span) for name in group.names
        ]
        for name, variable in zip(group.names, group.variables, strict=True):
            self.scopes.declare(name.text, variable, name.span)

    def declare_header(self, header: syntax.Header, defined: bool) -> None:
        self.scopes.note_parameters(header.parameters)
        parameters = [
            Parameter(name.text, group.type, group.by_reference, name.span)
            for group in header.parameters
            for name in group.names
        ]
        routine = Routine(header.name.text, header.name.span, parameters, header.result, defined)
        header.routine = self.expressions.names.declare(routine)

    def check_statements(self, statements: list[syntax.Statement]) -> bool:
        """Check the statements, and say whether control may go on after them."""
        return False not in [self.check_statement(statement) for statement in statements]

    def check_statement(self, statement: syntax.Statement) -> bool:
        match statement:
            case syntax.Assign():
                self.check_assignment(statement)
            case syntax.CallStatement():
                routine = self.expressions.check_call(statement.call)
                if routine and routine.result:
                    message = f"{quote(routine.name)} has a result, so its call cannot be a statement"
                    hint = "assign the result to a variable"
                    self.blame.error([routine.suspect("without a result")], statement.span, message, hint)
            case syntax.If():
                return self.check_conditional(statement)
            case syntax.For():
                self.check_statements(statement.start)
                self.expressions.expect(statement.condition, BOOL, "the condition of 'for'")
                self.check_statements(statement.step + statement.body)
                return not (isinstance(statement.condition, syntax.Constant) and statement.condition.value)
            case syntax.Return():
                self.check_return(statement)
                return False
            case syntax.Exit():
                if self.header.result:
                    message = f"{quote(self.header.name.text)} has a result, so it cannot be left with 'exit'"
                    hint = f"write 'return' and a value of type {self.header.result}"
                    self.blame.error([self.header.routine.suspect("without a result")], statement.span, message, hint)
                return False
        return True

    def check_conditional(self, conditional: syntax.If) -> bool:
        goes_on = False
        for number, branch in enumerate(conditional.branches):
            self.expressions.expect(branch.condition, BOOL, f"the condition of '{'elsif' if number else 'if'}'")
            goes_on |= self.check_statements(branch.body)
        return self.check_statements(conditional.otherwise) or goes_on

    def check_return(self, statement: syntax.Return) -> None:
        name = quote(self.header.name.text)
        if self.header.result:
            self.expressions.expect(statement.value, self.header.result, f"the result of {name}", self.header.routine)
        else:
            self.expressions.check(statement.value)
            hint = "leave it with 'exit', or write a result type before its name"
            suspects = [self.header.routine.suspect("with a result")]
            self.blame.error(suspects, statement.span, f"{name} has no result, so it cannot return a value", hint)

    def check_assignment(self, assignment: syntax.Assign) -> None:
        target = assignment.target
        value = assignment.value
        self.expressions.check_target(target)
        self.expressions.check(value)
        if not isinstance(target, syntax.Name | syntax.Index):
            self.report.error(target.span, "only a variable or an array element can be assigned to")
        elif isinstance(target, syntax.Index) and isinstance(target.array, syntax.String):
            self.report.error(target.span, "cannot assign to an element of a string literal")
        elif merge(target.type, value.type) is None:
            message = f"cannot assign {value.type} to {target.type}"
            suspects = [self.expressions.suspect(target, value.type), self.expressions.suspect(value, target.type)]
            self.blame.error(suspects, value.span, message, conversion_hint(target.type, value))
        elif isinstance(target, syntax.Name) and target.type.kind == "array":
            self.expressions.indices.note_assignment(target.variable, value)

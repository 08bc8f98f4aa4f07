"""The semantic rules of C-minus's declarations and statements.

A program with a prototype follows the course text, where every function needs one. A program with none is Louden's
C-minus, where a function is visible from its definition on.
"""

from itertools import zip_longest

from frontends.cminus import syntax, warnings
from frontends.cminus.expression_checker import ExpressionChecker, Symbol
from frontends.cminus.foreign_words import FOREIGN_WORDS
from frontends.cminus.library import FOREIGN_NAMES, FOREIGN_ROUTINES, LIBRARY
from frontends.cminus.types import ARRAY, INT, UNKNOWN, Type
from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, quote, with_fix
from frontends.common.literals import check_array_size
from frontends.common.lowering import closing_word
from frontends.common.routines import Parameter, Routine
from frontends.common.scopes import Scopes
from frontends.common.suggestions import closest, suggest
from frontends.common.syntax import Identifier

_FUNCTION_DEPTH = 2  # The scope of a function lies directly in the global one.


def check(program: syntax.Program, report: Report) -> None:
    checker = _Checker(program, report)
    with checker.blame:
        checker.check_program()


class _Checker:
    def __init__(self, program: syntax.Program, report: Report) -> None:
        self.program = program
        self.report = report
        self.scopes: Scopes[Symbol] = Scopes(
            report,
            (),
            FOREIGN_NAMES,
            call_advice=FOREIGN_ROUTINES,
            foreign=FOREIGN_WORDS,
            routine_depth=_FUNCTION_DEPTH,
            replacements={"true": "1", "false": "0"},
        )
        for routine in LIBRARY:
            self.scopes.bind(routine.name, routine)
        self.expressions = ExpressionChecker(self.scopes, report)
        self.blame = self.expressions.blame
        defined = {_name_of(declaration).text for declaration in program.declarations}
        self.undefined_prototypes = {prototype.name.text for prototype in program.prototypes} - defined
        self.header: syntax.Header  # Of the function that is being checked.

    def check_program(self) -> None:
        program = self.program
        names = self.expressions.names
        self.scopes.announce(map(_name_of, program.declarations))
        for prototype in program.prototypes:
            self.check_prototype(prototype)
        for declaration in program.declarations:
            if isinstance(declaration, syntax.Function):
                self.check_function(declaration)
            else:
                self.declare_variable(declaration)
        for prototype in program.prototypes:
            if prototype.name.text != "main":
                names.check_defined(prototype.routine)
        self.check_main()
        program.calls_main = self.scopes.lookup("main") in names.first_calls

    def check_main(self) -> None:
        declarations = self.program.declarations
        functions = [declaration for declaration in declarations if isinstance(declaration, syntax.Function)]
        main = next((function for function in reversed(functions) if function.header.name.text == "main"), None)
        last = declarations[-1] if declarations else self.program.prototypes[-1]
        name = _name_of(last)
        if main is None and self.scopes.lookup("main") and not self.scopes.lookup_undoubted("main"):
            return  # A misspelt definition has had its error.
        if main is None:
            hint = "the last declaration must define it, as in void main(void) { ... }"
            self.report.error(name.span, "the program has no function 'main'", hint)
            return
        if main is not last:
            note = Note("'main' is defined here", main.header.name.span)
            self.report.error(
                name.span, f"'main' must be the last declaration, but {quote(name.text)} follows it", note
            )
        if main.header.parameters:
            self.report.error(main.header.parameters[0].span, "'main' takes no parameters", "write main(void)")

    def check_prototype(self, prototype: syntax.Header) -> None:
        routine = prototype.routine = self.make_routine(prototype, defined=False)
        earlier = self.scopes.lookup(routine.name)
        if isinstance(earlier, Routine) and earlier in LIBRARY:
            self.scopes.use(routine.name, routine.span)
            if _signature(earlier) != _signature(routine):
                self.report_predefined(prototype)
        else:
            self.scopes.declare(routine.name, routine, routine.span)
        with self.scopes:
            self.declare_parameters(prototype)

    def check_function(self, function: syntax.Function) -> None:
        header = self.header = function.header
        routine = header.routine = self.make_routine(header, defined=True)
        earlier = self.scopes.lookup(routine.name)
        if earlier in LIBRARY:
            self.report_predefined(header)
        else:
            if earlier is None and not self.scopes.was_reported(routine.name):
                self.report_missing_prototype(header)
            header.routine = self.expressions.names.declare(routine)
        with self.scopes:
            self.scopes.note_construct(header.name.span, function.span)
            self.declare_parameters(header)
            self.expressions.names.doubt_parameters(routine)
            reaches_end = self.check_block(function.body)
        if reaches_end and routine.result and routine.name != "main":
            message = f"{quote(routine.name)} may reach its end without returning a value"
            self.report.warning(closing_word(function.span, self.report.source, "}"), message)

    def report_missing_prototype(self, header: syntax.Header) -> None:
        name = header.name
        if self.undefined_prototypes and (meant := closest(name.text, self.undefined_prototypes)):
            respelt = with_fix(suggest(meant, name.text), name.span, meant)
            self.report.error(name.span, f"{quote(name.text)} has no prototype", respelt)
            self.undefined_prototypes.remove(meant)
            self.scopes.doubt(meant)
            return
        if self.program.prototypes:
            hint = "in a program that has prototypes, every function needs one at the top, 'main' too"
        elif self.report.strict:
            hint = "the course text asks for a prototype of every function at the top, 'main' too"
        else:
            return
        suspects = [Suspect(self.program, "in one dialect")]
        self.blame.error(suspects, name.span, f"{quote(name.text)} has no prototype", hint)

    def report_predefined(self, declaration: syntax.Declaration) -> None:
        name = declaration.name
        hint = "every program has int input(void) and void output(int x)"
        self.report.error(name.span, f"{quote(name.text)} is a predefined function and cannot be declared anew", hint)
        self.scopes.doubt(name.text)

    def make_routine(self, header: syntax.Header, defined: bool) -> Routine[Type]:
        parameters: list[Parameter[Type]] = []
        for parameter in header.parameters:
            parameter.variable = self.make_variable(parameter, "parameter")
            parameters.append(Parameter(parameter.name.text, ARRAY if parameter.is_array else INT, span=parameter.span))
        return Routine(header.name.text, header.name.span, parameters, INT if header.type == "int" else None, defined)

    def make_variable(self, declaration: syntax.VariableDeclaration, what: str) -> syntax.Variable:
        name = declaration.name.text
        size = declaration.size
        if declaration.type == "void":
            message = f"the {what} {quote(name)} cannot be void"
            self.report.error(declaration.span, message, "only a function can be void")
            return syntax.Variable(name, UNKNOWN)
        if size is not None:
            check_array_size(size, declaration.span, self.report)
        return syntax.Variable(name, ARRAY if declaration.is_array else INT, size)

    def declare_parameters(self, header: syntax.Header) -> None:
        self.scopes.note_parameters(header.parameters)
        for parameter in header.parameters:
            self.scopes.declare(parameter.name.text, parameter.variable, parameter.name.span)

    def declare_variable(self, declaration: syntax.VariableDeclaration) -> None:
        declaration.variable = self.make_variable(declaration, "variable")
        if self.scopes.lookup_local(declaration.name.text) in LIBRARY:
            self.report_predefined(declaration)
        else:
            self.scopes.declare(declaration.name.text, declaration.variable, declaration.name.span)

    def check_block(self, block: syntax.Block) -> bool:
        """Check a block in a scope that is already open, and say whether control may reach its end."""
        for declaration in block.variables:
            self.declare_variable(declaration)
        reaches_end = True
        # The statements that control cannot reach are checked too.
        for statement, following in zip_longest(block.statements, block.statements[1:]):
            if not self.check_statement(statement, following):
                reaches_end = False
        return reaches_end

    def check_statement(self, statement: syntax.Statement, following: syntax.Statement | None) -> bool:
        """Check a statement, and say whether control may go on after it. `following` is the next in its block."""
        match statement:
            case syntax.ExpressionStatement():
                self.expressions.check_discarded(statement.expression)
                warnings.check_discarded(statement.expression, self.report)
                return True
            case syntax.Block():
                with self.scopes:
                    return self.check_block(statement)
            case syntax.If():
                self.check_head(statement, following)
                after_then = self.check_statement(statement.then, None if statement.otherwise else following)
                return statement.otherwise is None or self.check_statement(statement.otherwise, following) or after_then
            case syntax.While():
                self.check_head(statement, following)
                self.check_statement(statement.body, following)
                return not (isinstance(statement.condition, syntax.Constant) and statement.condition.value)
            case _:
                assert isinstance(statement, syntax.Return)
                self.check_return(statement)
                return False

    def check_head(self, statement: syntax.If | syntax.While, following: syntax.Statement | None) -> None:
        self.expressions.check(statement.condition)
        warnings.check_condition(statement, self.report)
        warnings.check_bodies(statement, following, self.report)

    def check_return(self, statement: syntax.Return) -> None:
        name = self.header.name
        routine = self.header.routine
        is_void = self.header.type == "void"
        if statement.value and not is_void:
            self.expressions.check(statement.value)
        elif statement.value:
            self.expressions.check_discarded(statement.value)
            message = f"{quote(name.text)} is a void function, so it cannot return a value"
            self.blame.error([routine.suspect("int")], statement.span, message, _defined_here(name))
        elif not is_void:
            message = f"{quote(name.text)} is an int function, so 'return' needs a value"
            self.blame.error([routine.suspect("void")], statement.span, message, _defined_here(name))


def _defined_here(name: Identifier) -> Note:
    return Note(f"{quote(name.text)} is defined here", name.span)


def _name_of(declaration: syntax.Declaration | syntax.Function) -> Identifier:
    return declaration.header.name if isinstance(declaration, syntax.Function) else declaration.name


def _signature(routine: Routine[Type]) -> tuple[Type | None, ...]:
    return routine.result, *(parameter.type for parameter in routine.parameters)

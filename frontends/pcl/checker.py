"""The semantic rules of PCL's declarations and statements."""

from itertools import zip_longest

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, quote, with_fix
from frontends.common.limits import MAX_TYPE_NESTING
from frontends.common.literals import check_array_size
from frontends.common.routines import Parameter, Routine, check_routine_depth
from frontends.common.scopes import Scopes
from frontends.common.syntax import Identifier
from frontends.pcl import syntax, types, warnings
from frontends.pcl.expression_checker import ExpressionChecker, Symbol, describe_symbol
from frontends.pcl.foreign_words import FOREIGN_WORDS
from frontends.pcl.library import FOREIGN_NAMES, FOREIGN_ROUTINES, LIBRARY
from frontends.pcl.mismatches import conversion_hint
from frontends.pcl.types import BOOLEAN, INTEGER, UNKNOWN, Array, Pointer, Type


def check(program: syntax.Program, report: Report) -> None:
    checker = _Checker(program.body, report)
    checker.scopes.note_unbound(program.name.text, program, program.name.span)
    checker.scopes.note_construct(program.name.span, program.span)
    with checker.blame, checker.scopes:
        checker.check_body(program.body, None)


def _defined_names(local: syntax.Local) -> list[Identifier]:
    if isinstance(local, syntax.Definition):
        return [local.header.name]
    return local.names if isinstance(local, syntax.Variables) else []


class _Checker:
    def __init__(self, body: syntax.Body, report: Report) -> None:
        self.report = report
        self.scopes: Scopes[Symbol] = Scopes(
            report,
            ("true", "false", "nil", "result"),
            FOREIGN_NAMES,
            call_advice=FOREIGN_ROUTINES,
            foreign=FOREIGN_WORDS,
            replacements={"null": "nil"},
        )
        for routine in LIBRARY:
            self.scopes.bind(routine.name, routine)
        self.expressions = ExpressionChecker(self.scopes, report)
        self.blame = self.expressions.blame
        self.depth = 0
        self.body = body  # The one whose statements are being checked.
        self.has_unknown_target = False  # Whether it assigns to a wrong name, which may stand for `result`.
        self.jumps: list[tuple[Identifier, syntax.Label]] = []

    def check_body(self, body: syntax.Body, definition: syntax.Definition | None) -> None:
        """Check a body in the scope that already holds its parameters. That of the program has no `definition`."""
        self.scopes.announce(name for local in body.locals for name in _defined_names(local))
        for local in body.locals:
            self.check_local(local, body)
        for local in body.locals:
            routine = local.header.routine if isinstance(local, syntax.Forward) else None
            if routine and not routine.defined and self.scopes.lookup_undoubted(routine.name) is routine:
                message = f"{quote(routine.name)} is declared 'forward', but this block never defines it"
                self.report.error(routine.span, message)
        self.body = body
        self.jumps = []
        self.expressions.routine = definition.header.routine if definition else None
        self.expressions.result = definition.result if definition else None
        errors_before = self.blame.error_count
        self.has_unknown_target = False
        self.check_statement(body.block)
        if definition and self.blame.error_count == errors_before and not self.has_unknown_target:
            warnings.check_result(definition, self.report)
        for name, label in self.jumps:
            if label.definition is None:
                message = f"the label {quote(name.text)} marks no statement"
                self.blame.error([Suspect(label, "placed")], name.span, message, self.scopes.declared_here(name.text))

    def check_local(self, local: syntax.Local, body: syntax.Body) -> None:
        match local:
            case syntax.Variables():
                type = self.resolve_type(local.type)
                if types.is_open_array(type):
                    hint = "give its size, or declare a pointer to it and use 'new [n]'"
                    self.report.error(local.type.span, f"a variable cannot have the incomplete type {type}", hint)
                    type = UNKNOWN
                local.variables = [syntax.Variable(name.text, type, declared_at=local.span) for name in local.names]
                self.declare_variables(local)
            case syntax.Labels():
                for name in local.names:
                    self.scopes.declare(name.text, syntax.Label(body), name.span)
            case syntax.Forward():
                self.declare_header(local.header, defined=False)
                with self.scopes:
                    for group in local.header.parameters:
                        self.declare_variables(group)
            case syntax.Definition():
                self.check_definition(local)

    def check_definition(self, definition: syntax.Definition) -> None:
        header = definition.header
        self.declare_header(header, defined=True)
        self.scopes.note_construct(header.name.span, definition.span)
        if header.routine.result:
            definition.result = syntax.Variable("result", header.routine.result)
            self.expressions.headings[definition.result] = header.routine, None
        for position, variable in enumerate(variable for group in header.parameters for variable in group.variables):
            self.expressions.headings[variable] = header.routine, position
        self.depth += 1
        check_routine_depth(self.depth, header.name.span, self.report)
        with self.scopes:
            for group in header.parameters:
                self.declare_variables(group)
            self.expressions.names.doubt_parameters(header.routine)
            self.check_body(definition.body, definition)
        self.depth -= 1

    def declare_variables(self, group: syntax.Variables) -> None:
        for name, variable in zip(group.names, group.variables, strict=True):
            self.scopes.declare(name.text, variable, name.span)

    def declare_header(self, header: syntax.Header, defined: bool) -> None:
        self.scopes.note_parameters(header.parameters)
        parameters = []
        for group in header.parameters:
            type = self.resolve_type(group.type)
            if isinstance(type, Array) and not group.by_reference:
                hint = with_fix("write 'var' before the parameter", group.span._replace(end=group.span.start), "var ")
                self.report.error(group.span, "an array cannot be passed by value", hint)
                group.by_reference = True
            group.variables = [syntax.Variable(name.text, type, group.by_reference) for name in group.names]
            parameters += [Parameter(name.text, type, group.by_reference, name.span) for name in group.names]
        result = self.resolve_type(header.result) if header.result else None
        if header.result and isinstance(result, Array):
            self.report.error(header.result.span, "a function cannot return an array", "return a pointer to it")
            result = UNKNOWN
        routine = Routine(header.name.text, header.name.span, parameters, result, defined)
        header.routine = self.expressions.names.declare(routine)

    def resolve_type(self, written: syntax.TypeExpression, depth: int = 0) -> Type:
        if depth > MAX_TYPE_NESTING:
            self.report.fatal(written.span, f"this type nests deeper than the limit of {MAX_TYPE_NESTING:,} levels")
        if isinstance(written, syntax.BasicType):
            return types.Basic(written.name)
        if isinstance(written, syntax.PointerType):
            target = self.resolve_type(written.target, depth + 1)
            return UNKNOWN if target == UNKNOWN else Pointer(target)
        assert isinstance(written, syntax.ArrayType)
        element = self.resolve_type(written.element, depth + 1)
        array = Array(element, written.size)
        if types.is_open_array(element):
            message = f"the elements of an array cannot have the incomplete type {element}"
            self.report.error(written.element.span, message, "only the first dimension may be left without a size")
        elif check_array_size(types.scalar_count(array), written.span, self.report) and element != UNKNOWN:
            return array
        return UNKNOWN

    def check_statement(self, statement: syntax.Statement, following: syntax.Statement | None = None) -> None:
        """`following` is the next statement of the block."""
        match statement:
            case syntax.Assign():
                self.check_assignment(statement)
            case syntax.Block():
                for inner, after in zip_longest(statement.statements, statement.statements[1:]):
                    self.check_statement(inner, after)
            case syntax.CallStatement():
                self.check_call_statement(statement)
            case syntax.If():
                self.expressions.expect(statement.condition, BOOLEAN, "the condition of 'if'")
                warnings.check_bodies(statement, following, self.report)
                self.check_statement(statement.then, following)
                if statement.otherwise:
                    self.check_statement(statement.otherwise, following)
            case syntax.While():
                self.expressions.expect(statement.condition, BOOLEAN, "the condition of 'while'")
                warnings.check_bodies(statement, following, self.report)
                self.check_statement(statement.body, following)
            case syntax.Return() if self.expressions.routine is None:
                warnings.report_return_from_main(statement, self.report)
            case syntax.Labelled():
                self.define_label(statement.label)
                self.check_statement(statement.statement, following)
            case syntax.Goto():
                if label := self.find_label(statement.label):
                    self.jumps.append((statement.label, label))
            case syntax.New():
                if statement.size:
                    self.expressions.expect(statement.size, INTEGER, "the size of an array")
                self.check_allocation(statement.pointer, "new", "new [n]", statement.size is not None)
            case syntax.Dispose():
                self.check_allocation(statement.pointer, "dispose", "dispose []", statement.of_array)

    def check_call_statement(self, statement: syntax.CallStatement) -> None:
        routine = self.expressions.check_call(statement.call, "procedure")
        if routine and routine.result:
            message = f"{quote(routine.name)} is a function, so its call cannot be a statement"
            self.blame.error(
                [routine.suspect("a procedure")], statement.span, message, "assign its result to a variable"
            )

    def check_assignment(self, assignment: syntax.Assign) -> None:
        target = self.expressions.check_target(assignment.target)
        self.has_unknown_target |= target == UNKNOWN
        value = self.expressions.check(assignment.value)
        if types.is_open_array(target):
            message = f"cannot assign to a whole {target}, because its size is not known"
            self.report.error(assignment.target.span, message, "copy it element by element")
        elif not types.can_assign(target, value):
            suspect = self.expressions.suspect
            suspects = [suspect(assignment.target, value), suspect(assignment.value, target)]
            hint = conversion_hint(target, assignment.value)
            self.blame.error(suspects, assignment.value.span, f"cannot assign {value} to {target}", hint)

    def check_allocation(self, pointer: syntax.Place, plain_form: str, array_form: str, of_array: bool) -> None:
        type = self.expressions.check_target(pointer)
        if type == UNKNOWN:
            return
        if not isinstance(type, Pointer):
            self.expressions.mismatch(pointer, Pointer(UNKNOWN), f"'{plain_form}' needs a pointer, not {type}")
        elif of_array and not types.is_open_pointer(type):
            message = f"'{array_form}' needs a pointer to an array of unknown size, not {type}"
            hint = f"write '{plain_form}' without brackets"
            self.expressions.mismatch(pointer, Pointer(Array(UNKNOWN, None)), message, hint)
        elif not of_array and types.is_open_pointer(type):
            message = f"'{plain_form}' needs a pointer to a complete type, not {type}"
            self.expressions.mismatch(pointer, Pointer(UNKNOWN), message, f"write '{array_form}'")

    def define_label(self, name: Identifier) -> None:
        label = self.find_label(name)
        self.scopes.use(name.text, name.span)  # To an editor, any name may begin a statement.
        if label and label.definition:
            note = Note("it first marks this one", label.definition.span)
            self.report.error(name.span, f"the label {quote(name.text)} already marks a statement", note)
        elif label:
            label.definition = name

    def find_label(self, name: Identifier) -> syntax.Label | None:
        symbol = self.scopes.resolve(name.text, name.span, "label", f"declare it with 'label {name.text};'")
        if symbol is None:
            return None
        if not isinstance(symbol, syntax.Label):
            message = f"{quote(name.text)} is {describe_symbol(symbol)}, not a label"
        elif symbol.routine is not self.body:
            message = f"the label {quote(name.text)} belongs to an enclosing block, and only that block can use it"
        else:
            return symbol
        suspects = [Suspect(symbol, self.body)]
        self.blame.error(suspects, name.span, message, self.scopes.declared_here(name.text))
        return None

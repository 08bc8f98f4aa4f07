"""The semantic rules of JFTT, other than who may write a variable (modes.py) and early reads (assignments.py)."""

from editions.language import Language
from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Note, Report, count, quote, with_fix
from frontends.common.routines import Parameter, check_argument_count
from frontends.common.scopes import Scopes
from frontends.jftt import modes, syntax
from frontends.jftt.assignments import check_assignments
from frontends.jftt.foreign_words import FOREIGN_NAMES, foreign_procedures, foreign_words

MAX_ARRAY_SIZE = 2**62  # The cells of the course's machine.

_SCALAR = "a scalar"
_ARRAY = "an array"
_PROCEDURE_DEPTH = 2  # Of a procedure's scope. The deeper ones are those of FOR loops.


def check(program: syntax.Program, report: Report, language: Language) -> None:
    checker = _Checker(program, report, language)
    with checker.blame:
        for procedure in [*program.procedures, program.main]:
            checker.check_procedure(procedure)


def _kind(declaration: syntax.Declaration) -> str:
    return _ARRAY if declaration.is_array else _SCALAR


class _Checker:
    def __init__(self, program: syntax.Program, report: Report, language: Language) -> None:
        self.report = report
        self.language = language
        self.blame = Blame(report)  # It knows a variable or a parameter by the span of its declaration.
        foreign = foreign_words(language)
        self.procedures: Scopes[syntax.Heading] = Scopes(
            report, call_advice=foreign_procedures(language), foreign=foreign
        )
        self.variables: Scopes[syntax.Declaration] = Scopes(
            report,
            advice=FOREIGN_NAMES,
            foreign=foreign,
            routine_depth=_PROCEDURE_DEPTH,
            replacements={"true": "1", "false": "0"},
        )
        self.all_procedures = {each.name.text: each.name for each in reversed(program.procedures) if each.name}
        self.current: syntax.Name | None = None
        self.parameters: set[syntax.Declaration] = set()
        self.past_iterators: dict[str, syntax.Iterator] = {}  # Of this procedure's loops that have ended.

    def check_procedure(self, procedure: syntax.Procedure) -> None:
        self.current = name = procedure.name
        self.parameters = set(procedure.parameters)
        self.past_iterators = {}
        self.variables.note_parameters(procedure.parameters)
        with self.variables:
            for declaration in [*procedure.parameters, *procedure.variables]:
                self.declare(declaration)
            self.check_commands(procedure.body)
        check_assignments(procedure, self.report, self.language)
        if name:
            parameters = [Parameter(each.name, _kind(each), True, each.span) for each in procedure.parameters]
            routine = syntax.Heading(name.text, name.span, parameters, None)
            routine.declarations = procedure.parameters
            self.procedures.declare(name.text, routine, name.span)
            self.procedures.note_construct(name.span, procedure.span)

    def declare(self, declaration: syntax.Declaration) -> None:
        if not self.variables.declare(declaration.name, declaration, declaration.span):
            self.blame.excuse_uses(declaration.span)
        if isinstance(declaration, syntax.RangeArray) and (declaration.size or 0) < 1:
            message = f"the lower bound of {quote(declaration.name)} is above its upper bound"
            self.report.error(declaration.span, message, "both bounds are indices of the array, the lower one first")
            self.blame.excuse_uses(declaration.span)
        elif declaration.size == 0:
            self.report.warning(declaration.span, f"the array {quote(declaration.name)} has no elements")
        elif declaration.size and declaration.size > MAX_ARRAY_SIZE:
            self.report.error(declaration.span, "this array is larger than the limit of 2^62 elements")

    def check_commands(self, commands: list[syntax.Command]) -> None:
        for command in commands:
            match command:
                case syntax.Assign():
                    self.check_target(command.target)
                    self.check_value(command.value)
                case syntax.If():
                    self.check_value(command.condition)
                    self.check_commands(command.then)
                    self.check_commands(command.otherwise)
                case syntax.While():
                    self.check_value(command.condition)
                    self.check_commands(command.body)
                case syntax.Repeat() | syntax.DoWhile():
                    self.check_commands(command.body)
                    self.check_value(command.condition)
                case syntax.For():
                    self.check_for(command)
                case syntax.Call():
                    self.check_call(command)
                case syntax.Read():
                    self.check_target(command.target)
                case syntax.Write():
                    self.check_value(command.value)

    def check_for(self, loop: syntax.For) -> None:
        """The bounds lie outside the iterator's scope, and the iterator may hide a variable."""
        self.check_value(loop.first)
        self.check_value(loop.last)
        iterator = loop.iterator
        with self.variables:
            self.variables.bind(iterator.name, iterator, iterator.span)
            self.check_commands(loop.body)
        self.past_iterators[iterator.name] = iterator

    def check_target(self, target: syntax.Place) -> None:
        self.check_value(target)
        if isinstance(target, syntax.Name) and target.declaration:
            modes.check_write(target, self.blame, self.language)

    def check_call(self, call: syntax.Call) -> None:
        routine = self.find_procedure(call.procedure)
        if routine and not check_argument_count(routine, len(call.arguments), call.procedure.span, self.blame):
            routine = None
        if routine:
            call.parameters = routine.declarations
        for index, argument in enumerate(call.arguments):
            declaration = self.resolve(argument)
            if not (routine and declaration):
                continue
            declaration.is_passed = True
            if _kind(declaration) == (wanted := routine.parameters[index].type):
                modes.check_argument(call, index, self.blame, self.language)
            else:
                found = f"{quote(argument.text)} is {_kind(declaration)}"
                message = f"{routine.describe_argument(index)} must be {wanted}, but {found}"
                suspects = [Suspect(routine.parameters[index].span, _kind(declaration))]
                suspects.append(Suspect(declaration.span, wanted))
                self.blame.error(suspects, argument.span, message, routine.parameter_here(index))

    def find_procedure(self, name: syntax.Name) -> syntax.Heading | None:
        if self.procedures.lookup(name.text) or name.text not in self.all_procedures:
            return self.procedures.resolve(name.text, name.span, "procedure", called=True)
        definition = self.all_procedures[name.text]
        if definition is self.current:
            message = f"{quote(name.text)} calls itself, but recursion is not allowed"
            self.blame.error([Suspect(definition, "a loop")], name.span, message)
        else:
            message = f"{quote(name.text)} is defined later; a procedure may call only those before it"
            self.blame.error(
                [Suspect(definition, "earlier")], name.span, message, Note("it is defined here", definition.span)
            )
        return None

    def check_value(self, value: syntax.Value | syntax.Binary) -> None:
        match value:
            case syntax.Name():
                declaration = self.resolve(value)
                if declaration and declaration.is_array:
                    message = f"{quote(value.text)} is an array, so it needs an index here"
                    suspects = [Suspect(declaration.span, _SCALAR)]
                    self.blame.error(suspects, value.span, message, self.variables.declared_here(value.text))
            case syntax.Element():
                self.check_element(value)
            case syntax.Binary():
                self.check_value(value.left)
                self.check_value(value.right)

    def check_element(self, element: syntax.Element) -> None:
        name = element.array
        index = element.index
        declaration = self.resolve(name)
        self.check_value(index)
        if declaration is None:
            return
        if not declaration.is_array:
            message = f"{quote(name.text)} is not an array, so it cannot be indexed"
            hint: Note | str | None = None
            if declaration in self.parameters and "T" in self.language.parameter_modes:
                marked = f"{self.language.spell('T')} {name.text}"
                hint = f"an array parameter is written '{marked}'"
                if not isinstance(declaration, syntax.Input | syntax.Output):
                    hint = with_fix(hint, declaration.span, marked)
            suspects = [Suspect(declaration.span, _ARRAY)]
            self.blame.error(suspects, name.span, message, self.variables.declared_here(name.text), hint)
        elif isinstance(index, syntax.Name):
            declaration.has_variable_index = True
        elif declaration.size is not None:
            self.check_literal_index(index, declaration, declaration.size)

    def check_literal_index(self, index: syntax.Number, array: syntax.Declaration, size: int) -> None:
        if 0 <= index.value - array.first_index < size:
            return
        if isinstance(array, syntax.RangeArray):
            extent = f"the indices {array.low} to {array.low + size - 1}"
            hint = None
        else:
            extent = count(size, "element")
            hint = "indices start at 0" if index.value == size or index.value < 0 else None
        message = f"index {index.value} is out of range: {quote(array.name)} has {extent}"
        self.blame.error(
            [Suspect(array.span, "larger")], index.span, message, hint, self.variables.declared_here(array.name)
        )

    def resolve(self, name: syntax.Name) -> syntax.Declaration | None:
        hint = None
        if iterator := self.past_iterators.get(name.text):
            hint = Note("this iterator is visible only in the body of its loop", iterator.span)
        declaration = self.variables.resolve(name.text, name.span, "variable", hint)
        if declaration:
            name.declaration = declaration
        return declaration

"""The semantic rules of JFTT, other than reads before any assignment (see assignments.py)."""

from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.routines import Parameter, Routine, check_argument_count
from frontends.common.scopes import Scopes
from frontends.jftt import syntax
from frontends.jftt.assignments import check_assignments
from frontends.jftt.foreign_words import FOREIGN_WORDS

MAX_ARRAY_SIZE = 2**62  # The cells of the course's machine.

_SCALAR = "a scalar"
_ARRAY = "an array"

# What people expect from other languages.
_FOREIGN_NAMES = dict.fromkeys(("true", "false"), "JFTT has no booleans: use 1 and 0")
_FOREIGN_PROCEDURES = {
    **{name: f"JFTT has no '{name}': it prints with WRITE x;" for name in ("write", "writeln", "print", "output")},
    **{name: f"JFTT has no '{name}': it reads with READ x;" for name in ("read", "readln", "scanf", "input")},
}


def check(program: syntax.Program, report: Report) -> None:
    checker = _Checker(program, report)
    with checker.blame:
        for procedure in [*program.procedures, program.main]:
            checker.check_procedure(procedure)


def _kind(declaration: syntax.Declaration) -> str:
    return _ARRAY if declaration.is_array else _SCALAR


class _Checker:
    def __init__(self, program: syntax.Program, report: Report) -> None:
        self.report = report
        self.blame = Blame(report)  # It knows a variable or a parameter by the span of its declaration.
        self.procedures: Scopes[Routine[str]] = Scopes(report, call_advice=_FOREIGN_PROCEDURES, foreign=FOREIGN_WORDS)
        self.variables: Scopes[syntax.Declaration] = Scopes(report, advice=_FOREIGN_NAMES, foreign=FOREIGN_WORDS)
        self.all_procedures = {each.name.text: each.name for each in reversed(program.procedures) if each.name}
        self.current: syntax.Name | None = None
        self.parameters: set[syntax.Declaration] = set()

    def check_procedure(self, procedure: syntax.Procedure) -> None:
        self.current = name = procedure.name
        self.parameters = set(procedure.parameters)
        with self.variables:
            for declaration in [*procedure.parameters, *procedure.variables]:
                self.declare(declaration)
            self.check_commands(procedure.body)
        check_assignments(procedure, self.report)
        if name:
            parameters = [Parameter(each.name, _kind(each), True, each.span) for each in procedure.parameters]
            self.procedures.declare(name.text, Routine(name.text, name.span, parameters, None), name.span)

    def declare(self, declaration: syntax.Declaration) -> None:
        if not self.variables.declare(declaration.name, declaration, declaration.span):
            self.blame.excuse_uses(declaration.span)
        if declaration.size == 0:
            self.report.warning(declaration.span, f"the array {quote(declaration.name)} has no elements")
        elif declaration.size and declaration.size > MAX_ARRAY_SIZE:
            self.report.error(declaration.span, "this array is larger than the limit of 2^62 elements")

    def check_commands(self, commands: list[syntax.Command]) -> None:
        for command in commands:
            match command:
                case syntax.Assign():
                    self.check_value(command.target)
                    self.check_value(command.value)
                case syntax.If():
                    self.check_value(command.condition)
                    self.check_commands(command.then)
                    self.check_commands(command.otherwise)
                case syntax.While():
                    self.check_value(command.condition)
                    self.check_commands(command.body)
                case syntax.Repeat():
                    self.check_commands(command.body)
                    self.check_value(command.condition)
                case syntax.Call():
                    self.check_call(command)
                case syntax.Read():
                    self.check_value(command.target)
                case syntax.Write():
                    self.check_value(command.value)

    def check_call(self, call: syntax.Call) -> None:
        routine = self.find_procedure(call.procedure)
        if routine and not check_argument_count(routine, len(call.arguments), call.procedure.span, self.blame):
            routine = None
        for index, argument in enumerate(call.arguments):
            declaration = self.resolve(argument)
            if routine and declaration and _kind(declaration) != (wanted := routine.parameters[index].type):
                found = f"{quote(argument.text)} is {_kind(declaration)}"
                message = f"{routine.describe_argument(index)} must be {wanted}, but {found}"
                suspects = [Suspect(routine.parameters[index].span, _kind(declaration))]
                suspects.append(Suspect(declaration.span, wanted))
                self.blame.error(suspects, argument.span, message, routine.parameter_here(index))

    def find_procedure(self, name: syntax.Name) -> Routine[str] | None:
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
            hint = f"an array parameter is written 'T {name.text}'" if declaration in self.parameters else None
            suspects = [Suspect(declaration.span, _ARRAY)]
            self.blame.error(suspects, name.span, message, self.variables.declared_here(name.text), hint)
        elif isinstance(index, syntax.Number) and declaration.size is not None and index.value >= declaration.size:
            message = (
                f"index {index.value} is out of range: {quote(name.text)} has {count(declaration.size, 'element')}"
            )
            hint = "indices start at 0" if index.value == declaration.size else None
            suspects = [Suspect(declaration.span, "larger")]
            self.blame.error(suspects, index.span, message, hint, self.variables.declared_here(name.text))

    def resolve(self, name: syntax.Name) -> syntax.Declaration | None:
        declaration = self.variables.resolve(name.text, name.span, "variable")
        if declaration:
            name.declaration = declaration
        return declaration

"""Finds reads of a local scalar or an `O` parameter before it has a value.

One walk keeps two sets: the variables that are assigned on some path to the current command, and those that are
assigned on every path. A read outside the first is an error, and outside the second a warning. Being passed to a
procedure counts as an assignment, unless the parameter is an `I`. Within a loop every command can follow every other,
so on entering an outermost loop all that it assigns joins the first set.

A misspelt target may have been meant as any variable, so after one nothing more is reported.
"""

from editions.language import Language
from frontends.common.diagnostics import Report, quote
from frontends.jftt import syntax

# A dictionary serves as a set that remembers its order, so that a branch can be undone.
_Variables = dict[syntax.Declaration, None]


def check_assignments(procedure: syntax.Procedure, report: Report, language: Language) -> None:
    _Walk(procedure, report, language).commands(procedure.body)


def _take_back(variables: _Variables, size: int) -> _Variables:
    """Remove and return the variables that were added since there were `size` of them."""
    return dict(variables.popitem() for _ in range(len(variables) - size))


def _inputs(call: syntax.Call) -> list[syntax.Name]:
    """The arguments for `I` parameters."""
    pairs = zip(call.arguments, call.parameters, strict=False)
    return [argument for argument, parameter in pairs if isinstance(parameter, syntax.Input)]


def _targets(command: syntax.Command) -> list[syntax.Name]:
    if isinstance(command, syntax.Assign | syntax.Read):
        return [command.target if isinstance(command.target, syntax.Name) else command.target.array]
    if isinstance(command, syntax.Call):
        inputs = set(_inputs(command))
        return [argument for argument in command.arguments if argument not in inputs]
    return []


def _surely_runs(loop: syntax.While | syntax.For) -> bool:
    if not (
        isinstance(loop, syntax.For) and isinstance(loop.first, syntax.Number) and isinstance(loop.last, syntax.Number)
    ):
        return False
    return loop.first.value >= loop.last.value if loop.downwards else loop.first.value <= loop.last.value


class _Walk:
    def __init__(self, procedure: syntax.Procedure, report: Report, language: Language) -> None:
        self.report = report
        self.language = language
        self.watched = {variable for variable in procedure.variables if not variable.is_array}
        self.watched.update(parameter for parameter in procedure.parameters if isinstance(parameter, syntax.Output))
        self.warned: set[syntax.Declaration] = set()
        self.on_some_path: _Variables = {}
        self.on_every_path: _Variables = {}

    def commands(self, commands: list[syntax.Command], in_loop: bool = False) -> None:
        for command in commands:
            match command:
                case syntax.Assign():
                    self.read_index(command.target)
                    self.read(command.value)
                case syntax.Read():
                    self.read_index(command.target)
                case syntax.Write():
                    self.read(command.value)
                case syntax.Call():
                    for argument in _inputs(command):
                        self.pass_as_input(argument)
                case syntax.If():
                    self.branches(command, in_loop)
                case syntax.While() | syntax.Repeat() | syntax.DoWhile() | syntax.For():
                    self.loop(command, in_loop)
            for name in _targets(command):
                if name.declaration is None:
                    self.watched.clear()
                self.on_some_path[name.declaration] = self.on_every_path[name.declaration] = None

    def loop(self, loop: syntax.Loop, in_loop: bool) -> None:
        if isinstance(loop, syntax.For):
            self.read(loop.first)
            self.read(loop.last)
        if not in_loop:
            within = syntax.all_commands(loop.body)
            self.on_some_path |= {name.declaration: None for command in within for name in _targets(command)}
        if isinstance(loop, syntax.While):
            self.read(loop.condition)
        before = len(self.on_every_path)
        self.commands(loop.body, in_loop=True)
        if isinstance(loop, syntax.Repeat | syntax.DoWhile):
            self.read(loop.condition)
        elif not _surely_runs(loop):
            _take_back(self.on_every_path, before)

    def branches(self, command: syntax.If, in_loop: bool) -> None:
        self.read(command.condition)
        some = len(self.on_some_path)
        every = len(self.on_every_path)
        self.commands(command.then, in_loop)
        possible_in_then = _take_back(self.on_some_path, some)
        certain_in_then = _take_back(self.on_every_path, every)
        self.commands(command.otherwise, in_loop)
        certain_in_else = _take_back(self.on_every_path, every)
        self.on_some_path |= possible_in_then
        self.on_every_path |= {variable: None for variable in certain_in_then if variable in certain_in_else}

    def pass_as_input(self, argument: syntax.Name) -> None:
        """The callee need not read its parameter, so a local without a value gets only a warning."""
        variable = argument.declaration
        if variable not in self.watched:
            return
        if not isinstance(variable, syntax.Output):
            self.warn_unless_assigned(argument)
            return
        output, input = quote(self.language.spell("O")), quote(self.language.spell("I"))
        message = f"{quote(argument.text)} is an {output} parameter, so it cannot be passed to an {input} parameter"
        if variable in self.on_some_path:
            self.report.extension(argument.span, message, "we allow it once it has a value; others may not")
        else:
            self.report.error(argument.span, message, "it has no value yet")
            self.watched.discard(variable)

    def read_index(self, place: syntax.Place) -> None:
        if isinstance(place, syntax.Element):
            self.read(place.index)

    def read(self, value: syntax.Value | syntax.Binary) -> None:
        if isinstance(value, syntax.Binary):
            self.read(value.left)
            self.read(value.right)
        elif isinstance(value, syntax.Element):
            self.read(value.index)
        elif isinstance(value, syntax.Name) and value.declaration in self.watched:
            if value.declaration in self.on_some_path:
                self.warn_unless_assigned(value)
            else:
                message = f"{quote(value.text)} is read before it is given a value"
                self.report.error(value.span, message, self.why_without_value(value))
                self.watched.discard(value.declaration)

    def warn_unless_assigned(self, name: syntax.Name) -> None:
        if name.declaration not in self.on_every_path and name.declaration not in self.warned:
            message = f"{quote(name.text)} may be read before it is given a value"
            self.report.warning(name.span, message, self.why_without_value(name))
            self.warned.add(name.declaration)

    def why_without_value(self, name: syntax.Name) -> str | None:
        if isinstance(name.declaration, syntax.Output):
            return f"an {quote(self.language.spell('O'))} parameter starts without one, whatever its argument holds"
        return None

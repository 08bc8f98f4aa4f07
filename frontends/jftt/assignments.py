"""Finds reads of a local scalar before it has a value.

One walk keeps two sets: the variables that are assigned on some path to the current command, and those that are
assigned on every path. A read outside the first is an error, and outside the second a warning. Being passed to a
procedure counts as an assignment. Within a loop every command can follow every other, so on entering an outermost
loop all that it assigns joins the first set.

A misspelt target may have been meant as any variable, so after one nothing more is reported.
"""

from collections.abc import Iterator

from frontends.common.diagnostics import Report, quote
from frontends.jftt import syntax


def check_assignments(procedure: syntax.Procedure, report: Report) -> None:
    _Walk(procedure, report).commands(procedure.body)


def _take_back(names: dict[str, None], size: int) -> dict[str, None]:
    """Remove and return the names that were added since there were `size` of them."""
    return dict(names.popitem() for _ in range(len(names) - size))


def _targets(command: syntax.Command) -> list[syntax.Name]:
    if isinstance(command, syntax.Assign | syntax.Read):
        return [command.target if isinstance(command.target, syntax.Name) else command.target.array]
    return command.arguments if isinstance(command, syntax.Call) else []


def _all_within(loop: syntax.Command) -> Iterator[syntax.Command]:
    pending = [loop]
    while pending:
        yield (command := pending.pop())
        if isinstance(command, syntax.If):
            pending += command.then + command.otherwise
        elif isinstance(command, syntax.While | syntax.Repeat):
            pending += command.body


class _Walk:
    def __init__(self, procedure: syntax.Procedure, report: Report) -> None:
        self.report = report
        self.watched = {variable for variable in procedure.variables if not variable.is_array}
        self.warned: set[str] = set()
        # Dictionaries serve as sets that remember their order, so that a branch can be undone.
        self.on_some_path: dict[str, None] = {}
        self.on_every_path: dict[str, None] = {}

    def commands(self, commands: list[syntax.Command], in_loop: bool = False) -> None:
        for command in commands:
            if not in_loop and isinstance(command, syntax.While | syntax.Repeat):
                self.on_some_path |= {name.text: None for inner in _all_within(command) for name in _targets(inner)}
            match command:
                case syntax.Assign():
                    self.read_index(command.target)
                    self.read(command.value)
                case syntax.Read():
                    self.read_index(command.target)
                case syntax.Write():
                    self.read(command.value)
                case syntax.If():
                    self.branches(command, in_loop)
                case syntax.While():
                    self.read(command.condition)
                    before = len(self.on_every_path)
                    self.commands(command.body, in_loop=True)
                    _take_back(self.on_every_path, before)
                case syntax.Repeat():
                    self.commands(command.body, in_loop=True)
                    self.read(command.condition)
            for name in _targets(command):
                if name.declaration is None:
                    self.watched.clear()
                self.on_some_path[name.text] = self.on_every_path[name.text] = None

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
        self.on_every_path |= {name: None for name in certain_in_then if name in certain_in_else}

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
            if value.text not in self.on_some_path:
                self.report.error(value.span, f"{quote(value.text)} is read before it is given a value")
                self.watched.discard(value.declaration)
            elif value.text not in self.on_every_path and value.text not in self.warned:
                self.report.warning(value.span, f"{quote(value.text)} may be read before it is given a value")
                self.warned.add(value.text)

"""JFTT's rules on which variables may be written, taken more strictly than any compiler need take them."""

from __future__ import annotations

from conformance.fuzz.model import Decision, Node, Program, Variable
from conformance.fuzz.printers.base import statements
from conformance.fuzz.scopes import mentioned


class Modes:
    """The questions are about the marks that the parameters of the program have at the time."""

    def __init__(self, program: Program) -> None:
        self.definitions = {node.value: node for node in program.root.children if node.kind == "define"}
        self.calls_assign = Decision.READING in program.decisions

    def bindings(self, call: Node) -> list[tuple[Variable, Variable]]:
        """Each argument of a call, with its parameter."""
        parameters = self.definitions[call.children[0].value].children[:-1]
        pairs = zip(call.children[1:], parameters, strict=True)
        return [(argument.children[0].value, parameter.value) for argument, parameter in pairs]

    def receivers(self, variable: Variable, body: Node) -> list[Variable]:
        """The parameters that the variable is passed to."""
        calls = [node for node in body.walk() if node.kind == "call"]
        return [parameter for call in calls for argument, parameter in self.bindings(call) if argument is variable]

    def permits(self, mode: str, variable: Variable, body: Node) -> bool:
        if mode == "I":
            return not is_assigned(variable, body) and all(one.mode == "I" for one in self.receivers(variable, body))
        goes_to_input = any(one.mode == "I" for one in self.receivers(variable, body))
        return not goes_to_input and self._is_written_first(variable, body)

    def _is_written_first(self, variable: Variable, body: Node) -> bool:
        first = next((action for action in statements(body) if variable in mentioned(action)), None)
        if first and first.kind == "call":
            return self.calls_assign and all(one.mode == "O" for one in self.receivers(variable, first))
        return first is not None and first.kind == "assign" and _only_writes(first, variable)


def _only_writes(assignment: Node, variable: Variable) -> bool:
    target, source = assignment.children
    return target.value is variable and variable not in mentioned(source)


def is_assigned(variable: Variable, body: Node) -> bool:
    return any(node.kind == "assign" and node.children[0].value is variable for node in body.walk())

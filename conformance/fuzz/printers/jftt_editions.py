"""The tree as JFTT of any edition: it is written in the standard spelling, and then respelled as the suites are.

Edits can break the rules on iterators and modes, so those are checked here.
"""

from __future__ import annotations

from conformance.fuzz.generators.jftt import OPPOSITE
from conformance.fuzz.model import Decision, Node, Program, Variable, constant, operator
from conformance.fuzz.modes import Modes, is_assigned
from conformance.fuzz.printers.base import Inexpressible, statements
from conformance.fuzz.printers.jftt import JfttPrinter
from conformance.fuzz.scopes import mentioned
from conformance.respelling.programs import respell
from conformance.respelling.tokens import Unfit
from editions.language import ARRAY_FORMS, LOOPS, PARAMETER_MODES, Language

_LARGEST_PORTABLE_LITERAL = 2**63 - 1


class EditionPrinter(JfttPrinter):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        assert program.edition
        self.edition = program.edition
        self.modes = Modes(program)

    def source(self) -> str:
        for definition in self.modes.definitions.values():
            *parameters, body = definition.children
            if not all(self.modes.permits(one.value.mode, one.value, body) for one in parameters if one.value.mode):
                raise Inexpressible
        numbers = self.edition.signed, self.edition.smallest_literal, self.edition.largest_literal
        standard = Language(*numbers, loops=LOOPS, arrays=ARRAY_FORMS, parameter_modes=PARAMETER_MODES)
        try:
            return respell(super().source(), standard, self.edition)
        except Unfit:
            raise Inexpressible from None

    def parameter(self, variable: Variable) -> str:
        return f"{variable.mode} {variable.name}" if variable.mode else super().parameter(variable)

    def declared(self, variable: Variable) -> str:
        first = variable.first_index
        ends = [first, first + variable.type.size - 1] if first else [variable.type.size]
        if not all(map(self.is_literal, ends)):
            raise Inexpressible
        return f"{variable.name}[{ends[0]}:{ends[1]}]" if first else super().declared(variable)

    def command(self, node: Node, lines: list[str]) -> None:
        if node.kind in ("to", "downto"):
            self.counted_loop(node, lines)
        elif node.kind == "repeat" and node.value == "do":
            self.do_loop(node.children[0], node.children[1], lines)
        elif node.kind == "call" and self.reads_unassigned(node):
            raise Inexpressible
        else:
            super().command(node, lines)

    def do_loop(self, body: Node, ending: Node, lines: list[str]) -> None:
        if ending.kind == "constant":
            going_on = constant(not ending.value, ending.type)
        else:
            going_on = operator(OPPOSITE[ending.value], *ending.children)
        commands = self.sequence(statements(body))
        preparation, test = self.loop_test(going_on)
        lines += ["DO", *commands, *preparation, f"WHILE {test} ENDDO"]

    def reads_unassigned(self, call: Node) -> bool:
        return any(argument in self.unassigned and to.mode == "I" for argument, to in self.modes.bindings(call))

    def counted_loop(self, loop: Node, lines: list[str]) -> None:
        iterator = loop.value
        body = loop.children[2]
        receivers = self.modes.receivers(iterator, body)
        is_hidden = any(other.name == iterator.name for other in mentioned(body) - {iterator})
        if is_hidden or is_assigned(iterator, body) or any(parameter.mode != "I" for parameter in receivers):
            raise Inexpressible
        if receivers and Decision.READING not in self.program.decisions:
            raise Inexpressible
        first, last = (self.value(bound, lines) for bound in loop.children[:2])
        lines.append(f"FOR {iterator.name} FROM {first} {loop.kind.upper()} {last} DO")
        lines += [*self.sequence(statements(body)), "ENDFOR"]

    def is_literal(self, number: int) -> bool:
        is_promised = number <= _LARGEST_PORTABLE_LITERAL or Decision.WIDTH in self.program.decisions
        return is_promised and self.edition.smallest_literal <= number <= self.edition.largest_literal

    def value(self, node: Node, lines: list[str]) -> str:
        if node.kind != "constant":
            return super().value(node, lines)
        if self.is_literal(node.value):
            return str(node.value)
        if node.value > 0:
            half = self.value(constant(node.value // 2), lines)
            name = self.saved(f"{half} + {half}", lines)
            lines.append(f"{name} := {name} + {node.value % 2};")
            return name
        if not self.edition.signed:
            raise Inexpressible
        return self.value(operator("-", 0, -node.value), lines)

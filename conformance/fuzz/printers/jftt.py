"""The tree as JFTT. A command there holds one operator, so larger expressions are spread over temporaries.

`JfttPrinter` writes the default edition, and `jftt_editions.py` adds what the others have.
"""

from __future__ import annotations

from conformance.fuzz.model import Node, Variable, constant, operator
from conformance.fuzz.printers.base import Inexpressible, Printer, comparisons, declarations, indented, statements

LARGEST_LITERAL = 2**64 - 1


class JfttPrinter(Printer):
    BINARY = comparisons(0, "=", "!=")

    def lines(self) -> list[str]:
        root = self.program.root
        lines = []
        for definition in (item for item in declarations(root) if item.kind == "define"):
            *parameters, body = definition.children
            if not parameters:
                raise Inexpressible
            formals = ", ".join(self.parameter(node.value) for node in parameters)
            lines += self.routine(f"PROCEDURE {definition.value.name}({formals})", body)
        return lines + self.routine("PROGRAM", root)

    def parameter(self, variable: Variable) -> str:
        return f"T {variable.name}" if variable.type.kind == "array" else variable.name

    def declared(self, variable: Variable) -> str:
        return f"{variable.name}[{variable.type.size}]" if variable.type.size else variable.name

    def routine(self, opening: str, body: Node) -> list[str]:
        variables = [item.value for item in declarations(body) if item.kind == "declare"]
        # Reading a scalar that no assignment can reach is a compile-time error, even in code that never runs.
        self.unassigned = {variable for variable in variables if variable.type.kind != "array"}
        self.temporaries = self.most_temporaries = 0
        commands = self.sequence(statements(body))
        names = [self.declared(variable) for variable in variables]
        names += [temporary_name(number) for number in range(self.most_temporaries)]
        return [f"{opening} IS {', '.join(names)} IN".replace("  ", " "), *commands, "END"]

    def sequence(self, actions: list[Node]) -> list[str]:
        lines: list[str] = []
        for action in actions:
            self.temporaries = 0
            self.command(action, lines)
        return indented(lines or [f"{self.temporary()} := 0;"])

    def command(self, node: Node, lines: list[str]) -> None:
        children = node.children
        match node.kind:
            case "assign":
                source = None if children[1].kind == "read" else self.expression(children[1], lines)
                target = self.identifier(children[0], lines)
                lines.append(f"{target} := {source};" if source else f"READ {target};")
                self.unassigned.discard(children[0].value)
            case "builtin":
                lines.append(f"WRITE {self.value(children[0], lines)};")
            case "call":
                arguments: list[Variable] = [argument.children[0].value for argument in children[1:]]
                if None in arguments:
                    raise Inexpressible
                lines.append(f"{children[0].value.name}({', '.join(argument.name for argument in arguments)});")
                self.unassigned.difference_update(arguments)
            case "if":
                self.conditional(node, lines)
            case "while":
                lines.append(f"WHILE {self.condition(children[0], lines)} DO")
                lines += self.sequence(statements(children[1]) + statements(children[2]))
                lines += [*self.loop_test(children[0])[0], "ENDWHILE"]
            case "repeat":
                body = self.sequence(statements(children[0]))
                preparation, test = self.loop_test(children[1])
                lines += ["REPEAT", *body, *preparation, f"UNTIL {test};"]
            case _:
                raise Inexpressible

    def conditional(self, node: Node, lines: list[str]) -> None:
        condition, then, otherwise = node.children
        lines.append(f"IF {self.condition(condition, lines)} THEN")
        before = set(self.unassigned)
        lines += self.sequence(statements(then))
        if statements(otherwise):
            after_then = self.unassigned
            self.unassigned = before
            lines += ["ELSE", *self.sequence(statements(otherwise))]
            self.unassigned &= after_then
        lines.append("ENDIF")

    def loop_test(self, condition: Node) -> tuple[list[str], str]:
        self.temporaries = 0
        preparation: list[str] = []
        test = self.condition(condition, preparation)
        return indented(preparation), test

    def condition(self, node: Node, lines: list[str]) -> str:
        if node.kind == "constant":
            node = operator("=", constant(1), int(node.value))
        left, right = (self.value(side, lines) for side in node.children)
        return f"{left} {self.BINARY[node.value][0]} {right}"

    def expression(self, node: Node, lines: list[str]) -> str:
        if node.kind != "operator":
            return self.value(node, lines)
        left, right = (self.value(side, lines) for side in node.children)
        return f"{left} {node.value} {right}"

    def value(self, node: Node, lines: list[str]) -> str:
        if node.kind == "constant" and 0 <= node.value <= LARGEST_LITERAL:
            return str(node.value)
        if node.kind == "load" and node.children[0].value not in self.unassigned:
            return self.identifier(node.children[0], lines)
        if node.kind == "operator":
            return self.saved(self.expression(node, lines), lines)
        raise Inexpressible

    def identifier(self, place: Node, lines: list[str]) -> str:
        if place.kind == "variable":
            return str(place.value.name)
        base, index = place.children
        length = base.type.item.size
        if index.kind == "constant" and length and not 0 <= index.value - base.value.first_index < length:
            raise Inexpressible
        text = self.value(index, lines)
        return f"{base.value.name}[{self.saved(text, lines) if '[' in text else text}]"

    def saved(self, expression: str, lines: list[str]) -> str:
        name = self.temporary()
        lines.append(f"{name} := {expression};")
        return name

    def temporary(self) -> str:
        self.temporaries += 1
        self.most_temporaries = max(self.most_temporaries, self.temporaries)
        return temporary_name(self.temporaries - 1)


def temporary_name(number: int) -> str:
    return "_" * (1 + number // 26) + chr(ord("a") + number % 26)

"""The tree as C-minus, which is also C."""

from __future__ import annotations

from conformance.fuzz.model import BOOL, UNIT, Decision, Node, Variable, block
from conformance.fuzz.printers.base import (
    ATOM,
    Inexpressible,
    Phrase,
    Printer,
    comparisons,
    declarations,
    indented,
    statements,
)
from conformance.fuzz.scopes import groups, used_before_definition
from conformance.selection import LOUDEN

MOST_NEGATIVE = -(2**31)


class CMinusPrinter(Printer):
    BINARY = {
        **comparisons(1, "==", "!="),
        **{symbol: (symbol, 2, "left") for symbol in "+-"},
        **{symbol: (symbol, 3, "left") for symbol in "*/"},
    }
    SIGN = 4

    def lines(self) -> list[str]:
        root = self.program.root
        self.relaxed = Decision.EXTENSION in self.program.decisions
        main = Node("define", UNIT, block(*statements(root), type=root.type), value=Variable("main", UNIT))
        items = [*declarations(root), main]
        lines = []
        needs_prototypes = any(map(used_before_definition, groups(items)))
        if needs_prototypes and "prototypes" in self.program.without:
            raise Inexpressible
        if needs_prototypes or not (self.relaxed or self.program.dialect == LOUDEN):
            lines += [header(item) + ";" for item in items if item.kind == "define"]
        for item in items:
            lines += self.compound(header(item), item.children[-1]) if item.kind == "define" else [declared(item)]
        return lines

    def compound(self, opening: str, body: Node) -> list[str]:
        while body.kind == "block" and len(body.children) == 1 and body.children[0].kind == "block":
            body = body.children[0]
        if any(item.kind == "define" for item in declarations(body)):
            raise Inexpressible
        lines = [declared(item) for item in declarations(body)]
        lines += [line for action in statements(body) for line in self.statement(action)]
        return [f"{opening} {{".lstrip(), *indented(lines), "}"]

    def nested(self, opening: str, body: Node, before_else: bool = False) -> list[str]:
        actions = statements(body)
        if declarations(body) or len(actions) > 1 or (before_else and actions and actions[0].kind in ("if", "while")):
            return self.compound(opening, body)
        first, *rest = self.statement(actions[0]) if actions else [";"]
        return [f"{opening} {first}", *rest]

    def statement(self, node: Node) -> list[str]:
        children = node.children
        match node.kind:
            case "block":
                return self.compound("", node)
            case "if":
                has_else = bool(statements(children[2]))
                lines = self.nested(f"if ({self.text(children[0])})", children[1], has_else)
                return lines + self.nested("else", children[2]) if has_else else lines
            case "while":
                return self.nested(f"while ({self.text(children[0])})", block(*children[1:]))
            case "return":
                return [f"return {self.text(children[0])};" if children else "return;"]
        return [f"{self.text(node)};" if node.type == UNIT else f"return {self.text(node)};"]

    def phrase(self, node: Node) -> Phrase:
        children = node.children
        match node.kind:
            case "constant":
                return self.number(int(node.value) if node.type == BOOL else node.value)
            case "variable":
                return node.value.name, ATOM
            case "element":
                return f"{self.text(children[0])}[{self.text(children[1])}]", ATOM
            case "assign":
                return f"{self.text(children[0])} = {self.text(children[1])}", 0
            case "read":
                return "input()", ATOM
            case "call":
                return f"{children[0].value.name}({self.listed(children[1:])})", ATOM
            case "operator" if len(children) == 2:
                return self.infix(node.value, *children)
            case "operator":
                operand = self.text(children[0], self.SIGN + 1)
                return (f"-{operand}", self.SIGN) if self.relaxed else (f"0 - {operand}", 2)
            case "builtin" if node.value == "show_line":
                return f"output({self.text(children[0])})", ATOM
            case "builtin" | "load" | "reference" | "discard":
                return self.phrase(children[0])
        raise Inexpressible

    def number(self, value: int) -> Phrase:
        if value >= 0:
            return str(value), ATOM
        if value == MOST_NEGATIVE:
            return f"0 - {-value - 1} - 1", 2
        return (str(value), self.SIGN) if self.relaxed else (f"0 - {-value}", 2)


def declared(item: Node) -> str:
    variable = item.value
    return f"int {variable.name}[{variable.type.size}];" if variable.type.kind == "array" else f"int {variable.name};"


def header(definition: Node) -> str:
    *parameters, body = definition.children
    formals = ", ".join(f"int {node.value.name}{'[]' * node.value.by_reference}" for node in parameters)
    return f"{'void' if body.type == UNIT else 'int'} {definition.value.name}({formals or 'void'})"

"""The tree as Tony."""

from __future__ import annotations

from conformance.fuzz.model import UNIT, Node, Type
from conformance.fuzz.printers.base import (
    ATOM,
    Inexpressible,
    Phrase,
    Printer,
    comparisons,
    declarations,
    indented,
    runs,
    sections,
    statements,
)
from conformance.fuzz.scopes import used_before_definition

RENAMED = {"show_string": "puts", "read_string": "gets", "empty": "nil?"}
NOT = 3


class TonyPrinter(Printer):
    BINARY = {
        "or": ("or", 1, "left"),
        "and": ("and", 2, "left"),
        **comparisons(4),
        "cons": ("#", 5, "right"),
        **{symbol: (symbol, 6, "left") for symbol in "+-"},
        **{symbol: (symbol, 7, "left") for symbol in "*/"},
        "%": ("mod", 7, "left"),
    }
    SIGN = 8

    def lines(self) -> list[str]:
        return [f"def {self.program.name}():", *self.body(self.program.root), "end"]

    def body(self, body: Node) -> list[str]:
        lines = []
        for group in sections(body):
            if group[0].kind == "declare":
                lines += [f"{type_name(one.type)} {names}" for names, one in runs(item.value for item in group)]
                continue
            lines += [f"decl {header(early)}" for early in used_before_definition(group)]
            for definition in group:
                lines += [f"def {header(definition)}:", *self.body(definition.children[-1]), "end"]
        return indented(lines) + self.sequence(body)

    def sequence(self, body: Node) -> list[str]:
        lines: list[str] = []
        previous = body
        for action in statements(body):
            first, *rest = self.statement(action)
            if action.kind == "while" and previous.kind == "assign" and lines:
                first = first.replace("skip", lines.pop(), 1)
            lines += [first, *rest]
            previous = action
        return indented(lines or ["skip"])

    def nested(self, body: Node) -> list[str]:
        if declarations(body):
            raise Inexpressible
        return self.sequence(body)

    def statement(self, node: Node) -> list[str]:
        children = node.children
        if node.kind == "if":
            lines = [f"if {self.text(children[0])}:", *self.nested(children[1])]
            rest = statements(children[2])
            if len(rest) == 1 and rest[0].kind == "if":
                first, *others = self.statement(rest[0])
                return [*lines, "els" + first, *others]
            return [*lines, *(["else:", *self.nested(children[2])] if rest else []), "end"]
        if node.kind == "while":
            steps = ", ".join(map(self.simple, statements(children[2]))) or "skip"
            return [f"for skip; {self.text(children[0])}; {steps}:", *self.nested(children[1]), "end"]
        if node.kind == "return":
            return [f"return {self.text(children[0])}" if children else "exit"]
        return [self.simple(node) if node.type == UNIT else f"return {self.text(node)}"]

    def simple(self, node: Node) -> str:
        if node.kind == "assign":
            return f"{self.writable(node.children[0])} := {self.text(node.children[1])}"
        return self.text(node)

    def writable(self, place: Node) -> str:
        if place.kind == "element" and place.children[0].kind == "string":
            raise Inexpressible
        return self.text(place)

    def phrase(self, node: Node) -> Phrase:
        children = node.children
        match node.kind:
            case "constant":
                return ("nil", ATOM) if node.value is None else self.scalar(node)
            case "string":
                return f'"{self.escaped(node.value)}"', ATOM
            case "variable":
                return node.value.name, ATOM
            case "element" if children[0].kind in ("load", "string", "call"):
                return f"{self.text(children[0])}[{self.text(children[1])}]", ATOM
            case "load":
                return self.phrase(children[0])
            case "reference":
                return self.writable(children[0]), ATOM
            case "read":
                return f"get{node.type.kind[0]}()", ATOM
            case "allocate":
                return f"new {type_name(node.type.item)}[{self.text(children[0])}]", ATOM
            case "call":
                return f"{children[0].value.name}({self.listed(children[1:])})", ATOM
            case "operator" if len(children) == 2:
                return self.infix(node.value, *children)
            case "operator" if node.value == "not":
                return f"not {self.text(children[0], NOT)}", NOT
            case "operator":
                return node.value + self.text(children[0], self.SIGN + 1), self.SIGN
            case "builtin":
                return self.builtin(node)
        raise Inexpressible

    def builtin(self, node: Node) -> Phrase:
        name = node.value
        arguments = node.children
        if name == "cons":
            return self.infix(name, *arguments)
        if name in ("string_less", "string_equal"):
            return f"strcmp({self.listed(arguments)}) {'<' if name == 'string_less' else '='} 0", 4
        if name in ("head", "tail") and arguments[0].kind == "constant":
            raise Inexpressible
        if name == "show":
            name = "put" + arguments[0].type.kind[0]
        return f"{RENAMED.get(name, name)}({self.listed(arguments)})", ATOM


def header(definition: Node) -> str:
    *parameters, body = definition.children
    formals = "; ".join(
        f"{'ref ' * variable.by_reference}{type_name(variable.type)} {names}"
        for names, variable in runs(parameter.value for parameter in parameters)
    )
    return f"{'' if body.type == UNIT else type_name(body.type) + ' '}{definition.value.name}({formals})"


def type_name(type: Type) -> str:
    if type.kind == "vector":
        return type_name(type.item) + "[]"
    return f"list[{type_name(type.item)}]" if type.kind == "list" else type.kind

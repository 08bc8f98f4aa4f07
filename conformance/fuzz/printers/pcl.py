"""The tree as PCL."""

from __future__ import annotations

from conformance.fuzz.model import BOOL, CHAR, INT, REAL, UNIT, Node, Type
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

TYPE_NAMES = {INT: "integer", BOOL: "boolean", CHAR: "char", REAL: "real"}
RENAMED = {"show_shortest": "writeReal", "show_string": "writeString", "read_string": "readString", "atan": "arctan"}
NOT = 4
DEREFERENCE = 6
ADDRESS = 7


class PclPrinter(Printer):
    BINARY = {
        **comparisons(1),
        **{symbol: (symbol, 2, "left") for symbol in ("+", "-", "or")},
        **{symbol: (symbol, 3, "left") for symbol in ("*", "and")},
        "/": ("div", 3, "left"),
        "%": ("mod", 3, "left"),
        "real /": ("/", 3, "left"),
    }
    SIGN = 5
    HEXADECIMAL_ESCAPES = False

    def lines(self) -> list[str]:
        return [f"program {self.program.name};", *self.body(self.program.root, ".")]

    def body(self, body: Node, closer: str) -> list[str]:
        lines = []
        for group in sections(body):
            if group[0].kind == "define":
                lines += [f"forward {self.header(early)};" for early in used_before_definition(group)]
                for definition in group:
                    lines += [self.header(definition) + ";", *self.body(definition.children[-1], ";")]
            elif variables := [item.value for item in group if item.value.name != "result"]:
                lines.append("var" + "".join(f" {names} : {type_name(one.type)};" for names, one in runs(variables)))
        actions = statements(body)
        labels = [node.value for action in actions for node in action.walk() if node.kind == "label"]
        if labels:
            lines.append(f"label {', '.join(labels)};")
        return [*indented(lines), "begin", *self.sequence(actions), "end" + closer]

    def header(self, definition: Node) -> str:
        *parameters, body = definition.children
        formals = "; ".join(
            f"{'var ' * variable.by_reference}{names} : {type_name(variable.type)}"
            for names, variable in runs(parameter.value for parameter in parameters)
        )
        if body.type == UNIT:
            return f"procedure {definition.value.name}({formals})"
        return f"function {definition.value.name}({formals}) : {type_name(body.type)}"

    def sequence(self, actions: list[Node]) -> list[str]:
        lines: list[str] = []
        for action in actions:
            lines += self.statement(action)
            if action is not actions[-1] and action.kind != "label":
                lines[-1] += ";"
        return indented(lines)

    def nested(self, opening: str, body: Node, before_else: bool = False) -> list[str]:
        if declarations(body):
            raise Inexpressible
        actions = statements(body)
        if len(actions) == 1 and not (before_else and actions[0].kind in ("if", "while")):
            first, *rest = self.statement(actions[0])
            return [f"{opening} {first}", *rest]
        return [f"{opening} begin", *self.sequence(actions), "end"]

    def statement(self, node: Node) -> list[str]:
        children = node.children
        if node.type != UNIT:
            value = self.text(node)
            return [""] if value == "result" else [f"result := {value}"]
        match node.kind:
            case "assign" if children[1].kind == "allocate":
                size = "".join(f"[{self.text(size)}] " for size in children[1].children)
                return [f"new {size}{self.place(children[0])}"]
            case "assign":
                return [f"{self.place(children[0])} := {self.converted(children[1])}"]
            case "dispose":
                target = children[0].type.item.item
                return [f"dispose {'[] ' * (target.kind == 'array' and not target.size)}{self.place(children[0])}"]
            case "if":
                has_else = bool(statements(children[2]))
                lines = self.nested(f"if {self.text(children[0])} then", children[1], has_else)
                return lines + self.nested("else", children[2]) if has_else else lines
            case "while":
                return self.nested(f"while {self.text(children[0])} do", Node("block", UNIT, *children[1:]))
            case "return":
                return [f"begin result := {self.text(children[0])}; return end" if children else "return"]
            case "label":
                return [f"{node.value}:"]
            case "goto":
                return [f"goto {node.value}"]
        return [self.text(node)]

    def converted(self, node: Node, precedence: int = 0) -> str:
        """Leaves out the conversion to real where the language applies it."""
        implicit = node.kind == "builtin" and node.value == "real"
        return self.text(node.children[0] if implicit else node, precedence)

    def place(self, node: Node) -> str:
        match node.kind:
            case "variable":
                return str(node.value.name)
            case "string":
                return f'"{self.escaped(node.value)}"'
            case "element":
                return f"{self.place(node.children[0])}[{self.text(node.children[1])}]"
            case "constant" | "allocate":
                raise Inexpressible
        return self.text(node, DEREFERENCE) + "^"

    def phrase(self, node: Node) -> Phrase:
        children = node.children
        match node.kind:
            case "constant":
                return ("nil", ATOM) if node.value is None else self.scalar(node)
            case "variable" | "string" | "element":
                place = self.place(node)
                return (f"@({place})" if "^" in place else f"@{place}"), ADDRESS
            case "load" | "reference":
                return self.place(children[0]), DEREFERENCE
            case "read":
                return f"read{TYPE_NAMES[node.type].title()}()", ATOM
            case "call":
                return f"{children[0].value.name}({', '.join(map(self.converted, children[1:]))})", ATOM
            case "operator" if len(children) == 2:
                return self.binary(node)
            case "operator" if node.value == "not":
                return f"not {self.text(children[0], NOT)}", NOT
            case "operator":
                return node.value + self.text(children[0], self.SIGN + 1), self.SIGN
            case "builtin":
                return self.builtin(node)
        raise Inexpressible

    def binary(self, node: Node) -> Phrase:
        left, right = node.children
        if left.kind == right.kind == "constant" and left.value is None:
            raise Inexpressible
        if left.kind == "builtin" and left.value == "real":
            left = left.children[0]
        elif right.kind == "builtin" and right.value == "real":
            right = right.children[0]
        return self.infix("real /" if node.type == REAL and node.value == "/" else node.value, left, right)

    def builtin(self, node: Node) -> Phrase:
        if node.value == "real":
            return f"{self.text(node.children[0], 3)} / 1", 3
        name = RENAMED.get(node.value, node.value)
        if node.value == "show":
            name = "write" + TYPE_NAMES[node.children[0].type].title()
        arguments = (
            self.place(child) if child.type.kind == "pointer" else self.converted(child) for child in node.children
        )
        return f"{name}({', '.join(arguments)})", ATOM


def type_name(type: Type) -> str:
    if type.kind == "pointer":
        return "^" + type_name(type.item)
    if type.kind == "array":
        return f"array {f'[{type.size}] ' if type.size else ''}of {type_name(type.item)}"
    return TYPE_NAMES[type]

"""The tree as Llama."""

from __future__ import annotations

import re

from conformance.fuzz.model import DECLARATION, REAL, UNIT, Constructor, Node, Pattern, Type, Variable, block
from conformance.fuzz.printers.base import ATOM, Inexpressible, Phrase, Printer, comparisons, declarations
from conformance.fuzz.scopes import groups, mentioned

RENAMED = {
    "show_fixed": "print_float",
    "show_string": "print_string",
    "ord": "int_of_char",
    "chr": "char_of_int",
    "real": "float_of_int",
    "trunc": "int_of_float",
}
LET = 0
SEQUENCE = 1
IF = 2
ASSIGN = 3
COMPARISON = 6
APPLICATION = 11
DEREFERENCE = 12


class LlamaPrinter(Printer):
    BINARY = {
        "or": ("||", 4, "left"),
        "and": ("&&", 5, "left"),
        **comparisons(COMPARISON),
        **{symbol: (symbol, COMPARISON, "none") for symbol in ("==", "!=")},
        **{symbol: (symbol, 7, "left") for symbol in ("+", "-", "+.", "-.")},
        **{symbol: (symbol, 8, "left") for symbol in ("*", "/", "*.", "/.")},
        "%": ("mod", 8, "left"),
        "**": ("**", 9, "right"),
    }
    SIGN = 10

    def lines(self) -> list[str]:
        items = self.program.root.children
        count = next((position for position, item in enumerate(items) if item.type != DECLARATION), len(items))
        lines = [self.definitions(group) for group in groups(items[:count])]
        if items[count:]:
            heading = f"let {self.program.name}{self.own_annotation(UNIT)} ="
            lines.append(heading + laid_out(self.text(block(*items[count:]))))
        return self.type_definitions("\n".join(lines)) + lines

    def own_annotation(self, type: Type) -> str:
        """For a name that the printer brings in. A portable program needs no inference."""
        return "" if self.program.decisions else f" : {type_name(type)}"

    def type_definitions(self, code: str) -> list[str]:
        alternatives: dict[str, list[str]] = {}
        for name, fields, type in self.program.constructors:
            spelled = "".join(f" {type_name(field, nested=True)}" for field in fields)
            alternatives.setdefault(type.name, []).append(f"{name} of{spelled}" if fields else name)
        names = [*alternatives, *(constructor.name for constructor in self.program.constructors)]
        if not set(names) & set(re.findall(r"\w+", code)):
            return []
        return [
            f"{'and' if position else 'type'} {name} = {' | '.join(choices)}"
            for position, (name, choices) in enumerate(alternatives.items())
        ]

    def definitions(self, group: list[Node]) -> str:
        recursive = any(item.value in mentioned(other) for item in group for other in group)
        return f"let{' rec' * recursive} " + "\nand ".join(map(self.definition, group))

    def definition(self, node: Node) -> str:
        variable = node.value
        if node.kind == "define":
            *parameters, body = node.children
            if not parameters:
                raise Inexpressible
            formals = "".join(f" {formal(parameter.value)}" for parameter in parameters)
            return f"{variable.name}{formals}{annotation(variable, body.type)} ={laid_out(self.text(body))}"
        if variable.assignable:
            return f"mutable {variable.name}{annotation(variable, variable.type)}"
        value = node.children[0]
        if value.kind == "allocate" and value.children:
            return f"mutable {variable.name}[{self.listed(value.children)}]{annotation(variable, value.type.item)}"
        return f"{variable.name}{annotation(variable, variable.type)} ={laid_out(self.text(value))}"

    def text(self, node: Node, precedence: int = 0) -> str:
        text, own = self.phrase(node)
        if own < precedence and "\n" in text and node.type == UNIT:
            return f"begin{laid_out(text)}\nend"
        return text if own >= precedence else f"({text})"

    def phrase(self, node: Node) -> Phrase:
        children = node.children
        match node.kind:
            case "constant" | "string" | "name" | "variable" | "library" | "read":
                return self.leaf(node)
            case "element":
                return self.with_name(children[0], "", f"[{self.listed(children[1:])}]", ATOM)
            case "load":
                return "!" + self.text(children[0], DEREFERENCE), DEREFERENCE
            case "assign":
                return f"{self.text(children[0], ASSIGN + 1)} := {self.text(children[1], ASSIGN + 1)}", ASSIGN
            case "reference":
                return self.phrase(children[0])
            case "discard":
                return f"{self.text(children[0], IF)}; ()", SEQUENCE
            case "allocate" if not children:
                return f"new {type_name(node.type.item, nested=True)}", LET
            case "call":
                return self.with_name(children[0], "", self.arguments(children[1:]), APPLICATION)
            case "construct":
                return node.value.name + self.arguments(children), APPLICATION if children else ATOM
            case "operator":
                return self.operator(node)
            case "builtin":
                return self.builtin(node)
            case "block":
                return self.sequence(children)
        return self.control(node)

    def leaf(self, node: Node) -> Phrase:
        match node.kind:
            case "constant":
                return ("()", ATOM) if node.type == UNIT else self.scalar(node, "-.")
            case "string":
                return f'"{self.escaped(node.value)}"', ATOM
            case "library":
                return library_name(node.value, node.type.parts[0]), ATOM
            case "read":
                return f"read_{type_name(node.type)} ()", APPLICATION
        return node.value.name, ATOM

    def control(self, node: Node) -> Phrase:
        children = node.children
        match node.kind:
            case "if":
                condition = self.text(children[0], IF)
                then = self.text(children[1], IF + 1)
                otherwise = self.text(children[2], IF)
                return f"if {condition} then {then}" + ("" if otherwise == "()" else f" else {otherwise}"), IF
            case "while":
                body = self.text(block(*children[1:]))
                return f"while {self.text(children[0])} do{laid_out(body, True)}\ndone", self.SIGN
            case "to" | "downto":
                bounds = f"{self.text(children[0])} {node.kind} {self.text(children[1])}"
                return f"for {node.value.name} = {bounds} do{laid_out(self.text(children[2]), True)}\ndone", self.SIGN
            case "match":
                arms = (f"{self.pattern(arm.value)} ->{laid_out(self.text(arm.children[0]))}" for arm in children[1:])
                return f"match {self.text(children[0])} with\n  " + "\n| ".join(arms) + "\nend", self.SIGN
        raise Inexpressible

    def sequence(self, items: list[Node]) -> Phrase:
        items = opened(items)
        if len(items) == 1 and items[0].type != DECLARATION:
            return self.phrase(items[0])
        parts = [
            f"{self.definitions(group)} in" if group[0].type == DECLARATION else f"{self.text(group[0], SEQUENCE)};"
            for group in groups(items)
        ]
        if not items or items[-1].type == DECLARATION:
            parts.append("()")
        return "\n".join(parts).removesuffix(";"), LET if items else ATOM

    def with_name(self, subject: Node, before: str, after: str, precedence: int) -> Phrase:
        """Only a name can be indexed, measured or called."""
        if subject.kind in ("name", "library"):
            return before + self.text(subject) + after, precedence
        return f"let it{self.own_annotation(subject.type)} = {self.text(subject)} in {before}it{after}", LET

    def arguments(self, nodes: list[Node]) -> str:
        return "".join(" " + self.text(node, DEREFERENCE) for node in nodes)

    def operator(self, node: Node) -> Phrase:
        symbol = node.value + "." * (node.type == REAL and node.value != "**")
        if len(node.children) == 2:
            return self.infix(symbol, *node.children)
        return symbol + " " * (symbol == "not") + self.text(node.children[0], APPLICATION), self.SIGN

    def builtin(self, node: Node) -> Phrase:
        name = node.value
        arguments = node.children
        if name in ("string_less", "string_equal"):
            return f"strcmp{self.arguments(arguments)} {'<' if name == 'string_less' else '='} 0", COMPARISON
        if name == "dim" and arguments[0].kind == "constant" and 1 <= arguments[0].value <= arguments[1].type.size:
            which = f"{arguments[0].value} " if arguments[1].type.size > 1 else ""
            return self.with_name(arguments[1], f"dim {which}", "", APPLICATION)
        if name == "read_string" and arguments[0].value == "dim":
            return name + self.arguments(arguments[1:]), APPLICATION
        if name in ("dim", "read_string"):
            raise Inexpressible
        if not arguments:
            return f"{name} ()", APPLICATION
        precedence = self.SIGN if name == "delete" else APPLICATION
        return library_name(name, arguments[0].type) + self.arguments(arguments), precedence

    def pattern(self, pattern: Pattern, nested: bool = False) -> str:
        head = pattern.head
        if isinstance(head, Variable):
            return head.name
        if isinstance(head, Constructor):
            text = " ".join([head.name, *(self.pattern(field, nested=True) for field in pattern.fields)])
            return f"({text})" if nested and pattern.fields else text
        return self.text(head, ATOM if nested else 0)


def opened(items: list[Node]) -> list[Node]:
    """The items of a block, with those of inner blocks that declare nothing. The last still gives the type."""
    found: list[Node] = []
    for item in items:
        found += opened(item.children) if item.kind == "block" and not declarations(item) else [item]
    return found


def laid_out(text: str, on_new_line: bool = False) -> str:
    """What follows a keyword: on its line if short, otherwise indented below it."""
    return ("\n" + text).replace("\n", "\n  ") if on_new_line or "\n" in text else " " + text


def library_name(name: str, argument: Type) -> str:
    return f"print_{type_name(argument)}" if name == "show" else RENAMED.get(name, name)


def annotation(variable: Variable, type: Type) -> str:
    return f" : {type_name(type)}" if variable.annotated else ""


def formal(variable: Variable) -> str:
    return f"({variable.name} : {type_name(variable.argument_type)})" if variable.annotated else variable.name


def type_name(type: Type, nested: bool = False) -> str:
    if type.kind == "function":
        text = " -> ".join(type_name(part, nested=True) for part in type.parts)
    elif type.kind == "vector":
        text = f"array {'[*, *] ' * (type.size == 2)}of {type_name(type.item, nested=True)}"
    elif type.kind == "pointer":
        text = f"{type_name(type.item, nested=True)} ref"
    else:
        return type.name or ("float" if type == REAL else type.kind)
    return f"({text})" if nested else text

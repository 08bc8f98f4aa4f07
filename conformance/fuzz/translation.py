"""The oracle for heavy programs: the tree is translated to Python, which runs it far faster than a tree walk.

Only what heavy programs execute is translated. Any other statement becomes one that raises `Undefined`, so it may stand
where the input never leads. Nothing is mended and no run-time error is modelled: what would be one is `Undefined` too.

    in the tree                          in Python
    a variable                           a local variable; a list of one item if its address is taken
    an array, or a pointer to one        a list, or `SparseArray` if it is very long
    a pointer to anything else           (list, index)
    a list, or a value of a user type    a tuple: (head, tail), or (the constructor's name, fields...)
    a closure                            a function
    memory that was never assigned       zero if the program may rely on that, otherwise None

A step is one iteration of a loop or one call. Each takes an item from the iterator `fuel`, which is the cheapest way to
count in Python. Python functions call each other without the C stack, so only the recursion limit needs raising.
"""

from __future__ import annotations

from conformance.fuzz.machine import ZEROS, Machine
from conformance.fuzz.model import INT, REAL, UNIT, Constructor, Decision, Node, Type, Variable
from conformance.fuzz.printers.base import indented

_SPELLINGS = {"=": "==", "<>": "!=", **{symbol: symbol for symbol in ("<", "<=", ">", ">=", "and", "or")}}
_OWN_BUILTINS = {"cons": "({}, {})", "head": "{}[0]", "tail": "{}[1]", "empty": "(not {})"}
_SCALAR_BUILTINS = ("show", "show_line", "abs", "ord", "chr", "truth", "number")


class _Untranslated(Exception):
    pass


class Translation:
    """The text defines `program()`. It names the `nodes` by position, and the helpers of `heavy_evaluator.py`."""

    def __init__(self, root: Node, machine: Machine) -> None:
        self.root = root
        self.machine = machine
        self.zeroed = Decision.ZEROED in machine.decisions
        self.nodes: list[Node] = []
        self.names: dict[Variable, str] = {}
        self.boxed = _whose_address_is_taken(root)

    def text(self) -> str:
        return "\n".join(["def program():", *indented(self.statement(self.root, self.root.type != UNIT))])

    def name(self, variable: Variable) -> str:
        return self.names.setdefault(variable, f"v{len(self.names)}")

    def quoted(self, node: Node) -> str:
        self.nodes.append(node)
        return f"nodes[{len(self.nodes) - 1}]"

    # Statements

    def statement(self, node: Node, returning: bool = False) -> list[str]:
        try:
            return self.translated(node, returning) or ["pass"]
        except _Untranslated:
            # An inner routine may name the variable of a declaration.
            return [f"{self.name(node.value)} = undefined()" if node.kind == "declare" else "undefined()"]

    def translated(self, node: Node, returning: bool) -> list[str]:
        children = node.children
        match node.kind:
            case "block":
                last = children[-1] if returning and children else None
                return [line for item in children for line in self.statement(item, item is last)]
            case "if":
                then, otherwise = (indented(self.statement(arm, returning)) for arm in children[1:])
                return [f"if {self.value(children[0])}:", *then, "else:", *otherwise]
            case "declare":
                return [f"{self.name(node.value)} = {self.first_value(node)}"]
            case "define":
                return self.definition(node)
            case "match":
                return self.matching(node, returning)
            case "while" | "repeat" | "to" | "downto":
                return self.loop(node)
            case "assign" if node.type == UNIT:
                return self.assignment(*children)
            case "return":
                return [f"return {self.value(children[0])}" if children else "return"]
            case "discard":
                return [self.value(children[0])]
        return [f"return {self.value(node)}" if returning else self.value(node)]

    def matching(self, node: Node, returning: bool) -> list[str]:
        """Only for patterns that are a constructor with a variable for each field."""
        subject, *arms = node.children
        lines = [f"match {self.value(subject)}:"]
        for arm in arms:
            constructor, fields = arm.value
            if not isinstance(constructor, Constructor) or not all(isinstance(one.head, Variable) for one in fields):
                raise _Untranslated
            names = ", ".join(self.name(field.head) for field in fields)
            body = self.statement(arm.children[0], returning)
            lines += indented([f"case ({constructor.name!r}, {names}):", *indented(body)])
        return [*lines, *indented(["case _:", "  undefined()"])]

    def first_value(self, declaration: Node) -> str:
        variable = declaration.value
        if not variable.assignable:
            return self.value(declaration.children[0])
        if variable.type.kind == "array":
            return f"new_array({variable.type.size}, {self.zero(variable.type.item)})"
        return f"[{self.zero(variable.type)}]" if variable in self.boxed else self.zero(variable.type)

    def zero(self, type: Type) -> str:
        if type.kind == "array":
            raise _Untranslated
        return repr(ZEROS.get(type) if self.zeroed else None)

    def definition(self, node: Node) -> list[str]:
        *formals, body = node.children
        parameters = [formal.value for formal in formals]
        own = {part.value for part in node.walk() if part.kind in ("declare", "parameter", "to", "downto")}
        used = dict.fromkeys(part.value for part in body.walk() if part.kind == "variable")
        lines = [f"nonlocal {self.name(variable)}" for variable in used if variable not in own]
        lines.append("next(fuel)")
        for parameter in parameters:
            if parameter in self.boxed and not parameter.by_reference:
                lines.append(f"{self.name(parameter)} = [{self.name(parameter)}]")
        actions = self.statement(body, body.type != UNIT)
        if cells := sum(part.value.type.size for part in body.walk() if _declares_array(part)):
            actions = [f"grow_stack({cells})", "try:", *indented(actions), "finally:", f"  grow_stack(-{cells})"]
        return [f"def {self.name(node.value)}({', '.join(map(self.name, parameters))}):", *indented(lines + actions)]

    def loop(self, node: Node) -> list[str]:
        if any(part.kind == "define" for part in node.walk()):
            raise _Untranslated  # in Python, the closures of all iterations would share their variables
        children = node.children
        if node.kind in ("to", "downto"):
            if node.value in self.boxed:
                raise _Untranslated
            step = 1 if node.kind == "to" else -1
            values = f"range({self.value(children[0])}, {self.value(children[1])} + {step}, {step})"
            return [f"for {self.name(node.value)} in {values}:", "  next(fuel)", *indented(self.statement(children[2]))]
        if node.kind == "while":
            test = f"if not {self.value(children[0])}: break"
            lines = [test, *self.statement(children[1]), *self.statement(children[2])]
        else:
            lines = [*self.statement(children[0]), f"if {self.value(children[1])}: break"]
        return ["for _ in fuel:", *indented(lines), "else:", "  raise StopIteration"]

    def assignment(self, place: Node, source: Node) -> list[str]:
        if source.type.kind == "array":
            return [f"copy_array({self.value(place)}, {self.value(source)})"]
        if place.kind != "variable" and any(part.kind in ("call", "read") for part in source.walk()):
            # Python would evaluate the right side first.
            return [f"cells, index = {self.value(place)}", f"cells[index] = {self.value(source)}"]
        return [f"{self.place(place)} = {self.value(source)}"]

    # Expressions. `t` holds a value from its test to its use, between which nothing else is evaluated.

    def place(self, node: Node) -> str:
        if node.kind == "variable" and not node.value.by_reference:
            name = self.name(node.value)
            return f"{name}[0]" if node.value in self.boxed else name
        if node.kind == "element":
            return "{}[{}]".format(*self.array_and_index(node))
        if node.kind in ("variable", "name"):
            return "{0}[0][{0}[1]]".format(self.name(node.value))
        raise _Untranslated

    def array_and_index(self, element: Node) -> tuple[str, str]:
        if len(element.children) != 2 or element.type.item.kind == "array":
            raise _Untranslated
        base, index = map(self.value, element.children)
        if element.children[0].kind == "variable" and (first := element.children[0].value.first_index):
            index = f"{index} - {first}"
        elif self.machine.naturals:
            return base, index
        return base, f"t if (t := {index}) >= 0 else undefined()"

    def value(self, node: Node) -> str:
        children = node.children
        if node.type == REAL:
            raise _Untranslated
        match node.kind:
            case "constant":
                return f"({self.machine.wrapped(node.value) if node.type == INT else node.value})"
            case "name":
                return self.name(node.value)
            case "variable":
                is_address = node.value.by_reference or node.value.type.kind == "array"
                return self.name(node.value) if is_address else f"({self.name(node.value)}, 0)"
            case "element":
                return "address({}, {})".format(*self.array_and_index(node))
            case "reference":
                return self.value(children[0])
            case "load":
                return self.load(node)
            case "read":
                return f"read({self.quoted(node)})"
            case "call":
                return f"{self.value(children[0])}({', '.join(map(self.value, children[1:]))})"
            case "construct":
                return f"({node.value.name!r}, {', '.join(map(self.value, children))})"
            case "allocate" if len(children) == 1:
                item = node.type.item if node.type.kind == "vector" else node.type.item.item
                return f"allocate({self.value(children[0])}, {self.zero(item)})"
            case "operator":
                return self.operator(node)
            case "builtin" if node.value in _OWN_BUILTINS:
                return _OWN_BUILTINS[node.value].format(*map(self.value, children))
            case "builtin" if node.value in _SCALAR_BUILTINS:
                return f"builtin({self.quoted(node)}, {self.value(children[0])})"
        raise _Untranslated

    def load(self, node: Node) -> str:
        if node.type.kind == "array":
            return self.value(node.children[0])
        place = self.place(node.children[0])
        return place if self.zeroed else f"(t if (t := {place}) is not None else undefined())"

    def operator(self, node: Node) -> str:
        symbol = node.value
        operands = [self.value(child) for child in node.children]
        if len(operands) == 1:
            return f"(not {operands[0]})" if symbol == "not" else f"wrapped({symbol}{operands[0]})"
        left, right = operands
        if node.type != INT:
            if symbol not in _SPELLINGS or node.children[0].type.parts:
                raise _Untranslated
            return f"({left} {_SPELLINGS[symbol]} {right})"
        if symbol in "+-*":
            low = 0 if self.machine.unbounded else 1 - self.machine.half_range
            return f"(t if {low} <= (t := {left} {symbol} {right}) < top else wrapped(t))"
        if node.children[1].kind == "constant" and self.machine.wrapped(node.children[1].value) > 0:
            by = f"{'//' if symbol == '/' else '%'} {right}"
            return f"(t {by} if (t := {left}) >= 0 else divide({symbol!r}, t, {right}))"
        return f"divide({symbol!r}, {left}, {right})"


def _declares_array(node: Node) -> bool:
    return node.kind == "declare" and node.value.type.kind == "array"


def _whose_address_is_taken(root: Node) -> set[Variable]:
    """The variables, other than arrays, whose place is used for more than a load or a store."""
    taken = set()
    for parent in root.walk():
        operands = parent.children[1:] if parent.kind in ("load", "assign") else parent.children
        taken |= {node.value for node in operands if node.kind == "variable" and node.value.type.kind != "array"}
    return taken

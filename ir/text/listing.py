"""The course listing: numbered quadruples in the textbook's notation. It is for reading, and leaves the checks out.

The textbook has memory operands and compare-and-jump quads, so a temporary with one use is folded into that use where
the meaning allows: a load becomes `[p]`, an address `{x}`, a comparison part of its jump, a copy part of the quad
before it.
"""

from __future__ import annotations

from collections.abc import Mapping

from ir import faults
from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.editing import clone_module
from ir.library import LibraryRoutine
from ir.names import Namer
from ir.program import SSA, Block, Function, Module, Quad, Switch
from ir.ssa import destruct
from ir.types import BOOL, I8, PTR, Array, Record, Scalar
from ir.values import Const, Global, Slot, Value, Var

_SYMBOLS = {
    ops.ADD: "+",
    ops.SUB: "-",
    ops.NEG: "-",
    ops.MUL: "*",
    ops.DIV: "/",
    ops.UDIV: "/",
    ops.REM: "%",
    ops.UREM: "%",
    ops.EQ: "=",
    ops.NE: "<>",
    ops.LT: "<",
    ops.GT: ">",
    ops.LE: "<=",
    ops.GE: ">=",
    ops.COPY: ":=",
    ops.ELEMENT: "array",
    ops.SHL: "<<",
    ops.SHR: ">>",
}
_ESCAPES = {0: "\\0", 9: "\\t", 10: "\\n", 13: "\\r", 34: '\\"', 39: "\\'", 92: "\\\\"}
_LOOKAHEAD = 11  # the quads after a load that are searched for its use, to keep long blocks linear

_Row = tuple[str, str, str, "str | Block"]


def print_listing(module: Module, library_names: Mapping[LibraryRoutine, str] | None = None) -> str:
    """`library_names` are the source language's names for library routines."""
    if module.form == SSA:
        module = clone_module(module)
        for function in module.functions:
            destruct(function)
    names = Namer(lambda name: name if name.isprintable() else ascii(name))
    lines: list[str] = []
    for function in _inner_first(module):
        unit = _Unit(function, names, library_names or {}, module.form == SSA)
        unit.write_rows()
        first = len(lines) + 1
        for number, (op, left, right, result) in enumerate(unit.rows, first):
            target = result if isinstance(result, str) else first + unit.starts[result]
            lines.append(f"{number}: {op}, {left}, {right}, {target}\n")
    return "".join(lines)


def _inner_first(module: Module) -> list[Function]:
    """The order in which a one-pass compiler finishes the routines."""
    inner: dict[Function | None, list[Function]] = {}
    for function in sorted(module.functions, key=lambda function: function is module.entry):
        inner.setdefault(function.parent, []).append(function)
    order = []
    stack = list(inner[None])
    while stack:
        order.append(stack.pop())
        stack += inner.get(order[-1], [])
    return order[::-1]


def _escape(codes: list[int]) -> str:
    return "".join(_ESCAPES.get(code) or (chr(code) if 32 <= code < 127 else f"\\x{code:02x}") for code in codes)


def _constant(constant: Const) -> str:
    if constant.type is BOOL:
        return "true" if constant.value else "false"
    if constant.type is PTR:
        return "nil"
    if constant.type is I8:
        return f"'{_escape([constant.value])}'"
    return constant.spelling


def _is_array_body(field: Quad) -> bool:
    """Whether the field is the elements behind an array's sizes, which the textbook names like the array."""
    return isinstance(field.layout, Record) and isinstance(field.layout.fields[field.index], Array)


class _Unit:
    def __init__(
        self, function: Function, names: Namer, library_names: Mapping[LibraryRoutine, str], versions: bool
    ) -> None:
        """`versions` tells apart the variables that SSA form made of one name."""
        self.rows: list[_Row] = []
        self.starts: dict[Block, int] = {}
        self._names = names
        self._variables = Namer()
        self._versions = versions
        self._library_names = library_names
        self._uses = use_counts(function)
        self._folded: dict[Value, str] = {}
        self._references: set[Value] = set()
        self._function = function

    def write_rows(self) -> None:
        blocks = self._function.blocks
        shown = {block: self._without_checks(block) for block in blocks}
        name = self._operand(self._function)
        self.rows.append(("unit", name, "-", "-"))
        for block, following in zip(blocks, [*blocks[1:], None], strict=True):
            self.starts[block] = len(self.rows)
            self._block(shown[block], following)
        self.rows.append(("endu", name, "-", "-"))

    def _without_checks(self, block: Block) -> list[Quad]:
        """The quads, less the checks and the temporaries that only they use."""
        shown = []
        for quad in reversed(block.quads):
            unused = quad.result is not None and not quad.result.name and self._uses.get(quad.result) == 0
            if quad.op in ops.CHECKS or (unused and not quad.effects & ops.OBSERVABLE):
                for arg in quad.args:
                    self._uses[arg] -= 1
            else:
                shown.append(quad)
        return shown[::-1]

    def _operand(self, value: Value) -> str:
        if type(value) is Var:
            if value in self._folded:
                return self._folded[value]
            if not value.name:
                return "$" + self._variables.name(value, "")
            return self._variables.name(value, value.name) if self._versions else value.name
        if isinstance(value, Const):
            return _constant(value)
        if isinstance(value, LibraryRoutine):
            return self._library_names.get(value, value.name)
        if isinstance(value, Global):
            text = [cell.value for cell in value.initial if isinstance(cell, Const) and cell.type is I8]
            if text:
                return f'"{_escape(text[:-1] if text[-1] == 0 else text)}"'
        name = value.name if isinstance(value, Slot) and value.name else self._names.name(value, value.name or "data")
        return f"{{{name}}}" if isinstance(value, Slot | Global) and isinstance(value.layout, Scalar) else name

    def _place(self, pointer: Value) -> str:
        """What `pointer` points to."""
        text = self._operand(pointer)
        return text[1:-1] if text.startswith("{") else f"[{text}]"

    def _used_once(self, variable: Var | None) -> bool:
        return variable is not None and variable.owner is None and self._uses.get(variable) == 1

    def _block(self, quads: list[Quad], following: Block | None) -> None:
        skip = False
        for position, quad in enumerate(quads):
            if skip or self._fold(quads, position):
                skip = False
                continue
            if quad.op.terminator:
                self._terminator(quad, following)
                continue
            user = quads[position + 1]
            feeds_next = self._used_once(quad.result) and user.args[-1:] == [quad.result]
            if feeds_next and user.op is ops.BRANCH and quad.op in ops.COMPARISONS:
                self._branch(_SYMBOLS[quad.op], *map(self._operand, quad.args), user=user, following=following)
                return
            destination = self._destination(user) if feeds_next else None
            skip = destination is not None
            self._quad(quad, destination)
            if skip and user.op is ops.RETURN:
                self.rows.append(("ret", "-", "-", "-"))

    def _fold(self, quads: list[Quad], position: int) -> bool:
        """Turn an address, or a load that nothing can outdate before its use, into an operand."""
        quad = quads[position]
        if quad.result is None or quad.result.name:
            return False
        if quad.op is ops.ADDRESS:
            self._folded[quad.result] = f"{{{self._operand(quad.args[0])}}}"
        elif quad.op is ops.LOAD and self._used_once(quad.result):
            for later in quads[position + 1 : position + 1 + _LOOKAHEAD]:
                if quad.result in later.args:
                    self._folded[quad.result] = self._place(quad.args[0])
                if quad.result in later.args or later.effects & ops.WRITES or (later.result and later.result.name):
                    break
        elif quad.op is ops.FIELD and _is_array_body(quad):
            self._folded[quad.result] = self._operand(quad.args[0])
        elif quad.op in (ops.ELEMENT, ops.FIELD):
            self._references.add(quad.result)
        return quad.result in self._folded

    def _destination(self, user: Quad) -> str | None:
        if user.op is ops.COPY and user.result is not None:
            return self._operand(user.result)
        if user.op is ops.STORE:
            return self._place(user.args[0])
        return "$$" if user.op is ops.RETURN else None

    def _quad(self, quad: Quad, destination: str | None) -> None:
        op = quad.op
        if op is ops.STORE:
            self.rows.append((":=", self._operand(quad.args[1]), "-", self._place(quad.args[0])))
            return
        operands = [self._operand(arg) for arg in quad.args]
        result = destination or ("-" if quad.result is None else self._operand(quad.result))
        if op is ops.LOAD:
            self.rows.append((":=", self._place(quad.args[0]), "-", result))
        elif op in (ops.CALL, ops.APPLY):
            self._call(operands[0], quad.args[1:], result)
        elif op in (ops.NEW, ops.NEW_ARRAY, ops.SELECT):
            self._call(op.name, quad.args, result)
        else:
            operands.append(str(quad.index) if op is ops.FIELD else "-")  # for a quad that has only one
            left, right = operands[:2]
            self.rows.append((_SYMBOLS.get(op, op.name), left, right, result))

    def _call(self, callee: str, args: list[Value], result: str) -> None:
        for arg in args:
            text = self._operand(arg)
            if text.startswith("{") or arg in self._references:
                self.rows.append(("par", self._place(arg), "R", "-"))
            else:
                self.rows.append(("par", text, "R" if isinstance(arg, Slot | Global) else "V", "-"))
        if result != "-":
            self.rows.append(("par", result, "RET", "-"))
        self.rows.append(("call", "-", "-", callee))

    def _branch(self, op: str, left: str, right: str = "-", *, user: Quad, following: Block | None) -> None:
        self.rows.append((op, left, right, user.targets[0]))
        if user.targets[1] is not following:
            self.rows.append(("jump", "-", "-", user.targets[1]))

    def _terminator(self, quad: Quad, following: Block | None) -> None:
        if quad.op is ops.BRANCH:
            self._branch("ifb", self._operand(quad.args[0]), user=quad, following=following)
        elif isinstance(quad, Switch):
            index = self._operand(quad.args[0])
            self.rows += [(_SYMBOLS[ops.EQ], index, str(number), target) for number, target in enumerate(quad.entries)]
            self.rows.append(("jump", "-", "-", quad.targets[0]))
        elif quad.op is ops.JUMP:
            if quad.targets[0] is not following:
                self.rows.append(("jump", "-", "-", quad.targets[0]))
        elif quad.op is ops.TRAP:
            fault, _ = faults.split_remark(quad.fault)
            message = _escape(list(fault.encode(errors="replace")))
            self.rows.append(("error", f'"{message}"', "-", "-"))
        elif quad.op is not ops.UNREACHABLE:
            if quad.op is not ops.RETURN:
                self._call(self._operand(quad.args[0]), quad.args[1:], "$$" if self._function.result else "-")
            elif quad.args:
                self.rows.append((":=", self._operand(quad.args[0]), "-", "$$"))
            if quad.args or following is not None:
                self.rows.append(("ret", "-", "-", "-"))

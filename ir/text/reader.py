"""Reads the text form. Names may be used before they are declared, so declarations are read first and code second."""

from __future__ import annotations

from ir import operations as ops
from ir.library import LIBRARY
from ir.program import FLAT, NESTED, SSA, Block, Function, Module, Quad, make_switch
from ir.span import Span
from ir.text.notation import VERSION, implied_type
from ir.text.scanner import Line, TextError, number, source_name
from ir.types import I8
from ir.values import FALSE, NIL, TRUE, Const, Global, Slot, Value, Var
from ir.verifier import InvalidIR, verify

__all__ = ["TextError", "read_module"]

_WORDS: dict[str, Value] = {"true": TRUE, "false": FALSE, "nil": NIL, **LIBRARY}
_START = Span(1, 0, 0)


def read_module(text: str, source: str = "<quads>") -> Module:
    """A verified module; `source` names it if the text does not. Raises `TextError`."""
    reader = _Reader(source)
    offset = 0
    for line_number, content in enumerate(text.split("\n"), 1):
        line = Line(content, line_number, offset)
        offset += len(content) + 1
        if line.peek():
            reader.declare(line)
    module = reader.build()
    try:
        verify(module)
    except InvalidIR as error:
        raise TextError(str(error), reader.places.get(error.culprit, _START)) from None
    return module


class _Body:
    """A routine whose code has not been read yet."""

    def __init__(self, function: Function, header: Line) -> None:
        self.function = function
        self.header = header
        self.names: dict[str, Value] = {}
        self.labels: dict[str, Block] = {}
        self.code: list[tuple[Line, Block]] = []


class _Reader:
    def __init__(self, source: str) -> None:
        self.places: dict[object, Span] = {}  # where each thing stands in the text, for the verifier's errors
        self._source = source
        self._form = NESTED
        self._entry = ("@main", _START)
        self._statics: dict[str, Value] = {}
        self._globals: list[tuple[Global, Line]] = []
        self._bodies: dict[Function, _Body] = {}
        self._parents: list[tuple[Function, str, Span]] = []
        self._open: _Body | None = None

    # First reading

    def declare(self, line: Line) -> None:
        if self._open is not None:
            self._declare_local(line, self._open)
            return
        if line.accept("global"):
            name = self._new_name(line, "@", self._statics)
            line.expect(":")
            data = self._statics[name] = Global(source_name(name), line.layout())
            self._globals.append((data, line))
            self.places[data] = line.span
            return
        if line.accept("routine"):
            self._declare_routine(line)
        elif line.accept("quads"):
            if line.count() != VERSION:
                raise line.error(f"this release reads version {VERSION} of the quad format", back=1)
        elif line.accept("source"):
            self._source = line.text()
        elif line.accept("form"):
            if line.peek() not in (NESTED, FLAT, SSA):
                raise line.expected("nested, flat or ssa")
            self._form = line.take("word", "a form")
        elif line.accept("entry"):
            self._entry = (line.take("value", "a routine", "@"), line.span)
        else:
            raise line.expected("'routine', 'global' or a header line")
        line.finish()

    def _new_name(self, line: Line, sigil: str, taken: dict[str, Value]) -> str:
        name = line.take("value", f"a name that starts with {sigil}", sigil)
        if name in taken:
            raise line.error(f"{name} is declared twice", back=1)
        return name

    def _declare_routine(self, line: Line) -> None:
        name = self._new_name(line, "@", self._statics)
        function = self._statics[name] = Function(source_name(name))
        body = self._open = self._bodies[function] = _Body(function, line)
        line.expect("(")
        while not line.accept(")"):
            if function.params:
                line.expect(",")
            function.params.append(self._variable(line, body))
        if line.accept("->"):
            function.result = line.scalar()
        if line.accept("in"):
            self._parents.append((function, line.take("value", "a routine", "@"), line.span))
        function.span = line.optional_span()
        self.places[function] = line.span
        line.expect("{")

    def _variable(self, line: Line, body: _Body) -> Var:
        name = self._new_name(line, "%", body.names)
        line.expect(":")
        variable = body.names[name] = Var(line.scalar(), source_name(name), body.function, line.accept("fixed"))
        return variable

    def _declare_local(self, line: Line, body: _Body) -> None:
        function = body.function
        if line.accept("}"):
            self._open = None
        elif line.kind == "word" and line.peek(1) == ":":
            label = line.take("word", "a label")
            if label in body.labels:
                raise line.error(f"the label {label} is defined twice", back=1)
            line.expect(":")
            block = body.labels[label] = Block(source_name(label), cold=line.accept("cold"))
            function.blocks.append(block)
            self.places[block] = line.span
        elif line.accept("var"):
            function.variables.append(self._variable(line, body))
        elif line.accept("slot"):
            name = self._new_name(line, "&", body.names)
            line.expect(":")
            slot = body.names[name] = Slot(source_name(name), line.layout())
            function.slots.append(slot)
            self.places[slot] = line.span
        elif function.blocks:
            body.code.append((line, function.blocks[-1]))
            return
        else:
            raise line.expected("a label before the first quad")
        line.finish()

    # Second reading

    def build(self) -> Module:
        if self._open is not None:
            raise TextError("this routine has no closing '}'", self._open.header.span)
        for function, name, span in self._parents:
            function.parent = outer = self._routine(name, span)
            while outer is not function and outer.parent is not None:
                outer = outer.parent
            if outer is function:
                raise TextError("a routine cannot be inside itself", span)
        for data, line in self._globals:
            self._initial_values(data, line)
        for body in self._bodies.values():
            results = [self._result(line, body) for line, _ in body.code]
            for (line, block), result in zip(body.code, results, strict=True):
                quad = self._quad(line, body, result)
                self.places[quad] = line.span
                if quad.op is ops.PHI and not block.quads:
                    block.phis.append(quad)
                else:
                    block.quads.append(quad)  # a phi among these is for the verifier to refuse
        module = Module(self._source, self._routine(*self._entry), self._form)
        module.functions = list(self._bodies)
        module.globals = [data for data, _ in self._globals]
        return module

    def _routine(self, name: str, span: Span) -> Function:
        function = self._statics.get(name)
        if not isinstance(function, Function):
            raise TextError(f"there is no routine {name}", span)
        return function

    def _initial_values(self, data: Global, line: Line) -> None:
        more = line.accept("=")
        while more:
            if line.peek().startswith('"'):
                data.initial += [Const(I8, byte) for byte in line.string()]
            elif isinstance(value := self._operand(line, None), Value):
                data.initial.append(value)
            else:
                raise line.error("this number needs a type, as in 5:i32", back=1)
            more = line.accept(",")
        line.finish()

    def _find(self, name: str, body: _Body | None) -> Value | None:
        if name.startswith("@") or body is None:
            return self._statics.get(name)
        if name in body.names:
            return body.names[name]
        outer = body.function.parent
        while outer is not None:
            found = self._bodies[outer].names.get(name)
            if found is not None and (not isinstance(found, Var) or found.owner is not None):
                return found
            outer = outer.parent
        return None

    def _result(self, line: Line, body: _Body) -> Var | None:
        if line.kind != "value":
            return None
        name = line.take("value", "a variable", "%")
        line.expect(":")
        type = line.scalar()
        variable = self._find(name, body) or body.names.setdefault(name, Var(type, source_name(name)))
        if not isinstance(variable, Var) or variable.type is not type:
            raise line.error(f"{name} has type {variable.type}", back=1)
        line.expect("=")
        return variable

    def _operand(self, line: Line, body: _Body | None) -> Value | str:
        """A value, or the text of a number whose type is not written."""
        if line.kind == "number":
            text = line.take("number", "a number")
            return number(text, line.scalar(), line.span) if line.accept(":") else text
        if line.peek() in _WORDS:
            return _WORDS[line.take("word", "an operand")]
        name = line.take("value", "an operand")
        value = self._find(name, body)
        if value is None:
            raise line.error(f"{name} is not defined", back=1)
        return value

    def _label(self, line: Line, body: _Body) -> Block:
        label = line.take("word", "a label")
        if label not in body.labels:
            raise line.error(f"there is no label {label} in this routine", back=1)
        return body.labels[label]

    def _quad(self, line: Line, body: _Body, result: Var | None) -> Quad:
        if line.peek() not in ops.OPERATIONS:
            raise line.expected("an operation")
        op = ops.OPERATIONS[line.take("word", "an operation")]
        quad = Quad(op, result, [], line.span, layout=line.layout() if op.has_layout else None)
        if op is ops.FIELD:
            line.expect(",")
            quad.index = line.count()
        operands: list[Value | str] = []
        targets: list[Block] = []
        more = line.accept(",") if op.has_layout else line.kind not in (None, "span")
        while more:
            if op is ops.PHI:
                line.expect("[")
                operands.append(self._operand(line, body))
                line.expect(",")
                targets.append(self._label(line, body))
                line.expect("]")
            elif op.target_count and len(operands) == len(op.operands):
                targets.append(self._label(line, body))
            elif line.peek().startswith('"'):
                quad.fault = line.text()
            else:
                operands.append(self._operand(line, body))
            more = line.accept(",")
        quad.targets = targets
        quad.span = line.optional_span()
        line.finish()
        quad.args = [NIL if isinstance(operand, str) else operand for operand in operands]
        for position, operand in enumerate(operands):
            if isinstance(operand, str):
                type = implied_type(quad, position, body.function)
                if type is None:
                    raise TextError(f"the number {operand[:40]} needs a type here, as in 5:i32", line.span)
                quad.args[position] = number(operand, type, line.span)
        return _with_table(quad)


def _with_table(quad: Quad) -> Quad:
    """The labels of a `switch` are its default, and then one for each index."""
    if quad.op is not ops.SWITCH or not quad.targets or quad.result or quad.fault:
        return quad  # the verifier refuses a `switch` that is left so
    return make_switch(quad.args[0], quad.targets[0], quad.targets[1:], quad.span)

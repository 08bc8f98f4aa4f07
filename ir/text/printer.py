"""Prints a module as the text that `reader` reads back."""

from __future__ import annotations

import re
from itertools import groupby

from ir import operations as ops
from ir.library import LibraryRoutine
from ir.names import Namer
from ir.program import NESTED, Block, Function, Module, Quad, Switch
from ir.span import Span
from ir.text.notation import PLAIN_NAME, VERSION, implied_type, quote, quote_text
from ir.types import BOOL, I8, PTR, Scalar
from ir.values import Const, Global, Slot, Value, Var


def print_module(module: Module, spans: bool = True) -> str:
    return "".join(line + "\n" for line, _ in Printer(module, spans).lines())


def _spell(name: str) -> str:
    return name if re.fullmatch(PLAIN_NAME, name) else quote_text(name)


class Printer:
    def __init__(self, module: Module, spans: bool = True) -> None:
        self._module = module
        self._spans = spans
        self._statics, self._variables, self._slots, self._blocks = (Namer(_spell) for _ in range(4))
        for value in (*module.functions, *module.globals):
            self.operand(value)

    def lines(self) -> list[tuple[str, Span | None]]:
        """Each line of the text, with the span that it stands for."""
        module = self._module
        header = [f"quads {VERSION}", f"source {quote_text(module.source_name)}", f"form {module.form}"]
        header.append(f"entry {self.operand(module.entry)}")
        if module.globals:
            header += ["", *map(self._global, module.globals)]
        lines: list[tuple[str, Span | None]] = [(line, None) for line in header]
        for function in module.functions:
            lines += [("", None), *self.function_lines(function)]
        return lines

    def function_lines(self, function: Function) -> list[tuple[str, Span | None]]:
        """Afterwards, and until the next routine, `label` and `quad` give the names used here."""
        if self._module.form != NESTED:  # only nested routines see each other's names
            self._variables = Namer(_spell)
            self._slots = Namer(_spell)
        self._blocks = Namer(_spell)
        for block in function.blocks:
            self.label(block)
        header = f"routine {self.operand(function)}({', '.join(map(self._declaration, function.params))})"
        if function.result is not None:
            header += f" -> {function.result}"
        if function.parent is not None:
            header += f" in {self.operand(function.parent)}"
        lines: list[tuple[str, Span | None]] = [(f"{header}{self._span(function.span)} {{", function.span)]
        lines += [(f"  var {self._declaration(variable)}", None) for variable in function.variables]
        lines += [(f"  slot {self.operand(slot)}: {slot.layout}", None) for slot in function.slots]
        for block in function.blocks:
            lines.append((f"{self.label(block)}:{' cold' if block.cold else ''}", None))
            lines += [(f"  {self.quad(q, function)}{self._span(q.span)}", q.span) for q in block.phis + block.quads]
        return [*lines, ("}", None)]

    def label(self, block: Block) -> str:
        return self._blocks.name(block, block.name or "b")

    def quad(self, quad: Quad, function: Function) -> str:
        result = "" if quad.result is None else f"{self.operand(quad.result)}: {quad.result.type.name} = "
        parts = []
        for position, arg in enumerate(quad.args):
            parts.append(self.operand(arg, implied_type(quad, position, function) if type(arg) is Const else None))
        if quad.op is ops.PHI:
            parts = [f"[{part}, {self.label(source)}]" for part, source in zip(parts, quad.targets, strict=True)]
        elif isinstance(quad, Switch):
            parts += map(self.label, [quad.targets[0], *quad.entries])
        elif quad.targets:
            parts += map(self.label, quad.targets)
        if quad.op is ops.FIELD:
            parts.insert(0, str(quad.index))
        if quad.layout is not None:
            parts.insert(0, str(quad.layout))
        if quad.fault:
            parts.append(quote_text(quad.fault))
        return f"{result}{quad.op.name} {', '.join(parts)}".rstrip()

    def operand(self, value: Value, implied: Scalar | None = None) -> str:
        if isinstance(value, Var):
            return "%" + self._variables.name(value, value.name)
        if isinstance(value, Const):
            if value.type is BOOL:
                return "true" if value.value else "false"
            if value.type is PTR:
                return "nil"
            return value.spelling if value.type is implied else f"{value.spelling}:{value.type}"
        if isinstance(value, Slot):
            return "&" + self._slots.name(value, value.name)
        return value.name if isinstance(value, LibraryRoutine) else "@" + self._statics.name(value, value.name)

    def _declaration(self, variable: Var) -> str:
        return f"{self.operand(variable)}: {variable.type}{' fixed' if variable.fixed else ''}"

    def _global(self, data: Global) -> str:
        parts: list[str] = []
        for is_text, run in groupby(data.initial, lambda value: value.type is I8):
            if is_text:
                parts.append(quote(bytes(value.value for value in run if isinstance(value, Const))))
            else:
                parts += map(self.operand, run)
        return f"global {self.operand(data)}: {data.layout}{' = ' if parts else ''}{', '.join(parts)}"

    def _span(self, span: Span) -> str:
        return f"  !{span.line}:{span.start}-{span.end}" if self._spans else ""

"""The numbered metadata of a module: alias facts, branch weights, value ranges and debug locations."""

from __future__ import annotations

import os

from backends.llvm.syntax import quoted
from ir.program import Block, Function
from ir.types import Scalar

# What is known about a cell
CONSTANT = "constant"
VARIABLE = "variable"
EITHER = ""

LIKELY_WEIGHT = 2000  # against 1, as Clang weighs `__builtin_expect`


class Metadata:
    def __init__(self, source_name: str, debug: bool, optimised: bool) -> None:
        self._texts: list[str] = []  # of the nodes, by number
        self._numbers: dict[str, str] = {}  # of the nodes that are shared, by text
        self._tags: dict[tuple[Scalar, str], str] = {}
        self._loops: dict[Block, str] = {}
        self.file = ""
        self.unit = ""
        self.globals = ""  # the list of the global variables that a debugger is shown
        if debug:
            self.globals = self.reserve()
            self.file = self.node(f"!DIFile(filename: {quoted(source_name)}, directory: {quoted(os.getcwd())})")
            self.unit = self.distinct(
                f'!DICompileUnit(language: DW_LANG_C99, file: {self.file}, producer: "toolkit", '
                f"isOptimized: {str(optimised).lower()}, emissionKind: FullDebug, nameTableKind: None, "
                f"globals: {self.globals})"
            )

    def node(self, text: str) -> str:
        number = self._numbers.get(text)
        if number is None:
            number = self._numbers[text] = self._add(text)
        return number

    def distinct(self, text: str) -> str:
        """A node that stays apart from others with the same text."""
        return self._add(f"distinct {text}")

    def reserve(self) -> str:
        """A node that others can name before `define` gives it its text. Until then it is an empty list."""
        return self._add("!{}")

    def define(self, node: str, text: str) -> None:
        self._texts[int(node[1:])] = text

    def _add(self, text: str) -> str:
        self._texts.append(text)
        return f"!{len(self._texts) - 1}"

    def alias_tag(self, scalar: Scalar, kind: str) -> str:
        """For type-based alias analysis: cells of different types never overlap, and no store hits a constant field."""
        tag = self._tags.get((scalar, kind))
        if tag is None:
            node = self.node('!{!"cells"}')
            node = self._alias_class(scalar.name, parent=node)
            if kind != EITHER:
                node = self._alias_class(f"{kind} {scalar.name}", parent=node)
            tag = self._tags[scalar, kind] = ", !tbaa " + self.node(f"!{{{node}, {node}, i64 0}}")
        return tag

    def _alias_class(self, name: str, parent: str) -> str:
        return self.node(f'!{{!"{name}", {parent}, i64 0}}')

    def likely(self, outcome: bool) -> str:
        weights = f"i32 {LIKELY_WEIGHT}, i32 1" if outcome else f"i32 1, i32 {LIKELY_WEIGHT}"
        return ", !prof " + self.node(f'!{{!"branch_weights", {weights}}}')

    def plain_loop(self, header: Block) -> str:
        """Forbids vectorising and unrolling. All latches of a loop must name one node, which begins with itself."""
        if header not in self._loops:
            hints = self.node('!{!"llvm.loop.isvectorized", i32 1}'), self.node('!{!"llvm.loop.unroll.disable"}')
            self._loops[header] = self.distinct(f"!{{!{len(self._texts)}, {', '.join(hints)}}}")
        return ", !llvm.loop " + self._loops[header]

    def range(self, type: str, low: int, end: int) -> str:
        return ", !range " + self.node(f"!{{{type} {low}, {type} {end}}}")

    def subprogram(self, function: Function, symbol: str, variables: str = "!{}") -> str:
        line = function.span.line
        type = self.node("!DISubroutineType(types: !{})")
        return self.distinct(
            f"!DISubprogram(name: {quoted(function.name or symbol[1:])}, file: {self.file}, line: {line}, "
            f"type: {type}, scopeLine: {line}, spFlags: DISPFlagDefinition, unit: {self.unit}, "
            f"retainedNodes: {variables})"
        )

    def location(self, line: int, scope: str) -> str:
        return ", !dbg " + self.node(f"!DILocation(line: {line}, scope: {scope})")

    def lines(self) -> list[str]:
        named = []
        if self.unit:
            versions = [
                self.node('!{i32 2, !"Debug Info Version", i32 3}'),
                self.node('!{i32 7, !"Dwarf Version", i32 5}'),
            ]
            named = [f"!llvm.dbg.cu = !{{{self.unit}}}", f"!llvm.module.flags = !{{{', '.join(versions)}}}"]
        return named + [f"!{number} = {text}" for number, text in enumerate(self._texts)]

"""Collects the instructions of one routine. The rules for quads write through it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from backends.llvm.module_state import ModuleState
from backends.llvm.syntax import TYPES, Names, constant
from ir.analysis.cfg import definitions
from ir.program import Block, Function, Quad
from ir.span import Span
from ir.values import Const, Value

if TYPE_CHECKING:  # loaded only for -g
    from backends.llvm.variables import RoutineVariables


class Writer:
    def __init__(self, context: ModuleState, function: Function) -> None:
        self.context = context
        self.function = function
        self.metadata = context.metadata
        self.externals = context.externals
        self.definitions = definitions(function)
        self.exact: set[Quad] = set()  # arithmetic that is known not to wrap
        self.lines: list[str] = []
        self.block: Block = function.blocks[0]
        self.label = ""  # of the current LLVM block: a check ends one and starts another
        self.location = ""
        self.subprogram = ""
        self.variables: RoutineVariables | None = None
        self.failures: dict[Hashable, tuple[str, Quad]] = {}  # for each report, its label and a check that makes it
        self.listed_lines: dict[str, int] = {}  # of the calls in each LLVM block; see call_sites.py
        self.split_place = 0  # in `lines`: after the last call, or where a source line has started since
        self._names = Names()
        self._spellings: dict[Value | Block, str] = {}
        self._temporaries = 0

    def fresh(self, wanted: str) -> str:
        if wanted:
            return f"%{self._names.fresh(wanted)}"
        self._temporaries += 1
        return f"%t{self._temporaries}"

    def name(self, value: Value | Block) -> str:
        """An operand or a label."""
        spelling = self._spellings.get(value)
        if spelling is None:
            if isinstance(value, Const):
                spelling = constant(value)
            elif isinstance(value, Block):
                spelling = self.fresh(value.name or "block")
            else:
                spelling = self.context.symbols.get(value) or self.fresh(value.name)
            self._spellings[value] = spelling
        return spelling

    def typed(self, value: Value) -> str:
        return f"{TYPES[value.type]} {self._spellings.get(value) or self.name(value)}"

    def at_line(self, span: Span) -> None:
        self.split_place = len(self.lines)
        if self.subprogram:
            self.locate(span)

    def locate(self, span: Span) -> None:
        scope = self.variables.scope_at(span) if self.variables else self.subprogram
        self.location = self.metadata.location(span.line, scope)

    def start(self, label: str) -> None:
        self.label = label
        self.lines.append(f"{label[1:]}:")

    def emit(self, instruction: str) -> None:
        self.lines.append(f"  {instruction}{self.location}")

    def define(self, quad: Quad, instruction: str) -> None:
        """The instruction that gives the quad's result, if it has one."""
        self.emit(instruction if quad.result is None else f"{self.name(quad.result)} = {instruction}")

    def compute(self, instruction: str) -> str:
        """An instruction on the way to a result."""
        temporary = self.fresh("")
        self.emit(f"{temporary} = {instruction}")
        return temporary

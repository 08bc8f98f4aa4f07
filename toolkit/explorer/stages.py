"""The quads after each pass, and what that pass changed.

A stage is a list of versions: one for the module's globals, and one for each routine. A routine that a pass left alone
keeps its version, so the page grows with the changes and not with the number of passes.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from ir.analysis.loops import find_loops
from ir.names import Namer
from ir.passes.table import PASSES, Pass
from ir.program import NESTED, Block, Function, Module
from ir.span import NOWHERE, Span
from ir.text.notation import PLAIN_NAME, quote_text
from ir.text.printer import Printer
from ir.types import Scalar
from ir.values import Slot, Value, Var
from toolkit.explorer.differences import differences
from toolkit.explorer.edges import edge_labels
from toolkit.explorer.lexers import QuadsLexer
from toolkit.explorer.limits import MAX_GRAPH_BLOCKS, MAX_ROWS, PASS_BUDGET
from toolkit.explorer.rows import Pool, Rows
from toolkit.explorer.source import cut_note

_SUMMARIES = {
    "lower": "the quads as the frontend wrote them",
    "unnest": "gives each routine its own variables, and turns closures into records",
    "ssa": "gives each variable one definition, with phis where paths join",
    "prepare": "adapts the program to the target",
}


def _summaries(passes: Mapping[str, Pass]) -> dict[str, str]:
    return {name: f"{row.standard_name}: {row.summary}" for name, row in passes.items()}


class BlockRows(NamedTuple):
    first: int  # the position of its label among the rows of the routine
    length: int
    successors: tuple[int, ...]


class Version(NamedTuple):
    name: str  # empty for the globals
    rows: tuple[int, ...]
    blocks: tuple[BlockRows, ...]  # none if the routine is cut short
    loop_ends: tuple[tuple[int, int], ...]  # pairs of a loop's last block and a block that follows the loop
    edge_labels: tuple[tuple[str, ...], ...]  # for each block, one for each successor


def _namer() -> Namer:
    return Namer(lambda name: name if re.fullmatch(PLAIN_NAME, name) else quote_text(name))


class _LastingPrinter(Printer):
    """Keeps each name from pass to pass. Otherwise, removing one temporary would renumber all that follow it."""

    def __init__(self, module: Module) -> None:
        self._namers: defaultdict[tuple[Function | None, type], Namer] = defaultdict(_namer)
        self._function: Function | None = None
        self._nested = module
        self._declared = {variable for f in module.functions for variable in (*f.params, *f.variables)}
        super().__init__(module, spans=False)

    def function_lines(self, function: Function) -> list[tuple[str, Span | None]]:
        self._function = function
        return super().function_lines(function)

    def label(self, block: Block) -> str:
        return self._namers[self._function, Block].name(block, block.name or "b")

    def operand(self, value: Value, implied: Scalar | None = None) -> str:
        if not isinstance(value, Var | Slot):
            return super().operand(value, implied)
        sigil = "%" if isinstance(value, Var) else "&"
        if self._nested.form == NESTED and (value.name or sigil == "&" or value in self._declared):
            # Inner routines may use it too, and must call it the same.
            return sigil + self._namers[None, type(value)].name(value, value.name or "t")
        return sigil + self._namers[self._function, type(value)].name(value, value.name)


class Recorder:
    """An observer of passes. `end_shared_passes` must follow the last shared one."""

    def __init__(self, module: Module, rows: Rows) -> None:
        self.stages: list[dict[str, Any]] = []
        self.versions: Pool[Version] = Pool()
        self._module = module
        self._rows = rows
        self._printer = _LastingPrinter(module)
        self._lexer = QuadsLexer()
        self._summaries = _SUMMARIES | _summaries(PASSES)
        self._current: dict[str, int] = {}
        self._budget = PASS_BUDGET
        self._unrecorded = 0
        self.record("lower", module)

    def record(self, name: str, module: Module) -> None:
        if self._budget > 0:
            self._add_stage(name, self._summaries.get(name, ""))
        else:
            self._unrecorded += 1
            self.stages[-1]["nextIsMissing"] = True

    def end_shared_passes(self, own_passes: Mapping[str, Pass]) -> None:
        """Catch up now, since generating code uses the module up. The target's passes get what budget is left."""
        self._summaries |= _summaries(own_passes)
        if self._unrecorded:
            self._add_stage("the rest", f"the last {self._unrecorded} shared passes as one, since the program is large")

    def _add_stage(self, name: str, summary: str) -> None:
        previous = self._current
        self._current, row_count = self._snapshot()
        self._budget -= row_count
        stage: dict[str, Any] = {"name": name, "summary": summary, "added": 0, "removed": 0}
        stage["size"] = sum(1 for function in self._module.functions for _ in function.quads())
        self.stages.append(stage)
        if self._current == previous:
            return
        # Each part is a routine's version after the pass and before it, with the positions of the rows that differ.
        stage["parts"] = []
        stage["note"] = cut_note(row_count)
        for routine in self._current | previous:
            new = self._current.get(routine)
            old = previous.get(routine) if previous else new
            if new is None and stage["note"]:
                continue  # it may only have fallen beyond the cut
            removed, added = ([], []) if old == new else differences(self._rows_of(old), self._rows_of(new))
            stage["parts"].append({"new": new, "old": old, "removed": removed, "added": added})
            stage["added"] += len(added)
            stage["removed"] += len(removed)

    def _rows_of(self, version: int | None) -> tuple[int, ...]:
        return () if version is None else self.versions.entries[version].rows

    def _snapshot(self) -> tuple[dict[str, int], int]:
        """The version of each routine that there is room for, and the rows that all would take."""
        lines = self._printer.lines()
        starts = [position for position, (text, _) in enumerate(lines) if text.startswith("routine ")]
        room = MAX_ROWS
        versions = {}
        for function, start, end in zip(self._module.functions, starts, [*starts[1:], len(lines) + 1], strict=True):
            own = lines[start : end - 1]  # a blank line comes before the next
            if room > 0:
                name = self._printer.operand(function)
                versions[name] = self._version(name, own[:room], function if len(own) <= room else None)
            room -= len(own)
        if room > 0 and (data := [line for line in lines[: starts[0]] if line[0].startswith("global ")]):
            versions[""] = self._version("", data[:room], None)
        return versions, len(lines)

    def _version(self, name: str, lines: list[tuple[str, Span | None]], drawn: Function | None) -> int:
        rows = tuple(self._rows.add_code(text, self._lexer, span or NOWHERE) for text, span in lines)
        if name in self._current and self._rows_of(self._current[name]) == rows:
            return self._current[name]
        blocks = _block_rows(drawn, len(rows)) if drawn else ()
        loop_ends = _loop_ends(drawn) if drawn else ()
        labels = tuple(map(edge_labels, drawn.blocks)) if drawn else ()
        return self.versions.add(Version(name, rows, blocks, loop_ends, labels))


def _block_rows(function: Function, row_count: int) -> tuple[BlockRows, ...]:
    """The blocks are the last rows of a routine before its closing brace."""
    numbers = {block: number for number, block in enumerate(function.blocks)}
    counts = [1 + len(block.phis) + len(block.quads) for block in function.blocks]
    first = row_count - 1 - sum(counts)
    blocks = []
    for block, count in zip(function.blocks, counts, strict=True):
        blocks.append(BlockRows(first, count, tuple(numbers[successor] for successor in block.successors)))
        first += count
    return tuple(blocks)


def _loop_ends(function: Function) -> tuple[tuple[int, int], ...]:
    if len(function.blocks) > MAX_GRAPH_BLOCKS:  # it will not be drawn
        return ()
    numbers = {block: number for number, block in enumerate(function.blocks)}
    loops = find_loops(function).all
    latches = {loop.header: loop.latches for loop in loops}
    return tuple(
        (numbers[loop.latches[-1]], numbers[successor])
        for loop in loops
        for successor in loop.header.successors
        if successor not in loop.members
        and loop.latches[-1] is not loop.header
        and loop.header not in latches.get(successor, ())  # that edge leads back up, to an outer loop
    )

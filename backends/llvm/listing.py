"""Reads the text that LLVM prints for an optimised routine, as far as the collector needs: blocks, uses and calls.

llvmlite can neither edit a module nor tell a pointer's origin, so `keep_alive` and `root_check` work on the text.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from backends.native import routines
from ir import library
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.operations import ALLOCATES
from runtime.native import abi

LOCAL = re.compile(r"%[-\w.$]+")
ROUTINE = re.compile(r"^define .*?^}$", re.MULTILINE | re.DOTALL)

_INSTRUCTION = re.compile(r" +(?:(%[-\w.$]+) = )?(?:tail |musttail |notail )?(\S+) ?(.*)")
_LABEL = re.compile(r"([-\w.$]+):")
_TARGET = re.compile(r"label (%[-\w.$]+)")
_CALLEE = re.compile(r"\bcall .*?([@%][-\w.$]+\(|asm )")
_DEFINED = re.compile(r"@[-\w.$]+(?=\()")
_INTRINSIC = re.compile(r"@llvm\.[a-z]")
_PUNCTUATION = re.compile(r"[][(){}<>,]")
_NO_CALLEE = "asm "

_LIBRARY = [
    value for module in (library, routines) for value in vars(module).values() if isinstance(value, LibraryRoutine)
]
_ALLOCATING = {routine.name for routine in _LIBRARY if routine.effects & ALLOCATES}
_QUIET_LIBRARY = {
    f"@{abi.PREFIX}{routine.name}{suffix}"
    for routine in _LIBRARY
    if routine.name not in _ALLOCATING
    for suffix in ("", ".cold", ".inline")
} | {_NO_CALLEE, *(f"@{name}" for name in (abi.FAIL, abi.FAIL_SIZE, abi.FAIL_INDEX, abi.FAIL_NATURAL_INDEX))}


class Instruction(NamedTuple):
    line: int
    result: str  # or ""
    opcode: str
    operands: str
    collects: bool  # whether it is a safepoint: a call during which a collection may run

    def parts(self) -> list[str]:
        """The operands one by one, without metadata."""
        parts = []
        depth = 0
        start = 0
        for mark in _PUNCTUATION.finditer(self.operands):
            if mark[0] != ",":
                depth += 1 if mark[0] in "[({<" else -1
            elif not depth:
                parts.append(self.operands[start : mark.start()])
                start = mark.end() + 1
        return [part for part in (*parts, self.operands[start:]) if not part.startswith("!")]

    def incoming(self) -> list[tuple[str, str]]:
        """A phi's values, each with the label that it comes from."""
        pairs = (part[part.index("[ ") + 2 : -2].rpartition(", ") for part in self.parts())
        return [(value, label) for value, _, label in pairs]


class ListedBlock:
    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.successors: list[str] = []


class Listing(NamedTuple):
    lines: list[str]
    blocks: dict[str, ListedBlock]  # by label

    def instructions(self) -> Iterator[Instruction]:
        for block in self.blocks.values():
            yield from block.instructions


def _callees(text: str) -> set[str]:
    """What the text calls, but for the intrinsics and library routines that never collect."""
    names = {name.removesuffix("(") for name in _CALLEE.findall(text)}
    return {name for name in names - _QUIET_LIBRARY if not _INTRINSIC.match(name)}


def quiet_routines(module: str) -> set[str]:
    """The routines of a module that cannot start a collection. Whatever is unknown, such as a closure, can."""
    callees = {_DEFINED.findall(text[: text.index("\n")])[0]: _callees(text) for text in ROUTINE.findall(module)}
    callers: dict[str, list[str]] = defaultdict(list)
    for caller, names in callees.items():
        for name in names:
            callers[name].append(caller)
    unknown = [name for name in callers if name not in callees]
    return set(callees) - closure(unknown, callers.__getitem__)


def can_collect(text: str, quiet: set[str]) -> bool:
    return not _callees(text) <= quiet


def closure(start: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    """`start`, and all that can be reached from it."""
    reached = set(start)
    work = list(reached)
    while work:
        for name in neighbours(work.pop()):
            if name not in reached:
                reached.add(name)
                work.append(name)
    return reached


def read(routine: str, quiet: set[str]) -> Listing:
    lines = routine.split("\n")
    block = ListedBlock()
    blocks = {"": block}  # the first block may have no label
    for number, line in enumerate(lines):
        if instruction := _INSTRUCTION.match(line):
            result, opcode, operands = instruction.groups("")
            collects = opcode == "call" and can_collect(line, quiet)
            block.instructions.append(Instruction(number, result, opcode, operands, collects))
            if "label %" in line:
                block.successors += _TARGET.findall(line)
        elif label := _LABEL.match(line):
            block = blocks[f"%{label[1]}"] = ListedBlock()
    return Listing(lines, blocks)


def live_at_safepoints(
    listing: Listing, values: set[str], counts: Callable[[Instruction], bool] = lambda _: True
) -> dict[Instruction, set[str]]:
    """Liveness analysis: for each safepoint, those of `values` that have a later use that `counts`."""
    live_out = _live_out(listing, values, counts)
    live: dict[Instruction, set[str]] = {}
    for label, block in listing.blocks.items():
        live.update(_scan_backwards(block, live_out[label], values, counts))
    return live


def _live_out(listing: Listing, values: set[str], counts: Callable[[Instruction], bool]) -> dict[str, set[str]]:
    """What is live at the end of each block. A phi uses its operand at the end of the block that it comes from."""
    predecessors: dict[str, list[str]] = defaultdict(list)
    defined: dict[str, set[str]] = defaultdict(set)
    used: dict[str, set[str]] = defaultdict(set)
    live_out: dict[str, set[str]] = defaultdict(set)
    for label, block in listing.blocks.items():
        for successor in block.successors:
            predecessors[successor].append(label)
        for instruction in block.instructions:
            defined[label].add(instruction.result)
            if not counts(instruction):
                continue
            operands = values.intersection(LOCAL.findall(instruction.operands))
            if operands and instruction.opcode == "phi":
                for value, source in instruction.incoming():
                    live_out[source if source in listing.blocks else ""] |= operands & {value}
            else:
                used[label] |= operands
    # Spread liveness backwards, the last blocks first, so that most sets travel once and whole.
    stale = set(listing.blocks)
    while stale:
        for label in reversed(listing.blocks):
            if label not in stale:
                continue
            stale.remove(label)
            live_in = (live_out[label] | used[label]) - defined[label]
            for source in predecessors[label]:
                if not live_in <= live_out[source]:
                    live_out[source] |= live_in
                    stale.add(source)
    return live_out


def _scan_backwards(
    block: ListedBlock, live: set[str], values: set[str], counts: Callable[[Instruction], bool]
) -> Iterator[tuple[Instruction, set[str]]]:
    if not any(instruction.collects for instruction in block.instructions):
        return
    for instruction in reversed(block.instructions):
        live.discard(instruction.result)
        if instruction.collects:
            yield instruction, live.copy()
        if counts(instruction):
            live |= values.intersection(LOCAL.findall(instruction.operands))

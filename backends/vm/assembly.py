"""Orders the chunks so that the busiest jumps fall through, gives them addresses, and writes the text."""

from __future__ import annotations

from collections.abc import Mapping
from sys import intern
from typing import Any

from backends.interface import Code
from backends.vm import steps, thresholds
from backends.vm.code import OUTSIDE, Chunk
from runtime.vm.machine import REGISTERS, SOURCE_LINE_MARK, WITH_TARGET, WITHOUT_OPERAND

_LONGEST_QUOTE = 100


def arrange(chunks: list[Chunk]) -> list[Chunk]:
    """Chains chunks along the edges that save most by falling through; the first chunk stays first.

    A conditional jump costs the same taken or not, so a branch saves only if one of its edges, any one, falls through.
    """
    edges = []
    for chunk in chunks:
        for target in chunk.targets:
            saving = chunk.frequency if len(chunk.targets) == 1 else _rarer_edge(chunk)
            edges.append((saving, target.frequency, chunk, target))
    following: dict[Chunk, Chunk] = {}
    preceded = {chunks[0]}
    other_end = {chunk: chunk for chunk in chunks}  # for the first and the last chunk of each chain
    for _, _, chunk, target in sorted(edges, key=lambda edge: (-edge[0], -edge[1])):
        if chunk not in following and target not in preceded and other_end[chunk] is not target:
            following[chunk] = target
            preceded.add(target)
            first, last = other_end[chunk], other_end[target]
            other_end[first], other_end[last] = last, first
    order = []
    for start in chunks:
        link = start if start is chunks[0] or start not in preceded else None
        while link is not None:
            order.append(link)
            link = following.get(link)
    return order


def _rarer_edge(chunk: Chunk) -> float:
    return min(chunk.frequency / 2, *(target.frequency for target in chunk.targets))


class Assembler:
    def __init__(self, entry: object, table_size: int, table: Mapping[Any, int]) -> None:
        """Any `table_size` jumps come after one to `entry`; `table` has the addresses of those to routines."""
        self._code: list[tuple[str, Any, int]] = [("JUMP", entry, 0)] * (table_size and table_size + 1)
        self._addresses: dict[object, int] = {}
        for routine, address in table.items():
            self._code[address] = ("JUMP", routine, 0)

    def add(self, name: object, chunks: list[Chunk]) -> None:
        """Append a routine, which jumps reach by `name`."""
        code = self._code
        self._addresses[name] = len(code)
        order = arrange(chunks)
        for chunk, following in zip(order, [*order[1:], None], strict=True):
            self._addresses[chunk] = len(code)
            self._add_lines(chunk)
            targets, line = chunk.targets, chunk.source_line
            if len(targets) == 2:
                positive, zero = targets
                if following is positive or (following is not zero and zero.frequency > positive.frequency):
                    code.append(("JZERO", zero, line))
                    targets = [positive]
                else:
                    code.append(("JPOS", positive, line))
                    targets = [zero]
            if targets and targets[0] is not following:
                if not targets[0].targets and len(targets[0].lines) <= thresholds.LONGEST_COPIED_END.value:
                    self._add_lines(targets[0])
                else:
                    code.append(("JUMP", targets[0], line))

    def _add_lines(self, chunk: Chunk) -> None:
        code = self._code
        for mnemonic, operand, line in chunk.lines:
            if mnemonic == "PIECE":
                start = len(code)
                for address, index in operand.table:
                    code[address] = ("JUMP", start + index, line)
                for inner, argument in operand.lines:
                    code.append(
                        (inner, start + argument if inner in WITH_TARGET and type(argument) is int else argument, line)
                    )
            elif mnemonic == "STEPS":
                spelt = {step: (name, operand.register, line) for step, name in steps.MNEMONICS.items()}
                code += map(spelt.__getitem__, operand.sequence)
            else:
                code.append((mnemonic, operand, line))

    def finish(self, header: list[str], source: str | None) -> Code:
        """Given the `source`, comments say which of its lines the code came from."""
        quotable = ["", *(source or "").split("\n")]
        self._addresses[OUTSIDE] = len(self._code)
        text, source_lines = [*header], [0] * len(header)
        current = None
        for mnemonic, operand, line in self._code:
            if source is not None and line != current:
                text.append(_line_comment(line, quotable[line] if line < len(quotable) else ""))
                source_lines.append(current := line)
            if mnemonic in WITH_TARGET:
                text.append(f"{mnemonic} {operand if type(operand) is int else self._addresses[operand]}")
            else:
                text.append(mnemonic if mnemonic in WITHOUT_OPERAND else intern(f"{mnemonic} {REGISTERS[operand]}"))
            source_lines.append(line)
        return Code("\n".join(text) + "\n", source_lines)


def _line_comment(line: int, text: str) -> str:
    """Nothing in the source may end the comment early, so only printable characters are quoted."""
    quoted = "".join(c if c.isprintable() else " " for c in text.lstrip()[:_LONGEST_QUOTE]).rstrip()
    return f"{SOURCE_LINE_MARK}{line}: {quoted}" if quoted else f"{SOURCE_LINE_MARK}{line}"

"""Cleans up the code of a routine, knowing what the accumulator holds and which registers are dead."""

from __future__ import annotations

from typing import NamedTuple

from backends.vm import thresholds
from backends.vm.code import A, Chunk, Line, effects

_ALWAYS_KEPT = ("READ", "WRITE", "STORE", "PIECE")
_ON_ACCUMULATOR = ("INC", "DEC", "SHL", "SHR")
_UNDOES = {"DEC": "INC", "SHR": "SHL"}


class _Accumulator(NamedTuple):
    """It holds what the instructions of `recipe` made of the value that is in each of the registers `sources`."""

    sources: int = 0
    recipe: tuple[tuple[str, int], ...] = ()
    is_zero: bool = False


_UNKNOWN = _Accumulator()


def improve(chunks: list[Chunk], always_live: int) -> list[Chunk]:
    """`chunks` are in reverse postorder, and so is the result."""
    chunks = _bypass_empty(chunks)
    _drop_redundant(chunks)
    _drop_dead(chunks, always_live)
    return _bypass_empty(chunks)


def _bypass_empty(chunks: list[Chunk]) -> list[Chunk]:
    forward: dict[Chunk, Chunk] = {}

    def resolve(chunk: Chunk) -> Chunk:
        end = chunk
        while end in forward:
            end = forward[end]
        while chunk is not end:
            forward[chunk], chunk = end, forward[chunk]
        return end

    for chunk in reversed(chunks[1:]):
        if len(chunk.targets) == 2 and resolve(chunk.targets[0]) is resolve(chunk.targets[1]):
            del chunk.targets[1]
        if not chunk.lines and len(chunk.targets) == 1 and resolve(chunk.targets[0]) is not chunk:
            forward[chunk] = resolve(chunk.targets[0])
    kept = [chunk for chunk in chunks if chunk not in forward]
    for chunk in kept:
        chunk.targets = [resolve(target) for target in chunk.targets]
    return kept


def _drop_redundant(chunks: list[Chunk]) -> None:
    sources: dict[Chunk, list[Chunk]] = {chunk: [] for chunk in chunks}
    for chunk in chunks:
        for target in chunk.targets:
            sources[target].append(chunk)
    at_end: dict[Chunk, _Accumulator] = {}
    for chunk in chunks:
        arriving = []
        for source in sources[chunk]:
            if source not in at_end:  # a back edge: all that counts is what its last chunk does by itself
                at_end[source] = _simplify(source.lines, _UNKNOWN)[1]
            on_zero = len(source.targets) == 2 and source.targets[0] is not chunk
            arriving.append(at_end[source]._replace(is_zero=True) if on_zero else at_end[source])
        chunk.lines, at_end[chunk] = _simplify(chunk.lines, _meet(arriving))


def _meet(states: list[_Accumulator]) -> _Accumulator:
    if not states:
        return _UNKNOWN
    sources, recipe, is_zero = states[0]
    for state in states[1:]:
        sources &= state.sources if state.recipe == recipe else 0
        is_zero &= state.is_zero
    return _Accumulator(sources, recipe, is_zero)


def _simplify(lines: list[Line], start: _Accumulator) -> tuple[list[Line], _Accumulator]:
    sources, recipe, is_zero = start
    kept: list[Line] = []
    i = 0
    while i < len(lines):
        line = mnemonic, operand, source_line = lines[i]
        i += 1
        if mnemonic == "GET":
            if sources >> operand & 1:
                upcoming = tuple(later[:2] for later in lines[i : i + len(recipe)])
                if upcoming == recipe:
                    i += len(recipe)
                    continue
                if (
                    len(recipe) == 2
                    and recipe[0] == ("INC", A)
                    and upcoming[:1] == recipe[1:]
                    and recipe[1][0] == "SUB"
                ):
                    kept.append(("DEC", A, source_line))  # x - y is one less than x + 1 - y
                    i, recipe, is_zero = i + 1, recipe[1:], False
                    continue
            sources, recipe, is_zero = 1 << operand, (), False
        elif mnemonic == "PUT":
            if not recipe and sources >> operand & 1:
                continue
            sources, recipe = 1 << operand | (0 if recipe else sources), ()
        elif mnemonic == "RST" and operand == A:
            if is_zero:
                continue
            sources, recipe, is_zero = 0, (), True
        elif mnemonic in ("ADD", "SUB") or (mnemonic in _ON_ACCUMULATOR and operand == A):
            recipe, is_zero = (*recipe, (mnemonic, operand)), False
            if len(recipe) > thresholds.LONGEST_RECIPE.value:
                sources, recipe = 0, ()
        else:
            writes = effects(mnemonic, operand)[1]
            sources &= ~writes
            if writes & 1:
                sources, recipe, is_zero = 0, (), False
            elif any(writes >> register & 1 for _, register in recipe):
                sources, recipe = 0, ()
            if mnemonic in _UNDOES and kept and kept[-1][:2] == (_UNDOES[mnemonic], operand):
                kept.pop()
                continue
        kept.append(line)
    return kept, _Accumulator(sources, recipe, is_zero)


def _drop_dead(chunks: list[Chunk], always_live: int) -> None:
    summaries = {chunk: _reads_and_writes(chunk) for chunk in chunks}
    live_in = dict.fromkeys(chunks, always_live)

    def live_out(chunk: Chunk) -> int:
        live = always_live | (len(chunk.targets) == 2) << A
        for target in chunk.targets:
            live |= live_in[target]
        return live

    sources: dict[Chunk, list[Chunk]] = {chunk: [] for chunk in chunks}
    for chunk in chunks:
        for target in chunk.targets:
            sources[target].append(chunk)
    work = chunks[:]
    while work:
        chunk = work.pop()
        reads, writes = summaries[chunk]
        live = live_in[chunk] | reads | live_out(chunk) & ~writes
        if live != live_in[chunk]:
            live_in[chunk] = live
            work += sources[chunk]
    for chunk in chunks:
        live = live_out(chunk)
        kept = []
        for line in reversed(chunk.lines):
            reads, writes = effects(line[0], line[1])
            if writes & live or line[0] in _ALWAYS_KEPT:
                live = live & ~writes | reads | (always_live if line[0] == "PIECE" else 0)
                kept.append(line)
        chunk.lines = kept[::-1]


def _reads_and_writes(chunk: Chunk) -> tuple[int, int]:
    all_reads = all_writes = 0
    for mnemonic, operand, _ in chunk.lines:
        reads, writes = effects(mnemonic, operand)
        all_reads |= reads & ~all_writes
        all_writes |= writes
    return all_reads, all_writes

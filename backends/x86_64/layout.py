"""The order of a routine's pieces.

Taking the edges from the most frequent down, each joins two chains if it leads from the end of one to the start of the
other (Pettis and Hansen). The common paths then fall through, and a loop closes with its own test.
"""

from __future__ import annotations

from itertools import groupby

from backends.x86_64 import thresholds
from backends.x86_64.code import Piece

_INSTRUCTION_BYTES = 4  # on average


def skip_empty(pieces: list[Piece]) -> list[Piece]:
    """Send jumps to a piece that only jumps straight to where it leads."""
    onward: dict[Piece, Piece] = {}
    for piece in reversed(pieces[1:]):
        if not piece.lines and len(piece.targets) == 1 and _final(onward, piece.targets[0]) is not piece:
            onward[piece] = _final(onward, piece.targets[0])
    kept = [piece for piece in pieces if piece not in onward]
    for piece in kept:
        piece.targets = [_final(onward, target) for target in piece.targets]
    return kept


def _final(onward: dict[Piece, Piece], piece: Piece) -> Piece:
    while piece in onward:
        piece = onward[piece]
    return piece


def in_source_order(pieces: list[Piece]) -> list[Piece]:
    return pieces[:1] + sorted(pieces[1:], key=lambda piece: piece.cold)


def for_speed(pieces: list[Piece]) -> list[Piece]:
    edges = [
        (piece.frequency * (share if len(piece.targets) > 1 else thresholds.JUMP_BONUS.value), piece, target)
        for piece in pieces
        for target, share in zip(piece.targets, piece.shares, strict=False)
        if piece.cold == target.cold and target is not pieces[0]
    ]
    edges.sort(key=lambda edge: -edge[0])
    following: dict[Piece, Piece] = {}
    last_of = {piece: piece for piece in pieces}  # by the first piece of each chain
    first_of = dict(last_of)  # by the last
    for _, piece, target in edges:
        if piece in first_of and target in last_of and first_of[piece] is not target:
            following[piece] = target
            first, last = first_of.pop(piece), last_of.pop(target)
            last_of[first], first_of[last] = last, first
    order = []
    for start in in_source_order(pieces):
        link = start if start in last_of else None
        while link is not None:
            order.append(link)
            link = following.get(link)
    _align_loops(order)
    return order


def _align_loops(order: list[Piece]) -> None:
    """A small inner loop can take half as long again if it straddles two cache lines, so pad it where it would."""
    for loop, run in groupby(order, lambda piece: piece.loop):
        pieces = list(run)
        if loop is not None and not loop.children and not pieces[0].cold:
            size = 0
            for piece in pieces:
                size += _INSTRUCTION_BYTES * (len(piece.lines) + 1)
                if pieces[0] in piece.targets:
                    fits_a_line = size < thresholds.ALIGNED_LOOP_BYTES.value
                    pieces[0].alignment = f"6, , {size}" if fits_a_line else "5"

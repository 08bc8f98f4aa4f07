"""Shortest sequences of the four instructions that change a register by themselves, at a cost of 1 each.

A sequence is a string: `+` is INC, `-` is DEC, `<` is SHL and `>` is SHR.

To reach a number, walk to one of its binary prefixes and then append its other bits. A run of ones is cheaper by
overshooting and stepping back, so at each length both the prefix and the prefix plus one are rungs of the `_ladder`.
A rung names no number and holds only its own steps, so time and memory are linear in the bits.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from backends.vm import thresholds

MNEMONICS = {"+": "INC", "-": "DEC", "<": "SHL", ">": "SHR"}

# By the last bit of a prefix plus its excess: the excess of each rung one bit shorter, and the steps up from there.
_WAYS_UP = (((0, "<"),), ((0, "<+"), (1, "<-")), ((1, "<"),))


class _Rung(NamedTuple):
    cost: int  # of the whole way to the target
    steps: str  # to the rung above
    above: int  # that rung's excess


@lru_cache(maxsize=8)
def _ladder(target: int, unit_cost: int) -> list[dict[int, _Rung]]:
    """`[k][excess]` is the rung of the number `(target >> k) + excess`, where `+` and `-` cost `unit_cost`."""
    levels = [{0: _Rung(0, "", 0)}]
    for bit in reversed(f"{target:b}"):
        below: dict[int, _Rung] = {}
        for excess, rung in levels[-1].items():
            if excess or len(levels) < target.bit_length():  # nothing lies below 1
                for lower, steps in _WAYS_UP[int(bit) + excess]:
                    cost = rung.cost + 1 + unit_cost * (len(steps) - 1)
                    if lower not in below or cost < below[lower].cost:
                        below[lower] = _Rung(cost, steps, excess)
        levels.append(below)
    return levels


def _climb(start: int, target: int, unit_cost: int, longest_walk: int) -> str | None:
    levels = _ladder(target, unit_cost)
    # Only a rung of about as many bits as `start` is within a walk of it.
    top = max(target.bit_length() - (start + longest_walk).bit_length(), 0)
    bottom = target.bit_length() + 1 - max(start - longest_walk, 0).bit_length()
    choices = [
        (rung.cost + abs(walk) * unit_cost, level, excess, walk)
        for level in range(top, min(bottom + 1, len(levels)))
        for excess, rung in levels[level].items()
        if abs(walk := (target >> level) + excess - start) <= longest_walk
    ]
    if not choices:
        return None
    _, level, excess, walk = min(choices)
    way = ["+" * walk if walk > 0 else "-" * -walk]
    for rungs in levels[level:0:-1]:
        _, steps, excess = rungs[excess]
        way.append(steps)
    return "".join(way)


@lru_cache(maxsize=4096)
def _from_small(start: int, target: int, unit_cost: int, longest_walk: int) -> str:
    """From 0 or 1 there is always a way, since 1 is a rung."""
    return _climb(start, target, unit_cost, longest_walk) or ""


def from_zero(target: int) -> str:
    return _from_small(0, target, 1, thresholds.LONGEST_CONSTANT_WALK.value)


def fresh_cost(target: int) -> int:
    """The cost of making `target` in a register that holds anything."""
    return 1 + len(from_zero(target))


def between(start: int, target: int) -> str | None:
    """Steps from `start` to `target`, if they cost less than making `target` afresh."""
    return _between(start, target, thresholds.HALVINGS_TRIED.value, thresholds.LONGEST_CONSTANT_WALK.value)


@lru_cache(maxsize=16384)
def _between(start: int, target: int, halvings_tried: int, longest_walk: int) -> str | None:
    best, best_cost = None, fresh_cost(target)
    for halvings in range(min(halvings_tried, best_cost)):
        steps = _climb(start >> halvings, target, 1, longest_walk)
        if steps is not None and halvings + len(steps) < best_cost:
            best, best_cost = ">" * halvings + steps, halvings + len(steps)
    return best


def threshold(bound: int) -> str:
    """Steps after which a number is positive exactly if it was at least `bound`, itself at least 1.

    They undo the steps from 1 to `bound`: x >= 2k exactly if x // 2 >= k, and x >= k + 1 exactly if x - 1 >= k.
    """
    return multiples(bound, 1)[::-1].translate(str.maketrans("<+-", ">-+"))


def multiples(factor: int, addition_cost: int) -> str:
    """Steps from x to `factor` * x, where `+` and `-` stand for adding and subtracting x."""
    return _from_small(1, factor, addition_cost, thresholds.LONGEST_CONSTANT_WALK.value)


def undoing(steps: str) -> str:
    """Steps that take back a sequence of `<` and `+`."""
    return steps.replace("<+", "<")[::-1].translate(str.maketrans("<+", ">-"))


def apply(steps: str, number: int) -> int:
    for step in steps:
        number = {"+": number + 1, "-": max(number - 1, 0), "<": number * 2, ">": number // 2}[step]
    return number

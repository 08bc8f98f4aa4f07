"""Shortest sequences of the four instructions that change a register by themselves, at a cost of 1 each.

A sequence is a string: `+` is INC, `-` is DEC, `<` is SHL and `>` is SHR.

To reach a number, walk to one of its binary prefixes and then append its other bits. A run of ones is cheaper by
overshooting and stepping back, so at each length both the prefix and the prefix plus one are rungs of the `_ladder`.
It holds only their costs, and the steps are chosen on the way up, so time and memory are linear in the bits.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from backends.vm import thresholds

MNEMONICS = {"+": "INC", "-": "DEC", "<": "SHL", ">": "SHR"}


@lru_cache(maxsize=16)
def _ladder(target: int, unit_cost: int) -> list[tuple[float, float]]:
    """Item k has the costs of reaching `target` from `target >> k` and from one more; `+` and `-` cost `unit_cost`."""
    uneven = 1 + unit_cost  # a doubling and a step
    exact: float = 0
    over = inf
    costs = [(exact, over)]
    for bit in reversed(f"{target:b}"):
        if bit == "0":
            exact = min(exact + 1, over + uneven)
            over += uneven
        else:
            over = min(exact + uneven, over + 1)
            exact += uneven
        costs.append((exact, over))
    return costs


def _climb(start: int, target: int, unit_cost: int, longest_walk: int) -> str | None:
    """Walk from `start` to the best rung, if any is near enough, and climb from there to `target`."""
    ladder = _ladder(target, unit_cost)
    # Only a rung of about as many bits as `start` is within a walk of it.
    top = max(target.bit_length() - (start + longest_walk).bit_length(), 0)
    bottom = target.bit_length() + 1 - max(start - longest_walk, 0).bit_length()
    choices = []
    for level in range(top, min(bottom + 1, len(ladder))):
        for excess, cost in enumerate(ladder[level]):
            walk = (target >> level) + excess - start
            if cost < inf and abs(walk) <= longest_walk:
                choices.append((cost + abs(walk) * unit_cost, level, excess, walk))
    if not choices:
        return None
    _, level, excess, walk = min(choices)
    walking = "+" * walk if walk > 0 else "-" * -walk
    return walking + _append_bits(target, level, bool(excess), unit_cost)


def _append_bits(target: int, level: int, overshot: bool, unit_cost: int) -> str:
    """The steps to `target` from `target >> level`, or from one more if that is `overshot`."""
    ladder = _ladder(target, unit_cost)
    bits = f"{target:b}"[::-1]
    way = []
    for above in reversed(range(level)):
        exact, over = ladder[above]
        if bits[above] == "0":
            if overshot:
                way.append("<-")
            elif exact <= over + unit_cost:
                way.append("<")
            else:
                way.append("<+")
                overshot = True
        elif not overshot:
            way.append("<+")
        elif exact + unit_cost <= over:
            way.append("<-")
            overshot = False
        else:
            way.append("<")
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
    best = None
    best_cost = fresh_cost(target)
    for halvings in range(min(halvings_tried, best_cost)):
        steps = _climb(start >> halvings, target, 1, longest_walk)
        if steps is not None and halvings + len(steps) < best_cost:
            best = ">" * halvings + steps
            best_cost = len(best)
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

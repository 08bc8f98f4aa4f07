"""Shortest sequences of the four instructions that change a register by themselves, at a cost of 1 each.

A sequence is a string: `+` is INC, `-` is DEC, `<` is SHL and `>` is SHR.

To reach a number, walk to one of its binary prefixes and then append its other bits. A run of ones is cheaper by
overshooting and stepping back, so at each length both the prefix and the prefix plus one are rungs of the `_ladder`.
"""

from functools import lru_cache

MNEMONICS = {"+": "INC", "-": "DEC", "<": "SHL", ">": "SHR"}

_LONGEST_WALK = 24
_HALVINGS_TRIED = 4


@lru_cache(maxsize=4096)
def _ladder(target: int, unit_cost: int) -> list[tuple[int, int, str]]:
    """(number, cost, steps from it to `target`), largest number first, where `+` and `-` cost `unit_cost`."""
    rungs = []
    level = {target: (0, "")}
    while level:
        below: dict[int, tuple[int, str]] = {}
        for number, (cost, steps) in level.items():
            rungs.append((number, cost, steps))
            if number > 1:
                ways = [(number >> 1, "<+"), (number + 1 >> 1, "<-")] if number & 1 else [(number >> 1, "<")]
                for half, way in ways:
                    total = cost + 1 + unit_cost * (len(way) - 1)
                    if half not in below or total < below[half][0]:
                        below[half] = (total, way + steps)
        level = below
    return rungs


def _climb(start: int, target: int, unit_cost: int) -> str | None:
    best, best_cost = None, 0
    for number, cost, steps in _ladder(target, unit_cost):
        walk = abs(number - start)
        if walk <= _LONGEST_WALK and (best is None or cost + walk * unit_cost < best_cost):
            best, best_cost = ("+" if number > start else "-") * walk + steps, cost + walk * unit_cost
    return best


@lru_cache(maxsize=4096)
def from_zero(target: int) -> str:
    return _climb(0, target, 1) or ""


def fresh_cost(target: int) -> int:
    """The cost of making `target` in a register that holds anything."""
    return 1 + len(from_zero(target))


@lru_cache(maxsize=16384)
def between(start: int, target: int) -> str | None:
    """Steps from `start` to `target`, if they cost less than making `target` afresh."""
    best, best_cost = None, fresh_cost(target)
    for halvings in range(min(_HALVINGS_TRIED, best_cost)):
        steps = _climb(start >> halvings, target, 1)
        if steps is not None and halvings + len(steps) < best_cost:
            best, best_cost = ">" * halvings + steps, halvings + len(steps)
    return best


@lru_cache(maxsize=1024)
def threshold(bound: int) -> str:
    """Steps after which a number is positive exactly if it was at least `bound`, itself at least 1.

    They undo the steps from 1 to `bound`: x >= 2k exactly if x // 2 >= k, and x >= k + 1 exactly if x - 1 >= k.
    """
    return (_climb(1, bound, 1) or "")[::-1].translate(str.maketrans("<+-", ">-+"))


def multiples(factor: int, addition_cost: int) -> str:
    """Steps from x to `factor` * x, where `+` and `-` stand for adding and subtracting x."""
    return _climb(1, factor, addition_cost) or ""


def undoing(steps: str) -> str:
    """Steps that take back a sequence of `<` and `+`."""
    return steps.replace("<+", "<")[::-1].translate(str.maketrans("<+", ">-"))


def apply(steps: str, number: int) -> int:
    for step in steps:
        number = {"+": number + 1, "-": max(number - 1, 0), "<": number * 2, ">": number // 2}[step]
    return number

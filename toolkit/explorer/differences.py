"""Which rows a pass removed and added.

Rows carry their source spans, so nearly all are distinct, and the rest are told apart by counting them. The longest
common subsequence of distinct items is a longest increasing subsequence, which takes n log n steps where difflib may
take n squared.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Sequence


def differences(before: Sequence[Hashable], after: Sequence[Hashable]) -> tuple[list[int], list[int]]:
    """The positions in `before` that went, and those in `after` that came. What remains of the two is equal."""
    old_position = {item: position for position, item in enumerate(_numbered(before))}
    # Of the rising chains of each length, the one that ends earliest in `before`: that end, and its place in `after`.
    ends: list[int] = []
    last: list[int] = []
    links: dict[int, tuple[int, int]] = {}  # from a place in `after` to its place in `before` and the link before it
    for new, item in enumerate(_numbered(after)):
        if (old := old_position.get(item)) is not None:
            length = bisect_left(ends, old)
            links[new] = (old, last[length - 1] if length else -1)
            ends[length : length + 1] = [old]
            last[length : length + 1] = [new]
    removed = set(range(len(before)))
    added = set(range(len(after)))
    new = last[-1] if last else -1
    while new >= 0:
        added.remove(new)
        old, new = links[new]
        removed.remove(old)
    return sorted(removed), sorted(added)


def _numbered(items: Sequence[Hashable]) -> list[tuple[Hashable, int]]:
    seen: Counter[Hashable] = Counter()
    numbered = []
    for item in items:
        numbered.append((item, seen[item]))
        seen[item] += 1
    return numbered

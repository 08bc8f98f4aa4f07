"""`merge` against its meaning: a type with `any` stands for the set of types that can replace it."""

from itertools import product

from frontends.tony.types import ANY, CHAR, INT, array_of, list_of, merge


def built_on(base, depth):
    """Every type that has `base` under at most `depth` arrays and lists."""
    if depth == 0:
        return {base}
    return {base} | {wrap(inner) for inner in built_on(base, depth - 1) for wrap in (array_of, list_of)}


CONCRETE = built_on(INT, 3) | built_on(CHAR, 3)


def instances(type):
    if type is None:
        return set()
    before, found, after = str(type).partition("any")
    spellings = {f"{before}{other}{after}" for other in CONCRETE} if found else {before}
    return {other for other in CONCRETE if str(other) in spellings}


def test_merge_is_intersection():
    for first, second in product(built_on(INT, 2) | built_on(CHAR, 2) | built_on(ANY, 2), repeat=2):
        assert instances(merge(first, second)) == instances(first) & instances(second), (str(first), str(second))

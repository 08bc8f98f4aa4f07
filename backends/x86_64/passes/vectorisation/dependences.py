"""Dependence analysis: the pairs of accesses whose order the vector loop might change.

The vector loop does an access for all its lanes before the next access. So an access that is `later` in the body, in
one iteration, now comes after an `earlier` one in the next few. That matters if one of them writes and they meet in a
cell. Two that go the same way do so only if the later one is ahead, by less than a vector:

    a[i] := a[i + 1]        the store is behind the load: safe
    a[i + 1] := a[i]        it is ahead by one element: not vectorised
    a[i] := b[i]            tested at run time, if a and b may be one array

Two that go different ways are safe if the stretches that they cover in the whole loop are disjoint.
"""

from __future__ import annotations

from itertools import combinations

from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop
from ir import operations as ops
from ir.analysis.addresses import Addresses
from ir.analysis.memory import accessed_type
from ir.named_tuple import NamedTuple
from ir.program import Quad


class Overlap(NamedTuple):
    earlier: Quad
    later: Quad


def possible_overlaps(loop: CountedLoop, addresses: Addresses, lane_count: int) -> list[Overlap]:
    """The pairs that have to be tested at run time."""
    overlaps = {}
    for earlier, later in combinations(loop.accesses, 2):
        if ops.STORE not in (earlier.op, later.op) or accessed_type(earlier) is not accessed_type(later):
            continue
        one = addresses.of(earlier.args[0])
        other = addresses.of(later.args[0])
        if one.base is other.base and one.indices == other.indices:
            if 0 < (other.offset - one.offset) * loop.direction(earlier) < lane_count:
                raise NotVectorisable
        elif one.base is other.base or not (addresses.layout(one.base) and addresses.layout(other.base)):
            overlaps[earlier.args[0], later.args[0]] = Overlap(earlier, later)
    return list(overlaps.values())

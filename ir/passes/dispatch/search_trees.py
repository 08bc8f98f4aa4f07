"""Switch lowering by binary search.

A long chain of tests of one value becomes a balanced tree, so a value goes through log n tests and not n / 2. A target
with `jump_tables` keeps the chain, for jump_tables.py.

Invariant: each value of the subject goes to the same block as before, with the same values for its phis. The tests have
no effects, so their order cannot be observed.

    branch (%x eq 0), a, t1                     branch (%x lt 4), low, high
    t1: branch (%x eq 1), b, t2         =>      low: branch (%x lt 1), ...
    ...                                         high: branch (%x lt 6), ...
    t7: branch (%x eq 7), h, other
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis.dispatch import Case, Dispatch, find_dispatches, find_tests, joined
from ir.editing import remove_unreachable
from ir.passes.context import Context
from ir.passes.dispatch.search import Search
from ir.program import Function, Quad
from ir.types import NAT
from ir.values import Var


def run(function: Function, context: Context) -> bool:
    if context.profile.jump_tables:
        return False
    tests = find_tests(function)
    chains = list(filter(is_long_chain, find_dispatches(function, tests, context.dominators(function))))
    on_naturals = context.profile.slow_multiplication  # such a machine has few registers, and pays to look at a sign
    if on_naturals:
        chains = [dispatch for dispatch in chains if dispatch.depth >= thresholds.SEARCHED_DEPTH_ON_NATURALS.value]
    for dispatch in chains:
        is_signed = dispatch.subject.type.low < 0
        Search(function, _by_bits(dispatch) if is_signed and on_naturals else dispatch).write()
    remove_unreachable(function)
    return bool(chains)


def _by_bits(dispatch: Dispatch) -> Dispatch:
    """The same dispatch on the subject's bits, read as a natural. The negative numbers then come last."""
    head = dispatch.head
    bits = Var(NAT)
    head.quads.insert(-1, Quad(ops.CONVERT, bits, [dispatch.subject], head.terminator.span))
    modulus = 1 << dispatch.subject.type.bits
    cases = [Case(max(low, 0), high, exit) for low, high, exit in dispatch.cases if high >= 0]
    cases += [Case(low + modulus, min(high, -1) + modulus, exit) for low, high, exit in dispatch.cases if low < 0]
    return dispatch._replace(subject=bits, cases=joined(cases))


def is_long_chain(dispatch: Dispatch) -> bool:
    """Whether its average case, which is half way down, takes about as many tests as any takes in a tree, or more."""
    tree_depth = (len(dispatch.cases) - 1).bit_length()
    return dispatch.depth >= max(thresholds.SEARCHED_DEPTH.value, 2 * tree_depth) and not dispatch.head.cold

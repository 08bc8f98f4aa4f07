"""Vectorisation's legality analysis: it recognises the loops that can work on several array elements at once.

Such a loop has one exit, taken when a counter that rises or falls by 1 reaches a fixed bound. Each phi of its header
is an induction variable or a reduction, and each other value is one of these:

- linear: it changes by a constant, its *stride*, in each iteration. With a stride of 0 it is *uniform*;
- a lane: computed, element by element, from linear values and from loads of consecutive elements.

    %i = phi [0, start], [%j, body]         the counter
    %s = phi [0, start], [%t, body]         a reduction
    %k = sub %n, %i                         linear, with stride -1
    %p = element i32, %a, %k                linear, with stride -4
    %x = load %p                            a lane
    %t = add %s, %x                         a lane
    %j = add %i, 1                          linear

So no iteration needs a value of an earlier one, except through a reduction or through memory, which dependences.py
looks at. A load from a uniform address counts as uniform: the same analysis sees to it that no store reaches it.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.passes.vectorisation.idioms import recognise_idioms
from backends.x86_64.passes.vectorisation.predication import predicate
from backends.x86_64.passes.vectorisation.reductions import find_reductions
from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.induction import Bound, Induction, find_inductions
from ir.analysis.loops import Loop
from ir.analysis.memory import accessed_type
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.types import BOOL, I32, I64
from ir.values import Value

# The tests by which a counter with each stride goes on towards its bound.
_GOING_ON = {1: (ops.LT, ops.LE, ops.NE), -1: (ops.GT, ops.GE, ops.NE)}


class Strides:
    """The stride of each linear value. That of an address is in bytes."""

    def __init__(self, inductions: dict[Value, Induction], phis: list[Value], counter: Value) -> None:
        self._counter = counter
        self._strides: dict[Value | None, int | None] = dict.fromkeys(phis)
        self._strides.update({phi: induction.stride or None for phi, induction in inductions.items()})
        self._loaded: set[Value | None] = set()  # the values that depend on a load in the loop

    def of(self, value: Value | None) -> int | None:
        """None if the value is not linear."""
        return self._strides.get(value, 0)

    def add(self, quad: Quad) -> None:
        strides = [stride for arg in quad.args if (stride := self.of(arg)) is not None]
        self._strides[quad.result] = self._stride(quad, strides) if len(strides) == len(quad.args) else None
        if quad.op is ops.LOAD or not self._loaded.isdisjoint(quad.args):
            self._loaded.add(quad.result)

    def _stride(self, quad: Quad, strides: list[int]) -> int | None:
        if quad.op is ops.LOAD:  # it will be done before the test that its address is not stale
            return 0 if strides == [0] and quad.args[0] not in self._loaded else None
        if quad.result is None or quad.effects or quad.op.name not in ops.OPERATIONS:
            return None
        if not any(strides):
            return 0
        if quad.op is ops.ELEMENT and quad.layout is not None:
            return strides[0] + strides[1] * quad.layout.size
        if quad.op is ops.CONVERT:  # only the counter is known not to wrap
            return strides[0] if quad.args[0] is self._counter and quad.result.type is I64 else None
        if quad.op in (ops.ADD, ops.FIELD):
            return sum(strides)
        if quad.op is ops.SUB:
            return strides[0] - strides[1]
        return -strides[0] if quad.op is ops.NEG else None


class CountedLoop(NamedTuple):
    bound: Bound
    inductions: dict[Value, Induction]
    reductions: dict[Value, ops.Op]  # by phi, the operation that combines its lanes
    following: dict[Value, Value]  # the value of each phi in the next iteration
    strides: Strides
    linear: list[Quad]  # with the checks
    lanes: list[Quad]  # with the stores, and the linear quads that those need as lanes
    accesses: list[Quad]  # the loads and stores among both, in order
    optional: set[Value]  # the addresses that the scalar loop might not access
    written_back: dict[Quad, Value]  # for each store that the scalar loop might not make, what its cell held
    element_size: int

    def direction(self, access: Quad) -> int:
        """1 if the access goes up through memory, -1 if down, and 0 if it stays."""
        return (self.strides.of(access.args[0]) or 0) // accessed_type(access).size


def has_simple_shape(loop: Loop) -> bool:
    """The first look, which is cheap."""
    if loop.children or len(loop.latches) > 1 or len(loop.exits()) != 1:
        return False
    if sum(len(block.quads) for block in loop.blocks) > thresholds.VECTORISED_QUADS.value:
        return False
    return all(block.terminator.op in (ops.JUMP, ops.BRANCH) and not block.cold for block in loop.blocks)


def recognise(loop: Loop, tree: Dominators) -> CountedLoop:
    found = find_inductions(loop, tree)
    bound = next((each for each in found.bounds() if each.op in _GOING_ON.get(each.induction.stride, ())), None)
    if bound is None or bound.limit.type not in (I32, I64):
        raise NotVectorisable
    inductions = {phi: induction for phi, induction in found.all.items() if induction.op is ops.ADD}
    body = predicate(loop, tree)
    quads = recognise_idioms(body.quads)
    strides = Strides(inductions, list(body.following), bound.induction.variable)
    for quad in quads:
        strides.add(quad)
    totals = {phi: value for phi, value in body.following.items() if phi not in inductions}
    lanes = _needed_lanes(quads, {*totals.values(), *body.written_back.values()}, strides)
    reductions = find_reductions(totals, lanes)
    linear = [quad for quad in quads if quad.op in ops.CHECKS or strides.of(quad.result) is not None]
    kept = {*linear, *lanes}
    accesses = [quad for quad in quads if quad.op in (ops.LOAD, ops.STORE) and quad in kept]
    if not all(_is_predictable(quad, strides) for quad in kept):
        raise NotVectorisable
    return CountedLoop(
        bound=bound,
        inductions=inductions,
        reductions=reductions,
        following=body.following,
        strides=strides,
        linear=linear,
        lanes=lanes,
        accesses=accesses,
        optional=body.optional,
        written_back=body.written_back,
        element_size=_element_size(lanes),
    )


def _needed_lanes(quads: list[Quad], needed: set[Value], strides: Strides) -> list[Quad]:
    """The quads that the stores and the `needed` values depend on, other than through an address or a uniform value."""
    lanes = []
    for quad in reversed(quads):
        if quad.op is ops.STORE or (quad.result in needed and strides.of(quad.result) != 0):
            lanes.append(quad)
            needed.update(quad.args[1:] if quad.op in (ops.LOAD, ops.STORE) else quad.args)
    return lanes[::-1]


def _is_predictable(quad: Quad, strides: Strides) -> bool:
    """Whether an access is to consecutive cells, and the first iteration tells how a check will go in the others."""
    if quad.op in (ops.LOAD, ops.STORE):
        size = accessed_type(quad).size
        return strides.of(quad.args[0]) in (size, -size) or (quad.op is ops.LOAD and strides.of(quad.result) == 0)
    if quad.op is ops.CHECK_INDEX:
        index, length = quad.args
        return strides.of(index) in (-1, 0, 1) and strides.of(length) == 0
    return quad.op not in ops.CHECKS or strides.of(quad.args[0]) == 0


def _element_size(lanes: list[Quad]) -> int:
    """All lanes have one size. A truth value that is not in memory takes any."""
    sizes = set()
    for quad in lanes:
        if quad.op in (ops.LOAD, ops.STORE):
            sizes.add(accessed_type(quad).size)
        else:
            sizes.update(value.type.size for value in (quad.result, *quad.args) if value and value.type is not BOOL)
    if len(sizes) != 1:
        raise NotVectorisable
    return sizes.pop()

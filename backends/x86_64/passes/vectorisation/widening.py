"""Widening: translates the lanes of a counted loop into quads on vectors, which do one vector's worth of iterations.

    %x: i32 = load %p               %ks: <4 x i32> = convert %k             before the loop
    %y: i32 = add %x, %k            %xs: <4 x i32> = load %p
    store %p, %y                    %ys: <4 x i32> = add %xs, %ks
                                    store %p, %ys

Invariant: a lane belongs to the same iteration in every vector. The first lane is the first iteration, or the last if
the loop's `orientation` is downwards; an access that goes against the orientation reverses its lanes.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop
from backends.x86_64.passes.vectorisation.packed_arithmetic import INTEGER_OF_SIZE, Mask, PackedBuilder, lane_of
from backends.x86_64.processor import Level
from backends.x86_64.vectors import REVERSE
from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.types import BOOL, I8, I32
from ir.values import Const, Value, Var


class Widened(NamedTuple):
    """A pattern for the vector loop's body. Its loads and stores still name the scalar loop's addresses."""

    quads: list[Quad]
    cost: int  # in instructions
    orientation: int
    repeated: dict[Value, Var]  # the vector for each uniform value; a mask, for a truth value
    phis: dict[Value, Var]  # the vector for each reduction, and for each induction variable that is needed in lanes
    totals: dict[Value, Value]  # the vector of each reduction afterwards


def widen(loop: CountedLoop, level: Level, sparse: dict[Quad, Value]) -> Widened:
    """The `sparse` stores, each with what its cell held, must leave a page of zeros unwritten."""
    widener = _Widener(loop, level, sparse)
    for quad in loop.lanes:
        widener.translate(quad)
    totals = {phi: widener.vector(loop.following[phi]) for phi in loop.reductions}
    builder = widener.builder
    return Widened(builder.quads, builder.cost, widener.orientation, widener.repeated, widener.phis, totals)


def _orientation(loop: CountedLoop) -> int:
    """The direction of most accesses."""
    return -1 if sum(map(loop.direction, loop.accesses)) < 0 else 1


class _Widener:
    def __init__(self, loop: CountedLoop, level: Level, sparse: dict[Quad, Value]) -> None:
        self.builder = PackedBuilder(level, loop.lanes[0].span)
        self.orientation = _orientation(loop)
        self.repeated: dict[Value, Var] = {}
        self.phis: dict[Value, Var] = {}
        self._loop = loop
        self._sparse = sparse
        self._integer = INTEGER_OF_SIZE[loop.element_size]  # the lane of a mask
        self._vectors: dict[Value | None, Value] = {}
        self._masks: dict[Value | None, Mask] = {}

    def vector(self, value: Value) -> Value:
        """The lanes of a value; those of a truth value as 0 or 1."""
        if value in self._vectors:
            return self._vectors[value]
        if isinstance(value, Const):
            return Const(self._integer, value.value) if value.type is BOOL else value
        if value.type is BOOL:
            return self.builder.select(self._mask(value), Const(self._integer, 1), Const(self._integer, 0))
        induction = self._loop.inductions.get(value)
        if induction is not None and not induction.stride and value.type is not I32:
            raise NotVectorisable  # its first lanes would take a product
        made = self.phis if value in self._loop.following else self.repeated
        return made.setdefault(value, Var(self.builder.vector_type(value.type)))

    def _mask(self, truth: Value) -> Mask:
        if truth in self._masks:
            return self._masks[truth]
        if truth in self._vectors:
            return self.builder.compare(ops.NE, self._vectors[truth], Const(self._integer, 0))
        return Mask(self.repeated.setdefault(truth, Var(self.builder.vector_type(self._integer))))

    def translate(self, quad: Quad) -> None:
        builder = self.builder
        builder.span = quad.span
        result = quad.result
        if result is None:
            self._store(quad)
        elif quad.op is ops.LOAD:
            loaded = builder.emit(ops.LOAD, I8 if result.type is BOOL else result.type, quad.args[0])
            self._vectors[result] = self._oriented(loaded, quad)
        elif result.type is BOOL:
            self._masks[result] = self._truth(quad)
        elif quad.op is ops.SELECT:
            truth, yes, no = quad.args
            self._vectors[result] = builder.select(self._mask(truth), self.vector(yes), self.vector(no))
        elif quad.op is ops.CONVERT and quad.args[0].type is BOOL and result.type is self._integer:
            self._vectors[result] = self.vector(quad.args[0])
        else:
            first, *others = map(self.vector, quad.args)
            if all(isinstance(other, Const) for other in others):
                first = builder.variable(first)
            self._vectors[result] = builder.arithmetic(quad.op, first, *others)

    def _store(self, store: Quad) -> None:
        address, value = store.args
        vector = self.vector(value)
        if isinstance(vector, Const):
            vector = self.repeated.setdefault(vector, Var(self.builder.vector_type(lane_of(vector))))
        elif self._loop.strides.of(value) != 0:
            vector = self._oriented(vector, store)
        if store in self._sparse:
            self.builder.store_sparsely(address, vector, self.vector(self._sparse[store]))
        else:
            self.builder.quads.append(store.derive(None, [address, vector]))
            self.builder.cost += 1

    def _oriented(self, vector: Value, access: Quad) -> Value:
        is_in_order = self._loop.direction(access) == self.orientation
        return vector if is_in_order else self.builder.primitive(REVERSE, vector)

    def _truth(self, quad: Quad) -> Mask:
        builder = self.builder
        if quad.op in ops.COMPARISONS:
            return builder.compare(quad.op, *map(self.vector, quad.args))
        if quad.op not in (ops.NOT, ops.AND, ops.OR, ops.SELECT):
            raise NotVectorisable
        first, *others = map(self._mask, quad.args)
        if quad.op is ops.NOT:
            return first.negated()
        if quad.op is ops.SELECT:
            yes, no = others
            return builder.either(builder.both(first, yes), builder.both(first.negated(), no))
        return builder.both(first, *others) if quad.op is ops.AND else builder.either(first, *others)

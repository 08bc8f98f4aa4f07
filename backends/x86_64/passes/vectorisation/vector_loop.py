"""Builds the vector loop itself: the vectors that it starts from, its body, and the scalars that it ends with.

    vectors:
      %k = phi [0, before], [%next, vectors]            the iterations done, which index all addresses that go up
      %sums = phi [%zeros, before], [%more, vectors]
      %p = element i32, %first, %k
      %xs = load %p
      %more = add %sums, %xs
      %next = add %k, 4
      branch (eq %next, %covered), after, vectors

Where the body is repeated, each copy has reductions of its own, so that neither waits for the other.
"""

from __future__ import annotations

from functools import partial, reduce

from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop
from backends.x86_64.passes.vectorisation.guards import Chain, Guards
from backends.x86_64.passes.vectorisation.packed_arithmetic import INTEGER_OF_SIZE, PackedBuilder
from backends.x86_64.passes.vectorisation.reductions import IDEMPOTENT
from backends.x86_64.passes.vectorisation.widening import Widened
from backends.x86_64.processor import Level
from backends.x86_64.vectors import LANE_OF, LEAVE_AVX, RAMP, SPARSE_STORE, UPPER
from ir import operations as ops
from ir.analysis.induction import Induction
from ir.editing import add_incoming
from ir.program import Quad
from ir.types import BOOL, I64, PTR
from ir.values import Const, Value, Var


class VectorLoop:
    def __init__(self, loop: CountedLoop, widened: Widened, guards: Guards, chain: Chain, level: Level) -> None:
        self._loop = loop
        self._widened = widened
        self._guards = guards
        self._chain = chain
        self._level = level
        self._lane_count = level.vector_bytes // loop.element_size
        self._packed = PackedBuilder(level, chain.span)
        self._phis: dict[Value, Quad] = {}  # of the vector loop, by result

    def build(self, initial: dict[Value, Value], copies: int) -> dict[Value, Value]:
        """Takes the values of the scalar loop's phis, and returns those that they have reached afterwards."""
        chain = self._chain
        widened = self._widened
        self._packed.quads = chain.block.quads
        repeated: dict[Value, Value] = {
            vector: self._repeat(self._guards.first(value)) for value, vector in widened.repeated.items()
        }
        inductions = [self._loop.inductions[phi] for phi in widened.phis if phi in self._loop.inductions]
        steps: dict[Value, Value] = {each.variable: self._step(each) for each in inductions}
        starts: dict[Value, Value] = {each.variable: self._phi(self._first_lanes(each)) for each in inductions}
        shares = [{phi: self._first_share(phi, initial[phi]) for phi in widened.totals} for _ in range(copies)]
        directions = {1, *map(self._loop.direction, self._loop.accesses)} - {0}
        indices = {direction: self._phi(Const(I64, 0)) for direction in sorted(directions)}

        chain.end_block(ops.JUMP, [], [], "vectors")
        chain.block.phis = list(self._phis.values())
        self._packed.quads = chain.block.quads
        current = starts
        totals = []
        for copy, share in enumerate(shares):
            values = repeated | {widened.phis[phi]: vector for phi, vector in (current | share).items()}
            self._copy_body(values, indices, copy * self._lane_count)
            totals.append({phi: values[total] for phi, total in widened.totals.items()})
            self._go_round(share, totals[-1])
            current = {phi: self._packed.primitive(ops.ADD, vector, steps[phi]) for phi, vector in current.items()}
        self._go_round(starts, current)
        self._close(indices, copies * self._lane_count)

        self._packed.quads = chain.block.quads
        reached = {phi: self._combine(phi, [each[phi] for each in totals], initial[phi]) for phi in widened.totals}
        if self._level is Level.AVX2:
            chain.block.quads.append(Quad(LEAVE_AVX, None, [], chain.span))
        return reached | {
            phi: self._advanced(each, self._guards.covered) for phi, each in self._loop.inductions.items()
        }

    # Before the loop.

    def _phi(self, start: Value) -> Value:
        result = Var(start.type)
        self._phis[result] = Quad(ops.PHI, result, [start], self._chain.span, [self._chain.block])
        return result

    def _repeat(self, scalar: Value) -> Value:
        if scalar.type is BOOL:
            lane = INTEGER_OF_SIZE[self._loop.element_size]
            scalar = self._chain.add(ops.SUB, lane, Const(lane, 0), self._chain.add(ops.CONVERT, lane, scalar))
        return self._packed.emit(ops.CONVERT, scalar.type, scalar)

    def _advanced(self, induction: Induction, iterations: Value) -> Value:
        type = induction.variable.type
        distance = self._chain.add(ops.CONVERT, type, iterations)
        if abs(induction.stride) != 1:
            distance = self._chain.add(ops.MUL, type, distance, induction.step)
        if induction.stride == -1:
            return self._chain.add(ops.SUB, type, induction.start, distance)
        return self._chain.add(ops.ADD, type, distance, induction.start)

    def _first_lanes(self, induction: Induction) -> Value:
        packed = self._packed
        type = induction.variable.type
        orientation = self._widened.orientation
        in_first_lane = self._advanced(induction, Const(I64, 0 if orientation > 0 else self._lane_count - 1))
        ramp: Value = packed.emit(RAMP, type, Const(type, type.wrap(orientation * (induction.stride or 1))))
        if not induction.stride:
            ramp = packed.primitive(ops.MUL, ramp, self._repeat(induction.step))
        return packed.primitive(ops.ADD, ramp, self._repeat(in_first_lane))

    def _step(self, induction: Induction) -> Value:
        type = induction.variable.type
        step = self._chain.add(ops.MUL, type, induction.step, Const(type, self._lane_count))
        return step if isinstance(step, Const) else self._repeat(step)

    def _first_share(self, phi: Value, start: Value) -> Value:
        return self._phi(self._repeat(start if self._loop.reductions[phi] in IDEMPOTENT else Const(phi.type, 0)))

    # In the loop.

    def _copy_body(self, values: dict[Value, Value], indices: dict[int, Value], skipped: int) -> None:
        """Do the iterations that start `skipped` further on. The vectors that they compute are added to `values`."""
        for quad in self._widened.quads:
            args = [values.get(arg, arg) for arg in quad.args]
            if quad.op in (ops.LOAD, ops.STORE, SPARSE_STORE):
                args[0] = self._address(quad, indices, skipped)
            result = None
            if quad.result is not None:
                result = values[quad.result] = Var(quad.result.type)
            self._chain.block.quads.append(quad.derive(result, args))

    def _address(self, access: Quad, indices: dict[int, Value], skipped: int) -> Value:
        """Of the lowest cell. Going down, that is the cell of the last iteration."""
        lane = LANE_OF[(access.result or access.args[1]).type]
        address = access.args[0]
        direction = 1 if self._loop.strides.of(address) == lane.size else -1
        offset = skipped if direction > 0 else 1 - skipped - self._lane_count
        pointer = self._guards.first(address)
        for index in indices[direction], Const(I64, offset):
            pointer = self._chain.put(Quad(ops.ELEMENT, Var(PTR), [pointer, index], access.span, layout=lane))
        return pointer

    def _go_round(self, phis: dict[Value, Value], following: dict[Value, Value]) -> None:
        for variable, phi in phis.items():
            add_incoming(self._phis[phi], self._chain.block, following[variable])

    def _close(self, indices: dict[int, Value], at_once: int) -> None:
        chain = self._chain
        following = {}
        for direction, index in indices.items():
            following[direction] = chain.add(ops.ADD, I64, index, Const(I64, direction * at_once))
            add_incoming(self._phis[index], chain.block, following[direction])
        chain.end_block(ops.BRANCH, [chain.add(ops.EQ, BOOL, following[1], self._guards.covered)], [chain.block])

    # After the loop.

    def _combine(self, phi: Value, shares: list[Value], start: Value) -> Value:
        """Combine the upper half of the lanes with the lower half, until one is left."""
        op = self._loop.reductions[phi]
        combine = partial(self._packed.arithmetic, op)
        vector = reduce(combine, shares)
        half = self._level.vector_bytes // 2
        while half >= phi.type.size:
            vector = combine(vector, self._packed.emit(UPPER, phi.type, vector, Const(phi.type, half)))
            half //= 2
        total = self._chain.add(ops.CONVERT, phi.type, vector)
        return total if op in IDEMPOTENT else self._chain.add(op, phi.type, total, start)

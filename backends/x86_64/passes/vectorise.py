"""Puts a loop on SSE2 vectors in front of each loop that `counted_loops` recognises.

    guards       enough rounds are left, and no store overlaps another access by part of a vector
    vector loop  a few vectors a round, for as long as at least one round is left over
    old loop     unchanged; it does the last rounds, or all of them if a guard fails

Vector values use the ordinary operations. `convert` to a vector repeats a scalar, and from one adds up its lanes.
"""

from __future__ import annotations

from itertools import combinations

from backends.x86_64 import thresholds
from backends.x86_64.passes.counted_loops import CountedLoop, recognise
from backends.x86_64.vectors import VECTOR_BYTES, VECTOR_OF
from ir import operations as ops
from ir.analysis.loops import find_loops
from ir.editing import add_incoming, clone_quads, rename_incoming, split_edge
from ir.program import Block, Function, Quad
from ir.types import BOOL, I64, PTR, Scalar
from ir.values import Const, Global, Slot, Value, Var


def vectorise(function: Function) -> None:
    loops = find_loops(function)
    for loop in loops.all:
        entries = [block for block in loops.dominators.predecessors[loop.header] if block not in loop.members]
        counted = recognise(loop) if len(entries) == 1 and not loop.header.cold else None
        if counted is not None:
            initial: dict[Value, Value] = {p.result: p.incoming(entries[0]) for p in loop.header.phis if p.result}
            rewriter = _Rewriter(function, counted, initial)
            if rewriter.pays():
                rewriter.run(split_edge(function, entries[0], loop.header), loop.header)


class _Rewriter:
    def __init__(self, function: Function, loop: CountedLoop, initial: dict[Value, Value]) -> None:
        self._function, self._loop, self._initial = function, loop, initial
        self._lanes = VECTOR_BYTES // loop.element_size
        self._stride = Const(loop.counter.type, self._lanes * thresholds.VECTORS_A_ROUND.value)
        self._span = loop.lanes[0].span
        self._block, self._rest = Block(), Block("last_rounds")
        self._overlaps = self._possible_overlaps()

    def _possible_overlaps(self) -> list[tuple[Value, Value]]:
        bases = {quad.result: quad.args[0] for quad in self._loop.linear if quad.op is ops.ELEMENT}
        accesses = [quad for quad in self._loop.lanes if quad.op in (ops.LOAD, ops.STORE)]
        written = {quad.args[0] for quad in accesses if quad.op is ops.STORE}
        base_of = {
            quad.args[0]: base for quad in accesses for address, base in bases.items() if address is quad.args[0]
        }
        return [
            (first, second)
            for (first, one), (second, other) in combinations(base_of.items(), 2)
            if first in written or second in written
            if one is other or not (isinstance(one, Global | Slot) and isinstance(other, Global | Slot))
        ]

    def pays(self) -> bool:
        first, bound = self._initial[self._loop.counter], self._loop.bound
        start = first.value if isinstance(first, Const) else 0
        few_rounds = thresholds.SHORT_LOOP_ROUNDS.value * self._stride.value
        short = isinstance(bound, Const) and bound.value - start <= few_rounds
        return not short and len(self._overlaps) <= thresholds.OVERLAP_TESTS.value

    def run(self, entry: Block, header: Block) -> None:
        """`entry` is an empty block on the way into `header`."""
        loop, rest = self._loop, self._rest
        self._block, entry.quads = entry, []
        rest.quads = [Quad(ops.JUMP, None, [], self._span, (header,))]
        rename_incoming(header, entry, rest)
        for phi in header.phis:
            rest.phis.append(Quad(ops.PHI, merged := Var(phi.args[0].type), [], self._span))
            phi.args[phi.targets.index(rest)] = merged
        self._guards()
        reached = self._vector_loop()
        for phi, variable in zip(rest.phis, self._initial, strict=True):
            value = reached[variable]
            if variable in loop.sums:
                lanes_total = self._add(ops.CONVERT, variable.type, value)
                value = self._add(ops.ADD, variable.type, self._initial[variable], lanes_total)
            add_incoming(phi, self._block, value)
        self._block.quads.append(Quad(ops.JUMP, None, [], self._span, (rest,)))
        self._function.blocks.append(rest)

    def _add(self, op: ops.Op, type: Scalar, *args: Value) -> Var:
        self._block.quads.append(Quad(op, result := Var(type), list(args), self._span))
        return result

    def _end_block(self, op: ops.Op, args: list[Value], others: list[Block], name: str = "") -> None:
        """End with `op`, whose first target is a new block, and go on there."""
        following = Block(name)
        self._block.quads.append(Quad(op, None, args, self._span, [following, *others]))
        self._function.blocks.append(following)
        self._block = following

    def _require(self, truth: Value) -> None:
        for phi, value in zip(self._rest.phis, self._initial.values(), strict=True):
            add_incoming(phi, self._block, value)
        self._end_block(ops.BRANCH, [truth], [self._rest])

    def _copy_linear(self, values: dict[Value, Value]) -> dict[Value, Value]:
        """Compute the linear values from those of the phis."""
        values = values | {quad.result: Var(quad.result.type) for quad in self._loop.linear if quad.result}
        self._block.quads += clone_quads(self._loop.linear, values, {})
        return values

    def _guards(self) -> None:
        first, bound = self._initial[self._loop.counter], self._loop.bound
        if first is Const(first.type, 0):
            self._require(self._add(ops.GT, BOOL, bound, self._stride))
        else:
            self._require(self._add(ops.GT, BOOL, self._add(ops.SUB, first.type, bound, first), self._stride))
            self._require(self._add(ops.LT, BOOL, first, bound))  # or that difference has wrapped
        addresses = self._copy_linear(self._initial)
        for one, other in self._overlaps:
            gap = self._add(ops.SUB, I64, addresses[one], addresses[other])
            apart = self._add(ops.GE, BOOL, self._add(ops.ABS, I64, gap), Const(I64, VECTOR_BYTES))
            self._require(self._add(ops.OR, BOOL, apart, self._add(ops.EQ, BOOL, gap, Const(I64, 0))))

    def _vector_loop(self) -> dict[Value, Value]:
        """Returns what the phis have reached when it ends; a sum is still a vector."""
        loop = self._loop
        limit = self._add(ops.SUB, loop.counter.type, loop.bound, self._stride)
        vectors = self._repeat_invariants()
        starts = self._initial | {phi: self._repeat(Const(phi.type, 0)) for phi in loop.sums}
        before = self._block
        self._end_block(ops.JUMP, [], [], "vectors")
        body = self._block
        body.phis = [Quad(ops.PHI, Var(start.type), [start], self._span, [before]) for start in starts.values()]
        current: dict[Value, Value] = {
            old: phi.result for old, phi in zip(starts, body.phis, strict=True) if phi.result
        }
        addresses = self._copy_linear(current)
        for part in range(thresholds.VECTORS_A_ROUND.value):
            vectors |= {phi: current[phi] for phi in loop.sums}
            for quad in loop.lanes:
                self._widen(quad, vectors, addresses, part * self._lanes)
            current |= {phi: vectors[total] for phi, total in loop.sums.items()}
        for variable, step in loop.steps.items():
            assert isinstance(step, Const)
            distance = Const(step.type, step.type.wrap(step.value * self._stride.value))
            current[variable] = self._add(ops.ADD, variable.type, current[variable], distance)
        for phi, value in zip(body.phis, current.values(), strict=True):
            add_incoming(phi, body, value)
        self._end_block(ops.BRANCH, [self._add(ops.GE, BOOL, current[loop.counter], limit)], [body])
        return current

    def _repeat(self, scalar: Value) -> Var:
        return self._add(ops.CONVERT, VECTOR_OF[scalar.type], scalar)

    def _repeat_invariants(self) -> dict[Value, Value]:
        varying = {quad.result for quad in self._loop.lanes} | set(self._loop.sums)
        vectors: dict[Value, Value] = {}
        for quad in self._loop.lanes:
            for arg in (
                quad.args[:1] if quad.op in (ops.SHL, ops.SHR) else quad.args[quad.op in (ops.LOAD, ops.STORE) :]
            ):
                if arg not in varying and arg not in vectors:
                    vectors[arg] = self._repeat(arg)
        return vectors

    def _widen(self, quad: Quad, vectors: dict[Value, Value], addresses: dict[Value, Value], skipped: int) -> None:
        """Do `quad` on the lanes that start `skipped` elements further on."""
        type = (quad.result or quad.args[1]).type
        args = [vectors.get(arg, arg) for arg in quad.args]
        if quad.op in (ops.LOAD, ops.STORE):
            offset = [addresses[quad.args[0]], Const(I64, skipped)]
            args[0] = address = Var(PTR)
            self._block.quads.append(Quad(ops.ELEMENT, address, offset, quad.span, layout=type))
        elif quad.op in (ops.SHL, ops.SHR):
            args[1] = quad.args[1]
        result = Var(VECTOR_OF[type]) if quad.result else None
        self._block.quads.append(quad.derive(result, args))
        if quad.result is not None and result is not None:
            vectors[quad.result] = result

"""Loop vectorisation: a loop on SSE2 vectors goes in front of each loop that `counted_loops` recognises.

    guards       enough iterations are left, and no store overlaps another access by part of a vector
    vector loop  a few vectors in each iteration, for as long as at least one scalar iteration is left over
    scalar loop  unchanged; it does the last iterations, or all of them if a guard fails

Invariant: the scalar loop is entered with the values and the memory that it would itself have reached after some
number of iterations. It alone leaves the loop, so the code after it needs no change.

Vector values use the ordinary operations. `convert` to a vector repeats a scalar, and from one adds up its lanes.

    %x: i32 = load %p               %ks: <4 x i32> = convert %k             before the vector loop
    %y: i32 = add %x, %k            %xs: <4 x i32> = load %p
    store %p, %y                    %ys: <4 x i32> = add %xs, %ks
                                    store %p, %ys
"""

from __future__ import annotations

from itertools import combinations

from backends.x86_64 import thresholds
from backends.x86_64.passes.counted_loops import CountedLoop, lane_type, recognise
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
        if len(entries) != 1 or loop.header.cold:
            continue
        counted = recognise(loop)
        if counted is None:
            continue
        initial: dict[Value, Value] = {phi.result: phi.incoming(entries[0]) for phi in loop.header.phis if phi.result}
        overlaps = _possible_overlaps(counted)
        if _is_short(counted, initial[counted.counter]) or len(overlaps) > thresholds.OVERLAP_TESTS.value:
            continue
        preheader = split_edge(function, entries[0], loop.header)
        _Rewriter(function, counted, initial, preheader).run(loop.header, overlaps)


def _lane_count(loop: CountedLoop) -> int:
    return VECTOR_BYTES // loop.element_size


def _stride(loop: CountedLoop) -> int:
    """How many scalar iterations one iteration of the vector loop does."""
    return _lane_count(loop) * thresholds.VECTORS_PER_ITERATION.value


def _is_short(loop: CountedLoop, first: Value) -> bool:
    if not isinstance(loop.bound, Const):
        return False
    start = first.value if isinstance(first, Const) else 0
    return bool(loop.bound.value - start <= thresholds.SHORT_LOOP_ITERATIONS.value * _stride(loop))


def _possible_overlaps(loop: CountedLoop) -> list[tuple[Value, Value]]:
    """The pairs of addresses, at least one of them written, that may lie in one array."""
    array_of: dict[Value, Value] = {
        quad.result: quad.args[0] for quad in loop.linear if quad.op is ops.ELEMENT and quad.result
    }
    accessed = dict.fromkeys(quad.args[0] for quad in loop.lanes if quad.op in (ops.LOAD, ops.STORE))
    written = {quad.args[0] for quad in loop.lanes if quad.op is ops.STORE}
    overlaps = []
    for one, other in combinations(accessed, 2):
        if (one in written or other in written) and _may_alias(array_of[one], array_of[other]):
            overlaps.append((one, other))
    return overlaps


def _may_alias(one: Value, other: Value) -> bool:
    both_named = isinstance(one, Global | Slot) and isinstance(other, Global | Slot)
    return one is other or not both_named


def _lane_operands(quad: Quad) -> list[Value]:
    """The operands that become vectors: all but an address and a shift count."""
    if quad.op in (ops.LOAD, ops.STORE):
        return quad.args[1:]
    if quad.op in (ops.SHL, ops.SHR):
        return quad.args[:1]
    return quad.args


class _Rewriter:
    def __init__(self, function: Function, loop: CountedLoop, initial: dict[Value, Value], preheader: Block) -> None:
        self._function = function
        self._loop = loop
        self._initial = initial  # the value of each phi before the first iteration
        self._stride = Const(loop.counter.type, _stride(loop))
        self._span = loop.lanes[0].span
        self._block = preheader  # where new quads go
        self._rest = Block("last_rounds")  # the scalar loop's new preheader

    def run(self, header: Block, overlaps: list[tuple[Value, Value]]) -> None:
        loop = self._loop
        rest = self._rest
        self._block.quads = []
        rest.quads = [Quad(ops.JUMP, None, [], self._span, (header,))]
        rename_incoming(header, self._block, rest)
        for phi in header.phis:
            merged = Var(phi.args[0].type)
            rest.phis.append(Quad(ops.PHI, merged, [], self._span))
            phi.args[phi.targets.index(rest)] = merged
        self._guard_trip_count()
        self._guard_overlaps(overlaps)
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
        result = Var(type)
        self._block.quads.append(Quad(op, result, list(args), self._span))
        return result

    def _end_block(self, op: ops.Op, args: list[Value], others: list[Block], name: str = "") -> None:
        """End with `op`, whose first target is a new block, and go on there."""
        following = Block(name)
        self._block.quads.append(Quad(op, None, args, self._span, [following, *others]))
        self._function.blocks.append(following)
        self._block = following

    def _require(self, truth: Value) -> None:
        """Go on only if `truth` holds, and else leave all iterations to the scalar loop."""
        for phi, value in zip(self._rest.phis, self._initial.values(), strict=True):
            add_incoming(phi, self._block, value)
        self._end_block(ops.BRANCH, [truth], [self._rest])

    def _copy_linear(self, values: dict[Value, Value]) -> dict[Value, Value]:
        """Compute the linear values from those of the phis."""
        values = values | {quad.result: Var(quad.result.type) for quad in self._loop.linear if quad.result}
        self._block.quads += clone_quads(self._loop.linear, values, {})
        return values

    def _guard_trip_count(self) -> None:
        first = self._initial[self._loop.counter]
        bound = self._loop.bound
        if first is Const(first.type, 0):
            self._require(self._add(ops.GT, BOOL, bound, self._stride))
        else:
            self._require(self._add(ops.GT, BOOL, self._add(ops.SUB, first.type, bound, first), self._stride))
            self._require(self._add(ops.LT, BOOL, first, bound))  # or that difference has wrapped

    def _guard_overlaps(self, overlaps: list[tuple[Value, Value]]) -> None:
        """Two accesses must be to the same element, or at least a whole vector apart."""
        addresses = self._copy_linear(self._initial)
        for one, other in overlaps:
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
        for part in range(thresholds.VECTORS_PER_ITERATION.value):
            vectors |= {phi: current[phi] for phi in loop.sums}
            for quad in loop.lanes:
                self._widen(quad, vectors, addresses, part * _lane_count(loop))
            current |= {phi: vectors[total] for phi, total in loop.sums.items()}
        for variable, step in loop.steps.items():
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
            for arg in _lane_operands(quad):
                if arg not in varying and arg not in vectors:
                    vectors[arg] = self._repeat(arg)
        return vectors

    def _widen(self, quad: Quad, vectors: dict[Value, Value], addresses: dict[Value, Value], skipped: int) -> None:
        """Do `quad` on the lanes that start `skipped` elements further on."""
        type = lane_type(quad)
        args = [vectors.get(arg, arg) for arg in quad.args]
        if quad.op in (ops.LOAD, ops.STORE):
            offset = [addresses[quad.args[0]], Const(I64, skipped)]
            address = Var(PTR)
            args[0] = address
            self._block.quads.append(Quad(ops.ELEMENT, address, offset, quad.span, layout=type))
        elif quad.op in (ops.SHL, ops.SHR):
            args[1] = quad.args[1]
        result = Var(VECTOR_OF[type]) if quad.result else None
        self._block.quads.append(quad.derive(result, args))
        if quad.result is not None and result is not None:
            vectors[quad.result] = result

"""The tests in front of a vector loop, and the scalar code around it.

The guards work out how many iterations the vector loop will cover, and compute the linear values of the first. From
these they tell that, in all those iterations, every check passes, every cell exists, and no two accesses overlap.

Invariant: the guards have no effect and cannot fail. If a test says no, the scalar loop does all the work, and reports
an error at its own moment.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation.counted_loops import CountedLoop
from backends.x86_64.passes.vectorisation.dependences import Overlap
from ir import folding
from ir import operations as ops
from ir.analysis.addresses import Addresses
from ir.analysis.memory import accessed_type
from ir.program import Block, Quad
from ir.span import Span
from ir.types import BOOL, I32, I64, Scalar
from ir.values import TRUE, Const, Value, Var

_ZERO = Const(I64, 0)
_ONE = Const(I64, 1)


class Chain:
    """Builds blocks of which each dominates the next, so that it need compute nothing twice."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self.blocks = [Block()]
        self._computed: dict[object, Value] = {}
        self._required: set[Value] = {TRUE}

    @property
    def block(self) -> Block:
        return self.blocks[-1]

    def add(self, op: ops.Op, type: Scalar, *args: Value) -> Value:
        return self.put(Quad(op, Var(type), list(args), self.span))

    def put(self, quad: Quad) -> Value:
        result = quad.result
        assert result is not None
        first = quad.args[0]
        if quad.op in (ops.ADD, ops.SUB) and first.type in (I32, I64) and quad.args[1] is Const(first.type, 0):
            return first
        if quad.op is ops.CONVERT and first.type is result.type:
            return first
        if (folded := folding.fold(quad, quad.args)) is not None:
            return folded
        value = self._computed.setdefault((quad.op, result.type, quad.layout, quad.index, *quad.args), result)
        if value is result:
            self.block.quads.append(quad)
        return value

    def end_block(self, op: ops.Op, args: list[Value], others: list[Block], name: str = "") -> None:
        """End with `op`, whose first target is a new block, and go on there."""
        following = Block(name)
        self.block.quads.append(Quad(op, None, args, self.span, [following, *others]))
        self.blocks.append(following)

    def require(self, truth: Value, otherwise: Block) -> None:
        if truth not in self._required:
            self._required.add(truth)
            self.end_block(ops.BRANCH, [truth], [otherwise])


class Guards:
    def __init__(self, loop: CountedLoop, chain: Chain, too_short: Block, unsafe: Block) -> None:
        self.covered: Value = _ZERO  # the number of iterations
        self._first: dict[Value | None, Value] = {phi: each.start for phi, each in loop.inductions.items()}
        self._loop = loop
        self._chain = chain
        self._too_short = too_short
        self._unsafe = unsafe

    def first(self, linear: Value) -> Value:
        """The value in the first iteration."""
        return self._first.get(linear, linear)

    def _require(self, op: ops.Op, left: Value, right: Value) -> None:
        self._chain.require(self._chain.add(op, BOOL, left, right), self._unsafe)

    def _word(self, op: ops.Op, *args: Value) -> Value:
        return self._chain.add(op, I64, *args)

    def count_iterations(self, at_once: int, takes_last: bool) -> None:
        """Cover a multiple of `at_once`, a power of two. The counter stays between its start and its limit."""
        bound = self._loop.bound
        chain = self._chain
        low, high = (self._word(ops.CONVERT, end) for end in (bound.induction.start, bound.limit))
        if bound.induction.stride < 0:
            low, high = high, low
        if bound.limit.type is I64:  # then a difference that wraps is negative
            chain.require(chain.add(ops.LT, BOOL, low, high), self._too_short)
        # An iteration that starts further than 1 from the limit is followed by another. Some tests allow more.
        spare = (bound.op in (ops.LE, ops.GE)) + (bound.tested is bound.induction.variable) + takes_last - 1
        count = self._word(ops.ADD, self._word(ops.SUB, high, low), Const(I64, min(spare, 1)))
        chain.require(chain.add(ops.GE, BOOL, count, Const(I64, at_once)), self._too_short)
        self.covered = self._word(ops.AND, count, Const(I64, -at_once))

    def start_first_iteration(self, addresses: Addresses) -> None:
        """In the body's order, so that a uniform load comes after the checks that protect it."""
        loop = self._loop
        optional = {access.args[0]: access for access in loop.accesses if access.args[0] in loop.optional}
        for quad in loop.linear:
            args = [self.first(arg) for arg in quad.args]
            if quad.result is None:
                self._require_check_passes(quad, args)
                continue
            if quad.op is ops.LOAD and quad.args[0] in optional:
                self._require_cells_exist(quad, addresses)
            self._first[quad.result] = self._chain.put(quad.derive(Var(quad.result.type), args))
        for access in optional.values():
            self._require_cells_exist(access, addresses)

    def _require_check_passes(self, check: Quad, args: list[Value]) -> None:
        if check.op is ops.CHECK_INDEX:
            index, length = (self._word(ops.CONVERT, arg) for arg in args)
            self._require_in_range(index, length, self._loop.strides.of(check.args[0]) or 0)
        else:
            self._require(ops.NE if check.op is ops.CHECK_NONZERO else ops.GT, args[0], Const(args[0].type, 0))

    def _require_cells_exist(self, access: Quad, addresses: Addresses) -> None:
        """They do if they lie in a global or a slot."""
        base = addresses.of(access.args[0]).base
        layout = addresses.layout(base)
        assert layout is not None
        size = accessed_type(access).size
        offset = self._word(ops.SUB, self.first(access.args[0]), base)
        index = self._word(ops.SHR, offset, Const(I64, size.bit_length() - 1))
        self._require_in_range(index, Const(I64, layout.size // size), self._loop.direction(access))

    def _require_in_range(self, index: Value, length: Value, direction: int) -> None:
        self._require(ops.GE, index, _ZERO)
        self._require(ops.LT, index, length)
        if direction:
            room = self._word(ops.SUB, length, index) if direction > 0 else self._word(ops.ADD, index, _ONE)
            self._require(ops.LE, self.covered, room)

    def separate(self, overlap: Overlap, vector_bytes: int) -> None:
        """dependences.py has the two conditions."""
        chain = self._chain
        direction = self._loop.direction(overlap.earlier)
        earlier, later = (self.first(access.args[0]) for access in overlap)
        if direction == self._loop.direction(overlap.later):
            lead = self._word(ops.SUB, later, earlier) if direction > 0 else self._word(ops.SUB, earlier, later)
            # It is from 1 to `vector_bytes - 1` only if one less has no high bits. That also rules out `vector_bytes`.
            high_bits = self._word(ops.AND, self._word(ops.SUB, lead, _ONE), Const(I64, -vector_bytes))
            self._require(ops.NE, high_bits, _ZERO)
            return
        gap = self._word(ops.SUB, later, earlier)
        earlier_low, earlier_high = self._stretch(overlap.earlier)
        later_low, later_high = self._stretch(overlap.later)
        above = chain.add(ops.GT, BOOL, gap, self._word(ops.SUB, earlier_high, later_low))
        below = chain.add(ops.LT, BOOL, gap, self._word(ops.SUB, earlier_low, later_high))
        chain.require(chain.add(ops.OR, BOOL, above, below), self._unsafe)

    def stop_short_of(self, overlaps: list[Overlap], at_once: int, too_near: Block) -> Value:
        """Cover no iteration that stores to a uniform load's cell. Returns the limit just after the first that does."""
        chain = self._chain
        clear = self.covered  # the iterations before that one
        for overlap in overlaps:
            load, store = overlap if overlap.later.op is ops.STORE else overlap[::-1]
            cell = self.first(load.args[0])
            start = self.first(store.args[0])
            ahead = self._word(ops.SUB, *((cell, start) if self._loop.direction(store) > 0 else (start, cell)))
            distance = self._word(ops.SHR, ahead, Const(I64, accessed_type(store).size.bit_length() - 1))
            nearer = self._word(ops.SELECT, chain.add(ops.LT, BOOL, distance, clear), distance, clear)
            clear = self._word(ops.SELECT, chain.add(ops.LT, BOOL, distance, _ZERO), clear, nearer)
        bound = self._loop.bound
        type = bound.limit.type
        steps = clear if bound.op in (ops.LE, ops.GE) else self._word(ops.ADD, clear, _ONE)
        advance = ops.ADD if bound.induction.stride > 0 else ops.SUB
        after_store = chain.add(advance, type, bound.induction.start, chain.add(ops.CONVERT, type, steps))
        pause = chain.add(ops.SELECT, type, chain.add(ops.LT, BOOL, clear, self.covered), after_store, bound.limit)
        self.covered = self._word(ops.AND, clear, Const(I64, -at_once))
        chain.require(chain.add(ops.NE, BOOL, self.covered, _ZERO), too_near)
        return pause

    def _stretch(self, access: Quad) -> tuple[Value, Value]:
        """The lowest and the highest cell that the access reaches, in bytes from its first."""
        stride = self._loop.strides.of(access.args[0])
        if not stride:
            return _ZERO, _ZERO
        last = self._word(ops.MUL, self._word(ops.SUB, self.covered, _ONE), Const(I64, stride))
        return (_ZERO, last) if stride > 0 else (last, _ZERO)

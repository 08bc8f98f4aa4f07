"""Value ranges: an interval for each whole number, and differences `a <= b + k` between variables.

One walk down the dominator tree computes the interval of each result. Branches and checks add facts that hold in the
blocks they dominate, and are undone on the way back up. The phis of loop headers are guessed: an interval, and a few
differences from values outside the loop. Each incoming edge then tests the guesses; those that fail are widened or
dropped, and the walk is repeated until all of them hold. The answers of that last walk are sound by induction.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis import intervals
from ir.analysis.addresses import is_array_size
from ir.analysis.cfg import definitions
from ir.analysis.dominators import Dominators, find_dominators
from ir.analysis.intervals import FULL, UNBOUNDED, High, Interval
from ir.operations import Op
from ir.program import Block, Function, Quad
from ir.types import F64, NAT, PTR
from ir.values import Const, Value, Var

_Guess = tuple[bool, Value, int]  # phi <= value + k; or, if the flag is False, value <= phi + k


class Ranges:
    """`of(value)` holds wherever the value is used. The other results are about quads at their own place."""

    def __init__(self, function: Function, dominators: Dominators | None = None) -> None:
        self._tree = dominators or find_dominators(function)
        self._definitions = definitions(function)
        self._assumed: dict[Quad, Interval] = {}
        self._guesses: dict[Quad, list[_Guess]] = {}
        self._tightened: set[Quad] = set()
        number = self._tree.number
        self._headers = {
            block: None
            for block in self._tree.order
            if any(number.get(source, -1) >= number[block] for source in self._tree.predecessors[block])
        }
        for header in self._headers:
            self._guesses.update((phi, self._first_guesses(phi, header)) for phi in header.phis if _tracked(phi))
        for _ in range(thresholds.RANGE_WALKS.value):
            self._walk()
            if self._settle():
                break
        else:
            self._assumed = {phi: FULL[phi.args[0].type] for phi in self._guesses}
            self._guesses = {phi: [] for phi in self._guesses}
            self._walk()
        narrower = {phi: self._incoming[phi] for phi in self._guesses if phi in self._incoming}
        if any(self._assumed[phi] != interval for phi, interval in narrower.items()):
            self._assumed.update(narrower)
            self._walk()

    def of(self, value: Value) -> Interval:
        """For a pointer, 0 stands for nil and 1 for any other."""
        return self._defined.get(value) or _default(value)

    def _first_guesses(self, phi: Quad, header: Block) -> list[_Guess]:
        if phi.args[0].type is PTR:
            return []
        number = self._tree.number
        starts = [arg for arg, source in zip(phi.args, phi.targets, strict=True) if number[source] < number[header]]
        guesses: list[_Guess] = []
        if len(starts) == 1 and not isinstance(starts[0], Const):
            guesses += [(True, starts[0], 0), (False, starts[0], 0)]
        # A loop tested at its end keeps the variable on one side of the limit.
        for source in phi.targets[: thresholds.RANGE_GUESSED_EDGES.value]:
            for block in (source, self._tree.idom.get(source, source)) if number[source] >= number[header] else ():
                test = self._definitions.get(block.terminator.args[0]) if block.terminator.op is ops.BRANCH else None
                if test and test.op in ops.COMPARISONS and {phi.result, phi.incoming(source)} & {*test.args}:
                    limits = [arg for arg in test.args if arg is not phi.result and arg is not phi.incoming(source)]
                    guesses += [(above, limit, k) for limit in limits for above in (True, False) for k in (-1, 0)]
        return list(dict.fromkeys(guesses))

    def _settle(self) -> bool:
        """Weaken the guesses that failed; True if none did."""
        settled = not self._refuted
        for phi in self._guesses:
            if phi in self._incoming:
                old, new = self._assumed[phi], self._incoming[phi]
                if new[0] < old[0] or new[1] > old[1]:
                    self._assumed[phi], settled = self._next_guess(phi, old, new), False
        return settled

    def _next_guess(self, phi: Quad, old: Interval, new: Interval) -> Interval:
        """A widened end may be what made the other end fail, by wrapping; so each phi may take that back once."""
        tighter = (max(old[0], new[0]), min(old[1], new[1]))
        if tighter == old or tighter[0] > tighter[1] or phi in self._tightened:
            return intervals.widen(old, new, phi.args[0].type)
        self._tightened.add(phi)
        return tighter

    # One walk

    def _walk(self) -> None:
        self.exact: set[Quad] = set()  # arithmetic that neither wraps nor stops at zero
        self.passing: set[Quad] = set()  # checks that cannot fail
        self.operands: dict[Quad, list[Interval]] = {}  # of arithmetic, comparisons and branches
        self.small_dividend: set[Quad] = set()  # divisions with 0 <= dividend < divisor
        self._defined: dict[Value, Interval] = {}
        self._current: dict[Value, Interval] = {}
        self._upper: dict[Value, list[tuple[Value, int]]] = {}
        self._undo: list[tuple[Value, Interval | None]] = []  # None undoes a difference
        self._incoming: dict[Quad, Interval] = {}
        self._refuted = False
        self._in_scope: set[Value | None] = set()
        self._positions: dict[Quad, dict[Block, Value]] = {}
        marks = []
        for block, entering in self._tree.walk():
            if entering:
                marks.append(len(self._undo))
                self._enter(block)
            else:
                self._rewind(marks.pop())
                if self._guesses:
                    self._in_scope.difference_update([quad.result for quad in block.phis + block.quads])

    def _rewind(self, mark: int) -> None:
        while len(self._undo) > mark:
            value, interval = self._undo.pop()
            if interval is None:
                self._upper[value].pop()
            else:
                self._current[value] = interval

    def _enter(self, block: Block) -> None:
        sources = self._tree.predecessors[block]
        if len(sources) == 1:
            self._assume_edge(sources[0], block)
        for phi in block.phis:
            if _tracked(phi) and phi.result is not None:
                interval = self._incoming.get(phi) or _default(phi.result)
                self._define(phi.result, self._assumed.setdefault(phi, interval) if phi in self._guesses else interval)
                for above, limit, k in self._guesses.get(phi, ()):
                    self._order(phi.result if above else limit, limit if above else phi.result, k)
                self._defined[phi.result] = self._current[phi.result]
        for quad in block.quads:
            self._step(quad)
        if self._guesses:
            self._in_scope.update([quad.result for quad in block.phis + block.quads])
        for target in block.successors:
            if target.phis:
                mark = len(self._undo)
                self._assume_edge(block, target)
                for phi in target.phis:
                    if _tracked(phi):
                        self._flow(phi, block)
                self._rewind(mark)

    def _flow(self, phi: Quad, source: Block) -> None:
        if phi not in self._positions:
            self._positions[phi] = dict(zip(phi.targets, phi.args, strict=True))
        value = self._positions[phi][source]
        interval = self._now(value)
        self._incoming[phi] = intervals.hull(self._incoming.get(phi, interval), interval)
        if guesses := self._guesses.get(phi):
            # The limit must exist on the way into the loop, so that it is the same on every round.
            self._guesses[phi] = [
                (above, limit, k)
                for above, limit, k in guesses
                if (limit in self._in_scope or limit not in self._definitions)
                and self._at_most(*((value, limit) if above else (limit, value)), k)
            ]
            self._refuted |= len(self._guesses[phi]) < len(guesses) and phi.result in self._defined

    def _now(self, value: Value) -> Interval:
        interval = self._current.get(value)
        if interval is None:
            interval = self._current[value] = _default(value)
        return interval

    def _define(self, value: Value, interval: Interval) -> None:
        self._current[value] = self._defined[value] = interval

    def _step(self, quad: Quad) -> None:
        op, args, result = quad.op, quad.args, quad.result
        if result is None:
            if op in ops.CHECKS:
                self._check(quad)
            elif op is ops.BRANCH:
                self.operands[quad] = [self._now(args[0])]
        elif op.meaning is None:
            if op is ops.NEW or op is ops.NEW_ARRAY:
                self._define(result, (1, 1))
            elif op is ops.LOAD and result.type in FULL and is_array_size(self._definitions.get(args[0])):
                self._define(result, (0, FULL[result.type][1]))
        elif result.type is not F64 and args[0].type is not F64:
            operands = self.operands[quad] = [self._now(arg) for arg in args]
            if op in ops.COMPARISONS:
                holds = self._holds(op, *args)
                self._define(result, (1, 1) if holds else (0, 0) if self._holds(ops.NEGATED[op], *args) else (0, 1))
            else:
                self._arithmetic(quad, result, operands)

    def _arithmetic(self, quad: Quad, result: Value, operands: list[Interval]) -> None:
        op, left, right = quad.op, quad.args[0], quad.args[-1]
        interval = intervals.apply(op, result.type, operands)
        exact = interval is not None
        if op is ops.SUB:
            if (result.type is NAT or operands[1][0] >= 0) and self._at_most(right, left, 0):
                low = max(intervals.least_difference(*operands), int(self._at_most(right, left, -1)))
                high = max(operands[0][1] - operands[1][0], low)
                interval, exact = intervals.clamp(low, high), True
            elif result.type is NAT:
                interval, exact = (0, 0) if self._at_most(left, right, 0) else interval, False
        self._define(result, interval or FULL[result.type])
        if exact:
            self.exact.add(quad)
        if interval is None or result.type is PTR:
            return
        if op is ops.ADD or (op is ops.SUB and exact):
            total, term = (result, left) if op is ops.ADD else (left, result)
            low, high = operands[1]
            self._note(total, term, high)
            self._note(term, total, -low)
        elif op is ops.CONVERT or op is ops.COPY:
            self._note(result, left, 0)
            self._note(left, result, 0)
        elif (op is ops.SUB or op is ops.SHR or op in ops.DIVISIONS) and operands[0][0] >= 0 and operands[1][0] >= 0:
            self._note(result, left, 0)
            if op in ops.DIVISIONS and self._at_most(left, right, -1):
                self.small_dividend.add(quad)
            if op in (ops.REM, ops.UREM) and operands[1][0] > 0:
                self._note(result, right, -1)

    def _check(self, quad: Quad) -> None:
        value = quad.args[0]
        zero = Const(value.type, 0)
        conditions: list[tuple[Op, Value, Value]] = [(ops.NE if quad.op is ops.CHECK_NONZERO else ops.GT, value, zero)]
        if quad.op is ops.CHECK_INDEX:
            conditions = [(ops.GE, value, zero), (ops.LT, value, quad.args[1])]
        if all(self._holds(*condition) for condition in conditions):
            self.passing.add(quad)
        for condition in conditions:
            self._assume(*condition)

    # Facts

    def _assume_edge(self, source: Block, target: Block) -> None:
        branch = source.terminator
        if branch.op is ops.BRANCH:
            taken = target is branch.targets[0]
            self._narrow(branch.args[0], int(taken), int(taken))
            test = self._definitions.get(branch.args[0])
            if test is not None and test.op in ops.COMPARISONS and test.args[0].type is not F64:
                self._assume(test.op if taken else ops.NEGATED[test.op], *test.args)

    def _assume(self, op: Op, a: Value, b: Value) -> None:
        if op is ops.NE:
            for one, other in ((a, b), (b, a)):
                low, high = self._now(one)
                if isinstance(other, Const):
                    self._narrow(one, low + (low == other.value), high - (high == other.value))
                elif a.type is not PTR and self._at_most(one, other, 0):
                    self._order(one, other, -1)
        elif op is ops.EQ:
            self._order(a, b, 0)
            self._order(b, a, 0)
        elif op is ops.LT or op is ops.LE:
            self._order(a, b, -(op is ops.LT))
        else:
            self._order(b, a, -(op is ops.GT))

    def _order(self, a: Value, b: Value, k: int) -> None:
        """From here on, a <= b + k."""
        a_low, b_high = self._now(a)[0], self._now(b)[1]
        self._narrow(a, a_low, b_high + k)
        self._narrow(b, a_low - k, b_high)
        self._note(a, b, k)

    def _narrow(self, value: Value, low: int, high: High) -> None:
        old = self._now(value)
        new = (max(low, old[0]), min(high, old[1]))
        if new != old and new[0] <= new[1] and not isinstance(value, Const):  # an empty one is in unreachable code
            self._undo.append((value, old))
            self._current[value] = new

    def _note(self, a: Value, b: Value, k: High) -> None:
        if isinstance(k, int) and not isinstance(a, Const) and not isinstance(b, Const):
            self._upper.setdefault(a, []).append((b, k))
            self._undo.append((a, None))

    def _at_most(self, a: Value, b: Value, k: int, depth: int | None = None, came_from: Value | None = None) -> bool:
        """Whether a <= b + k is certain, by a chain of at most `depth` differences."""
        if a is b:
            return k >= 0
        high = self._now(a)[1]
        if high is not UNBOUNDED and high <= self._now(b)[0] + k:
            return True
        if depth is None:
            depth = thresholds.RANGE_SEARCH_DEPTH.value
        if depth and a in self._upper:
            for bound, distance in self._upper[a][-thresholds.RANGE_SEARCH_WIDTH.value :]:
                if bound is not came_from and self._at_most(bound, b, k - distance, depth - 1, a):
                    return True
        return False

    def _holds(self, op: Op, a: Value, b: Value) -> bool:
        if a.type is PTR:
            pair = {self._now(a), self._now(b)}
            return pair == {(0, 0)} if op is ops.EQ else pair == {(0, 0), (1, 1)}
        if op is ops.EQ:
            return self._at_most(a, b, 0, 1) and self._at_most(b, a, 0, 1)
        if op is ops.NE:
            return self._at_most(a, b, -1, 2) or self._at_most(b, a, -1, 2)
        if op is ops.LT or op is ops.LE:
            return self._at_most(a, b, -(op is ops.LT))
        return self._at_most(b, a, -(op is ops.GT))


def _tracked(phi: Quad) -> bool:
    return phi.args[0].type is not F64


def _default(value: Value) -> Interval:
    if isinstance(value, Const):
        return intervals.clamp(value.value, value.value) if value.type is NAT else (value.value, value.value)
    return (1, 1) if value.type is PTR and not isinstance(value, Var) else FULL[value.type]


def find_ranges(function: Function, dominators: Dominators | None = None) -> Ranges:
    return Ranges(function, dominators)

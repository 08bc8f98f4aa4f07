"""Value range analysis: abstract interpretation of an SSA routine over intervals and differences (ir.analysis.facts).

    test: %i = phi [0, start], [%next, body]        %i is from 0 to 10
          %go = lt %i, 10
          branch %go, body, done
    body: check_index %i, 10                        here %i is from 0 to 9, so the check passes
          %next = add %i, 1                         from 1 to 10, so the sum does not wrap
          jump test

One *walk* down the dominator tree computes the interval of each result. Branches and checks add facts that hold in the
blocks they dominate, and are undone on the way back up. The walk meets the phis of a loop's header before their back
edges, so it goes on a *hypothesis* for each: an interval, and a few differences from values outside the loop. Each
incoming edge then tests the hypotheses. An interval that fails is *widened*, a difference that fails is dropped, and
the walk is repeated until all of them hold.

Invariant: the answers of a walk are true if its hypotheses are. Hypotheses that every edge confirms are true, by
induction on the iterations. So are the intervals that those edges brought, with which one last walk *narrows*.
"""

from __future__ import annotations

from ir import operations as ops
from ir import thresholds
from ir.analysis import intervals
from ir.analysis.addresses import is_array_size
from ir.analysis.cfg import definitions
from ir.analysis.dominators import Dominators, find_dominators
from ir.analysis.facts import NOT_NIL, Facts, default_interval
from ir.analysis.intervals import FULL, Interval
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Function, Quad
from ir.types import F64, NAT, PTR
from ir.values import Const, Value


class Ranges(NamedTuple):
    """`of(value)` holds wherever the value is used. The other results are about quads at their own place."""

    defined: dict[Value, Interval]
    operands: dict[Quad, list[Interval]]  # of arithmetic, comparisons and branches
    exact: set[Quad]  # arithmetic that neither wraps nor stops at zero
    passing: set[Quad]  # checks that cannot fail
    small_dividend: set[Quad]  # divisions with 0 <= dividend < divisor

    def of(self, value: Value) -> Interval:
        """For a pointer, 0 stands for nil and 1 for any other."""
        return self.defined.get(value) or default_interval(value)


def find_ranges(function: Function, dominators: Dominators | None = None) -> Ranges:
    tree = dominators or find_dominators(function)
    defining = definitions(function)
    hypotheses = _first_hypotheses(tree, defining)
    edges = _survey_edges(tree)
    steps = list(tree.walk())

    def walk() -> _Walk:
        state = _Walk(tree, defining, edges, hypotheses)
        state.run(steps)
        return state

    for _ in range(thresholds.RANGE_WALKS.value):
        last = walk()
        widened = hypotheses.widen(last.incoming)
        if not widened and not last.refuted_a_guess:
            break
    else:
        hypotheses.give_up()
        last = walk()
    if hypotheses.narrow(last.incoming):
        last = walk()
    return last.ranges


# Hypotheses


class _Guess(NamedTuple):
    """A difference between a phi and a limit: phi <= limit + k if the limit is above, else limit <= phi + k."""

    limit: Value
    is_above: bool
    k: int

    def about(self, value: Value) -> tuple[Value, Value, int]:
        """(a, b, k) for a <= b + k, with `value` in the place of the phi."""
        if self.is_above:
            return value, self.limit, self.k
        return self.limit, value, self.k


class _Hypotheses:
    """What is supposed of the phis of loop headers."""

    def __init__(self, guesses: dict[Quad, list[_Guess]]) -> None:
        self.guesses = guesses  # has each of those phis as a key
        self.intervals: dict[Quad, Interval] = {}  # the first walk fills these in, from the edges into the loop
        self._tightened: set[Quad] = set()

    def widen(self, incoming: dict[Quad, Interval]) -> bool:
        """Replace the intervals that do not hold all that came in. False if there are none."""
        changed = False
        for phi in self.guesses:
            if phi in incoming:
                old, new = self.intervals[phi], incoming[phi]
                if new[0] < old[0] or new[1] > old[1]:
                    self.intervals[phi] = self._next_interval(phi, old, new)
                    changed = True
        return changed

    def _next_interval(self, phi: Quad, old: Interval, new: Interval) -> Interval:
        """A widened end may be what made the other end fail, by wrapping; so each phi may take that back once."""
        common = intervals.meet(old, new)
        if common == old or common[0] > common[1] or phi in self._tightened:
            return intervals.widen(old, new, phi.args[0].type)
        self._tightened.add(phi)
        return common

    def narrow(self, incoming: dict[Quad, Interval]) -> bool:
        """Once the hypotheses hold, take what came in for the intervals. False if that changes none."""
        changed = False
        for phi in self.guesses:
            if phi in incoming and incoming[phi] != self.intervals[phi]:
                self.intervals[phi] = incoming[phi]
                changed = True
        return changed

    def give_up(self) -> None:
        for phi in self.guesses:
            self.guesses[phi] = []
            self.intervals[phi] = FULL[phi.args[0].type]


def _is_tracked(phi: Quad) -> bool:
    return phi.args[0].type is not F64


def _first_hypotheses(tree: Dominators, defining: dict[Value, Quad]) -> _Hypotheses:
    guesses = {}
    homes = {quad.result: block for block in tree.order for quad in block.phis + block.quads}

    def exists_on_every_edge(limit: Value, header: Block) -> bool:
        """So also on the way into the loop, which makes it the same in every iteration."""
        if limit not in homes:
            return limit not in defining
        sources = tree.predecessors[header]
        return all(tree.dominates(homes[limit], source) for source in sources if source in tree.number)

    for block, number in tree.number.items():
        # Any edge that goes backwards counts, so a cycle with several entries gets hypotheses too.
        if any(source in tree.number and tree.number[source] >= number for source in tree.predecessors[block]):
            for phi in block.phis:
                if _is_tracked(phi):
                    candidates = _first_guesses(phi, block, tree, defining)
                    guesses[phi] = [guess for guess in candidates if exists_on_every_edge(guess.limit, block)]
    return _Hypotheses(guesses)


def _first_guesses(phi: Quad, header: Block, tree: Dominators, defining: dict[Value, Quad]) -> list[_Guess]:
    if phi.args[0].type is PTR:
        return []
    guesses = []

    # The variable may only go down from its start, or only up.
    edges = zip(phi.args, phi.targets, strict=True)
    starts = [value for value, source in edges if tree.number[source] < tree.number[header]]
    if len(starts) == 1 and not isinstance(starts[0], Const):
        guesses.append(_Guess(starts[0], is_above=True, k=0))
        guesses.append(_Guess(starts[0], is_above=False, k=0))

    # A loop that is tested at its end keeps the variable on one side of the limit.
    for source in phi.targets[: thresholds.RANGE_GUESSED_EDGES.value]:
        if tree.number[source] < tree.number[header]:
            continue
        counters = (phi.result, phi.incoming(source))
        for block in (source, tree.idom.get(source, source)):
            compared = _compared_values(block, defining)
            limits = [value for value in compared if value not in counters]
            if len(limits) < len(compared):
                guesses += [_Guess(limit, above, k) for limit in limits for above in (True, False) for k in (-1, 0)]
    return list(dict.fromkeys(guesses))


def _compared_values(block: Block, defining: dict[Value, Quad]) -> list[Value]:
    """The operands of the comparison on which the block branches, if it does."""
    if block.terminator.op is not ops.BRANCH:
        return []
    test = defining.get(block.terminator.args[0])
    return test.args if test is not None and test.op in ops.COMPARISONS else []


# One walk


class _Edges(NamedTuple):
    """What every walk needs to know of the edges."""

    entrances: dict[Block, Block]  # the source of a block's only edge, back edges aside
    arguments: dict[tuple[Block, Block], list[tuple[Quad, Value]]]  # what an edge brings to each tracked phi


def _survey_edges(tree: Dominators) -> _Edges:
    """What holds on the only edge into a loop holds in all of it: the edge tests values that the loop cannot assign."""
    edges = _Edges({}, {})
    for block in tree.order:
        sources = tree.predecessors[block]
        if len(sources) > 1:
            sources = [source for source in sources if source in tree.number and not tree.dominates(block, source)]
        if len(sources) == 1:
            edges.entrances[block] = sources[0]
        for phi in filter(_is_tracked, block.phis):
            for source, value in zip(phi.targets, phi.args, strict=True):
                edges.arguments.setdefault((source, block), []).append((phi, value))
    return edges


class _Walk:
    def __init__(self, tree: Dominators, defining: dict[Value, Quad], edges: _Edges, hypotheses: _Hypotheses) -> None:
        self.ranges = Ranges(defined={}, operands={}, exact=set(), passing=set(), small_dividend=set())
        self.incoming: dict[Quad, Interval] = {}  # for each phi, the hull of what its edges have brought so far
        self.refuted_a_guess = False  # one that the walk had relied on
        self._tree = tree
        self._defining = defining
        self._hypotheses = hypotheses
        self._facts = Facts()
        self._edges = edges

    def run(self, steps: list[tuple[Block, bool]]) -> None:
        marks = []
        for block, entering in steps:
            if entering:
                marks.append(self._facts.mark())
                self._visit(block)
                self._leave_by_edges(block)
            else:
                self._facts.rewind(marks.pop())

    def _visit(self, block: Block) -> None:
        if block in self._edges.entrances:
            self._assume_edge(self._edges.entrances[block], block)
        for phi in block.phis:
            if _is_tracked(phi):
                self._phi(phi)
        for quad in block.quads:
            self._quad(quad)

    def _define(self, value: Value, interval: Interval) -> None:
        self._facts.define(value, interval)
        self.ranges.defined[value] = interval

    # Edges and phis

    def _assume_edge(self, source: Block, target: Block) -> None:
        branch = source.quads[-1]
        if branch.op is not ops.BRANCH:
            return
        condition = branch.args[0]
        is_true = target is branch.targets[0]
        truth = 1 if is_true else 0
        self._facts.narrow(condition, truth, truth)
        test = self._defining.get(condition)
        if test is not None and test.op in ops.COMPARISONS and test.args[0].type is not F64:
            self._facts.assume(test.op if is_true else ops.NEGATED[test.op], *test.args)

    def _phi(self, phi: Quad) -> None:
        result = phi.result
        assert result is not None
        interval = self.incoming.get(phi) or default_interval(result)
        if phi in self._hypotheses.guesses:
            self._facts.define(result, self._hypotheses.intervals.setdefault(phi, interval))
            for guess in self._hypotheses.guesses[phi]:
                self._facts.assume_at_most(*guess.about(result))
            self.ranges.defined[result] = self._facts.interval(result)
        else:
            self._define(result, interval)

    def _leave_by_edges(self, block: Block) -> None:
        for target in block.quads[-1].targets:
            if target.phis:
                mark = self._facts.mark()
                self._assume_edge(block, target)
                for phi, value in self._edges.arguments.get((block, target), ()):
                    self._flow_into(phi, value)
                self._facts.rewind(mark)

    def _flow_into(self, phi: Quad, value: Value) -> None:
        """Add what one edge brings to a phi, and drop the guesses that this edge does not confirm."""
        interval = self._facts.interval(value)
        self.incoming[phi] = intervals.hull(self.incoming[phi], interval) if phi in self.incoming else interval

        guesses = self._hypotheses.guesses.get(phi)
        if guesses:
            confirmed = [guess for guess in guesses if self._facts.at_most(*guess.about(value))]
            self._hypotheses.guesses[phi] = confirmed
            if len(confirmed) < len(guesses) and phi.result in self.ranges.defined:
                self.refuted_a_guess = True

    # The transfer functions

    def _quad(self, quad: Quad) -> None:
        op = quad.op
        result = quad.result
        if result is None:
            if op in ops.CHECKS:
                self._check(quad)
            elif op is ops.BRANCH:
                self.ranges.operands[quad] = [self._facts.interval(quad.args[0])]
        elif op.meaning is None:
            if op is ops.NEW or op is ops.NEW_ARRAY:
                self._define(result, NOT_NIL)
            elif op is ops.LOAD and result.type in FULL and is_array_size(self._defining.get(quad.args[0])):
                self._define(result, (0, FULL[result.type][1]))
        elif result.type is not F64 and quad.args[0].type is not F64:
            operands = list(map(self._facts.interval, quad.args))
            self.ranges.operands[quad] = operands
            if op in ops.COMPARISONS:
                self._define(result, self._truth(op, *quad.args))
            else:
                self._arithmetic(quad, result, operands)

    def _truth(self, op: Op, a: Value, b: Value) -> Interval:
        if self._facts.holds(op, a, b):
            return 1, 1
        if self._facts.holds(ops.NEGATED[op], a, b):
            return 0, 0
        return 0, 1

    def _check(self, quad: Quad) -> None:
        value = quad.args[0]
        zero = Const(value.type, 0)
        conditions: list[tuple[Op, Value, Value]]
        if quad.op is ops.CHECK_INDEX:
            conditions = [(ops.GE, value, zero), (ops.LT, value, quad.args[1])]
        elif quad.op is ops.CHECK_NONZERO:
            conditions = [(ops.NE, value, zero)]
        else:
            conditions = [(ops.GT, value, zero)]
        if all(self._facts.holds(*condition) for condition in conditions):
            self.ranges.passing.add(quad)
        for condition in conditions:
            self._facts.assume(*condition)  # or else the program has stopped

    def _arithmetic(self, quad: Quad, result: Value, operands: list[Interval]) -> None:
        interval = intervals.apply(quad.op, result.type, operands)
        is_exact = interval is not None
        if quad.op is ops.SUB:
            left, right = quad.args
            if (result.type is NAT or operands[1][0] >= 0) and self._facts.at_most(right, left, 0):
                interval = self._ordered_difference(quad, operands)
                is_exact = True
            elif result.type is NAT:
                is_exact = False  # it may stop at zero
                if self._facts.at_most(left, right, 0):
                    interval = (0, 0)

        self._define(result, interval or FULL[result.type])
        if is_exact:
            self.ranges.exact.add(quad)
        if interval is not None and result.type is not PTR:
            self._relate(quad, result, operands, is_exact)

    def _ordered_difference(self, quad: Quad, operands: list[Interval]) -> Interval:
        """The interval of `left - right`, where 0 <= right <= left."""
        left, right = quad.args
        low = intervals.least_difference(*operands)
        if self._facts.at_most(right, left, -1):
            low = max(low, 1)
        high = operands[0][1] - operands[1][0]
        return intervals.clamp(low, max(high, low))

    def _relate(self, quad: Quad, result: Value, operands: list[Interval], is_exact: bool) -> None:
        """Note the differences between a result that does not wrap and its operands."""
        facts = self._facts
        op = quad.op
        left, right = quad.args[0], quad.args[-1]
        right_low, right_high = operands[-1]
        if op is ops.ADD:
            facts.add_difference(result, left, right_high)
            facts.add_difference(left, result, -right_low)
        elif op is ops.SUB and is_exact:
            facts.add_difference(left, result, right_high)
            facts.add_difference(result, left, -right_low)
        elif op is ops.CONVERT or op is ops.COPY:
            facts.add_difference(result, left, 0)
            facts.add_difference(left, result, 0)
        elif (op is ops.SUB or op is ops.SHR or op in ops.DIVISIONS) and operands[0][0] >= 0 and right_low >= 0:
            facts.add_difference(result, left, 0)
            if op in ops.DIVISIONS and facts.at_most(left, right, -1):
                self.ranges.small_dividend.add(quad)
            if op in (ops.REM, ops.UREM) and right_low > 0:
                facts.add_difference(result, right, -1)

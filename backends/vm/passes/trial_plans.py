"""Finds the loops of trial division, and what in them the digits of digits.py can stand for.

    %q = div %n, %d             the quotient of the pair (%n, %d); so is a phi of the quotients of the incoming pairs
    %t = mul %q, %d
    %r = sub %n, %t             its remainder, as `rem %n, %d` is
    %c = eq %t, %n              a test of divisibility: the remainder is 0
    %g = le %d, %q              a test against the square root, as `le %s, %n` is if %s is the square of %d
    %b = lt %d, %n              a test of order, which a large quotient decides

Invariant: what a plan says of a value is proven. Only whether a block is *rare* is a guess, and that decides cost
alone. trial_division.py says how pairs get their digits.
"""

from __future__ import annotations

from functools import cached_property

from backends.vm import thresholds
from backends.vm.passes.identities import Definition, is_square, latest, ranked_definitions
from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.analysis.polynomials import Polynomials
from ir.analysis.ranges import Ranges, find_ranges
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

_ZERO = Const(NAT, 0)
_ONE = Const(NAT, 1)
_QUOTIENTS = (ops.DIV, ops.UDIV)
_REMAINDERS = (ops.REM, ops.UREM)
_EQUALITIES = (ops.EQ, ops.NE)
_IF_BELOW = (ops.LT, ops.LE, ops.NE)  # the comparisons that hold if the first operand is the smaller


class Pair(NamedTuple):
    dividend: Value
    divisor: Value

    def incoming(self, block: Block, source: Block) -> Pair:
        """What the pair is on the edge from `source` to `block`."""
        arguments: dict[Value | None, Value] = {phi.result: phi.incoming(source) for phi in block.phis}
        return Pair(*(arguments.get(value, value) for value in self))


class Test(NamedTuple):
    """A branch on `quotient op divisor`."""

    branch: Quad
    op: ops.Op
    pair: Pair
    rounds_up: bool  # the quotient; d * d < n holds exactly if d is below n / d rounded up


class OrderTest(NamedTuple):
    """A branch that compares the divisor with the dividend."""

    branch: Quad
    pair: Pair
    if_below: bool  # its outcome if the divisor is the smaller


class Use(NamedTuple):
    """An operand that is the quotient of a pair, or the square of its divisor, and is seldom needed."""

    user: Quad
    number: int
    pair: Pair
    is_square: bool


class Plan:
    def __init__(self) -> None:
        self.stride = 0
        self.joins: dict[Pair, Block] = {}
        self.steps: dict[Pair, Quad] = {}
        self.remainders: list[tuple[Quad, Pair]] = []
        self.divisibility_tests: list[tuple[Quad, Pair]] = []
        self.tests: list[Test] = []
        self.order_tests: list[OrderTest] = []
        self.uses: list[Use] = []
        self.divisor_may_be_zero = False  # and then so is the dividend

    def pairs(self) -> list[Pair]:
        return [*self.joins, *self.steps]


def find_plan(function: Function, loops: Loops, skipped_headers: set[Block]) -> tuple[Loop, Plan] | None:
    """For the first loop that has one. Its division runs in every iteration, perhaps at the head of an inner loop."""
    definitions: dict[Value, Definition] = {}
    for block, innermost in loops.innermost.items():
        pairs = [Pair(*quad.args) for quad in block.quads if quad.op in ops.DIVISIONS and _may_be_trial(*quad.args)]
        for pair in dict.fromkeys(pairs):
            if innermost.header in skipped_headers or not _runs_every_iteration(block, innermost, loops):
                break
            for loop in _loops_to_try(innermost, pair.divisor):
                if loop.header in skipped_headers or not _runs_every_iteration(block, loop, loops):
                    continue
                definitions = definitions or ranked_definitions(loops.dominators)
                plan = _Planner(function, loops, loop, definitions).plan(pair)
                if plan is not None:
                    return loop, plan
    return None


def _loops_to_try(inner: Loop, divisor: Value) -> list[Loop]:
    """An outer loop that hands the divisor in comes first, so that its own test and quotient use the digits too."""
    outer = inner.parent
    if outer is None:
        return [inner]
    starts = [arg for phi in inner.header.phis if phi.result is divisor for arg in phi.args]
    return [outer, inner] if any(phi.result in starts for phi in outer.header.phis) else [inner, outer]


def _may_be_trial(dividend: Value, divisor: Value) -> bool:
    is_small = isinstance(dividend, Const) and dividend.value < thresholds.SMALLEST_STEPPED_DIVIDEND.value
    return divisor.type is NAT and isinstance(divisor, Var) and not is_small


def _runs_every_iteration(block: Block, loop: Loop, loops: Loops) -> bool:
    return all(loops.dominators.dominates(block, latch) for latch in loop.latches)


class _Planner:
    def __init__(self, function: Function, loops: Loops, loop: Loop, definitions: dict[Value, Definition]) -> None:
        self._function = function
        self._tree = loops.dominators
        self._innermost = loops.innermost
        self._loop = loop
        self._definitions = definitions
        self._plan = Plan()
        self._quotients: dict[Value | None, Pair] = {}
        self._multiples: dict[Value | None, Pair] = {}  # the products of a quotient and its divisor

    def plan(self, first: Pair) -> Plan | None:
        plan = self._plan
        if not self._derive_all(first) or not plan.steps:
            return None
        self._find_quotients()
        for block in self._loop.blocks:
            for quad in block.quads:
                self._find_remainder(quad)
            self._find_test(block.terminator)
            self._find_order_test(block.terminator)
        # A divisor that runs far past the square root is cheaper with stepping_divisors.py.
        if not (plan.tests or self._stops_at_computed_limit()) or not self._find_other_uses():
            return None
        doubtful = [pair for pair in plan.pairs() if self._ranges.of(pair.divisor)[0] <= 0]
        plan.divisor_may_be_zero = bool(doubtful)
        return plan if all(self._has_digits(pair) for pair in doubtful) else None

    @cached_property
    def _ranges(self) -> Ranges:
        return find_ranges(self._function, self._tree)

    @cached_property
    def _polynomials(self) -> Polynomials:
        quads = {value: definition.quad for value, definition in self._definitions.items()}
        return Polynomials(quads, self._tree, self._ranges, for_proofs=True)

    def _quad(self, value: Value, *among: ops.Op) -> Quad | None:
        """The value's definition, if it is one of those operations."""
        definition = self._definitions.get(value)
        return definition.quad if definition is not None and definition.quad.op in among else None

    # Pairs

    def _origin(self, pair: Pair) -> Definition | None:
        """The phi or the step in the loop from which the pair's digits follow, if there is one."""
        last = latest(self._definitions, list(pair))
        if last is None or last.block not in self._loop.members:
            return None
        quad = last.quad
        is_step = quad.result is pair.divisor and quad.op is ops.ADD and isinstance(quad.args[1], Const)
        return last if is_step or quad.op is ops.PHI else None

    def _derive_all(self, first: Pair) -> bool:
        """False if the strides differ, or if a usual path would have to divide."""
        plan = self._plan
        work = [first]
        while work:
            pair = work.pop()
            if pair in plan.joins or pair in plan.steps:
                continue
            origin = self._origin(pair)
            if origin is None or len(plan.pairs()) >= thresholds.MOST_TRIAL_PAIRS.value:
                return False
            if origin.quad.op is ops.ADD:
                if not self._accept_stride(origin.quad.args[1]):
                    return False
                plan.steps[pair] = origin.quad
                work.append(Pair(pair.dividend, origin.quad.args[0]))
            else:
                plan.joins[pair] = origin.block
                usual = [source for source in origin.quad.targets if not self._is_rare(source)]
                work += [each for source in usual if not _is_one_off(each := pair.incoming(origin.block, source))]
        return True

    def _has_digits(self, first: Pair) -> bool:
        """Whether the divisor is 0 only if the dividend is, as after `d := n`. By induction, as in `_is_quotient`."""
        assumed: set[Pair] = set()
        claims = [first]
        while claims:
            pair = claims.pop()
            if pair in assumed or pair.divisor is pair.dividend or self._ranges.of(pair.divisor)[0] > 0:
                continue
            division = self._quad(pair.dividend, *_QUOTIENTS)
            if division is not None and division.args[1] is pair.divisor:  # a quotient by 0 is 0
                continue
            assumed.add(pair)
            last = latest(self._definitions, list(pair))
            if last is None or last.quad.op is not ops.PHI or len(assumed) > thresholds.LONGEST_PROOF.value:
                return False
            claims += [pair.incoming(last.block, source) for source in last.quad.targets]
        return True

    def _accept_stride(self, stride: Value) -> bool:
        assert isinstance(stride, Const)
        if not self._plan.stride:
            self._plan.stride = int(stride.value)
        return 0 < int(stride.value) == self._plan.stride <= thresholds.LONGEST_DIVISOR_STRIDE.value

    def _is_rare(self, block: Block) -> bool:
        """Whether the block is outside the loop, or seems to run only after a divisor has been found."""
        if block not in self._loop.members:
            return True
        while block is not self._loop.header:
            sources = [source for source in self._tree.predecessors[block] if not self._tree.dominates(block, source)]
            if all(self._finds_divisor(source.terminator, block) for source in sources):
                return True
            block = self._tree.idom[block]
        return False

    def _finds_divisor(self, branch: Quad, target: Block) -> bool:
        test = self._quad(branch.args[0], *_EQUALITIES) if branch.op is ops.BRANCH else None
        if test is None or (target is branch.targets[0]) != (test.op is ops.EQ):
            return False
        left, right = test.args
        if right is not _ZERO:
            return any(self._quad(side, ops.MUL) for side in test.args)
        difference = self._quad(left, ops.SUB)
        if difference is not None:
            return self._quad(difference.args[1], ops.MUL) is not None
        return self._quad(left, *_REMAINDERS, ops.PHI) is not None

    # Quotients and remainders

    def _find_quotients(self) -> None:
        pairs = self._plan.pairs()
        for block in self._loop.blocks:
            for quad in block.quads:
                if quad.op in _QUOTIENTS and Pair(*quad.args) in pairs:
                    self._quotients[quad.result] = Pair(*quad.args)
        for pair, block in self._plan.joins.items():
            for phi in block.phis:
                if phi.result is not None and self._is_quotient(phi.result, pair):
                    self._quotients[phi.result] = pair

    def _is_quotient(self, first_value: Value, first_pair: Pair) -> bool:
        """By induction, as in identities.py: a claim about phis holds if it does on each edge into their block."""
        assumed: set[tuple[Value, Pair]] = set()
        claims = [(first_value, first_pair)]
        while claims:
            value, pair = claim = claims.pop()
            division = self._quad(value, *_QUOTIENTS)
            if claim in assumed or pair == (value, _ONE) or (division and Pair(*division.args) == pair):
                continue
            assumed.add(claim)
            last = latest(self._definitions, [value, *pair])
            if last is None or last.quad.op is not ops.PHI or len(assumed) > thresholds.LONGEST_PROOF.value:
                return False
            phi = next((phi for phi in last.block.phis if phi.result is value), None)
            for source in last.quad.targets:
                claims.append((phi.incoming(source) if phi else value, pair.incoming(last.block, source)))
        return True

    def _find_remainder(self, quad: Quad) -> None:
        if quad.op in _REMAINDERS and Pair(*quad.args) in self._plan.pairs():
            self._plan.remainders.append((quad, Pair(*quad.args)))
        if quad.op not in (ops.MUL, ops.SUB, *_EQUALITIES):
            return
        for one, other in (quad.args, quad.args[::-1]):
            pair = (self._quotients if quad.op is ops.MUL else self._multiples).get(one)
            if pair is None:
                continue
            if quad.op is ops.MUL and other is pair.divisor:
                self._multiples[quad.result] = pair
            elif quad.op is ops.SUB and quad.args == [pair.dividend, one]:
                self._plan.remainders.append((quad, pair))
            elif quad.op in _EQUALITIES and other is pair.dividend:
                self._plan.divisibility_tests.append((quad, pair))

    # Tests against the square root

    def _find_test(self, branch: Quad) -> None:
        test = self._quad(branch.args[0], *ops.COMPARISONS) if branch.op is ops.BRANCH else None
        if test is None:
            return
        ordering = test.op
        sides = test.args
        if ordering in _EQUALITIES:
            difference = self._quad(sides[0], ops.SUB)
            if difference is None or sides[1] is not _ZERO:
                return
            ordering = ops.LE if test.op is ops.EQ else ops.GT  # x - y stops at 0 exactly if x <= y
            sides = difference.args
        for op, (left, right) in ((ordering, sides), (ops.SWAPPED[ordering], sides[::-1])):
            for pair in self._plan.pairs():
                if self._quotients.get(left) == pair and right is pair.divisor:
                    self._plan.tests.append(Test(branch, op, pair, rounds_up=False))
                    return
                if left is pair.dividend and self._squares(pair, right, self._definitions[branch.args[0]].block, test):
                    self._plan.tests.append(Test(branch, op, pair, rounds_up=op in (ops.GT, ops.LE)))
                    return

    def _find_order_test(self, branch: Quad) -> None:
        test = self._quad(branch.args[0], *ops.COMPARISONS) if branch.op is ops.BRANCH else None
        if test is None or any(known.branch is branch for known in self._plan.tests):
            return
        for op, (left, right) in ((test.op, test.args), (ops.SWAPPED[test.op], test.args[::-1])):
            pair = Pair(dividend=right, divisor=left)
            if pair in self._plan.pairs():
                self._plan.order_tests.append(OrderTest(branch, pair, if_below=op in _IF_BELOW))
                return

    def _stops_at_computed_limit(self) -> bool:
        """Whether the divisor is compared with what an earlier loop has found, which is likely the square root."""
        for block, _ in self._loop.exits():
            test = self._quad(block.terminator.args[0], *ops.COMPARISONS)
            for pair in self._plan.pairs():
                if test is not None and pair.divisor in test.args:
                    limit = test.args[1] if test.args[0] is pair.divisor else test.args[0]
                    if self._comes_from_earlier_loop(limit, pair.dividend):
                        return True
        return False

    def _comes_from_earlier_loop(self, limit: Value, dividend: Value) -> bool:
        seen = {dividend}
        work = [limit]
        while work:
            value = work.pop()
            definition = self._definitions.get(value)
            if value in seen or definition is None or definition.block in self._loop.members:
                continue
            seen.add(value)
            around = self._innermost.get(definition.block)
            if around is not None and self._loop.header not in around.members:
                return True
            is_carried = around is not None and around.header is definition.block and definition.quad.op is ops.PHI
            if definition.quad.op in (ops.PHI, ops.ADD, ops.SUB) and not is_carried:
                work += definition.quad.args
        return False

    def _squares(self, pair: Pair, square: Value, block: Block, user: Quad) -> bool:
        """Whether the pair's divisor is available to a user in the block, and `square` is its square."""
        root = self._definitions.get(pair.divisor)
        if root is None or not self._tree.dominates(root.block, block):
            return False
        if root.block is block and root.quad in block.quads and block.quads.index(root.quad) >= block.quads.index(user):
            return False
        return is_square(self._definitions, self._polynomials, square, pair.divisor)

    # Other uses

    def _find_other_uses(self) -> bool:
        """Quotients and squares take a multiplication from now on. False if a quotient is needed often."""
        plan = self._plan
        replaced = {quad for quad, _ in plan.remainders + plan.divisibility_tests}
        conditions = {test.branch.args[0] for test in plan.tests}
        unneeded = {*conditions, *self._quotients, *self._multiples}
        for block in self._tree.order:
            for quad in block.phis + block.quads:
                if quad in replaced or quad.result in unneeded:
                    continue
                if not all(self._find_use(quad, number, block) for number in range(len(quad.args))):
                    return False
        return True

    def _find_use(self, user: Quad, number: int, block: Block) -> bool:
        value = user.args[number]
        definition = self._definitions.get(value)
        if definition is None or definition.block not in self._loop.members or value.type is not NAT:
            return True
        place = user.targets[number] if user.op is ops.PHI else block
        if value in self._multiples:
            return False
        if block in self._loop.members and not self._is_rare(place):
            return value not in self._quotients
        if value in self._quotients:
            self._plan.uses.append(Use(user, number, self._quotients[value], is_square=False))
        elif not self._is_rare(definition.block) and not self._carries(user, block):
            reader = place.terminator if user.op is ops.PHI else user
            pair = next((pair for pair in self._plan.pairs() if self._squares(pair, value, place, reader)), None)
            if pair is not None:
                self._plan.uses.append(Use(user, number, pair, is_square=True))
        return True

    def _carries(self, user: Quad, block: Block) -> bool:
        """Whether the user only hands a value on within the loop. If that is a square, it is about to be dead."""
        return user.op is ops.PHI and block in self._loop.members


def _is_one_off(pair: Pair) -> bool:
    """Whether the divisor starts again from a constant, or skips to the dividend itself."""
    return isinstance(pair.divisor, Const) or pair.divisor is pair.dividend

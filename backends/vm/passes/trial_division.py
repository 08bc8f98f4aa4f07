"""Strength reduction of trial division: a loop that tries one divisor after another stops dividing and squaring.

The loop keeps the digits of the dividend n in the base of the divisor d (see digits.py). The last is the remainder, and
the others tell how the quotient compares with d. That also decides d * d <= n, which holds exactly if n / d >= d.

    before                              after
      %r = rem %n, %d                     %r = copy %low
      %d.1 = add %d, 1                    step %high, %middle and %low, and add 1 to %d
      %s = mul %d.1, %d.1                 if %high > 0 or %middle >= %d.1: go on
      if %s <= %n: go on

Each *pair* of SSA values (n, d) gets digits of its own, defined where the later of the two is:
- at a phi, by phis of the digits of the pairs that come in;
- at d = d0 + s, by a step from the digits of (n, d0);
- and on an edge that brings any other pair, by a division.

Invariant: wherever both values of a pair are available, its digits are theirs, and its divisor is not 0. That is a
fact about values, so it holds on whichever paths the divisor steps or the dividend changes. One loop is planned and
rewritten at a time.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.passes import digits
from backends.vm.passes.identities import Definition, is_square, latest, ranked_definitions
from ir import operations as ops
from ir import ssa
from ir.analysis.loops import Loop, Loops
from ir.builder import Builder
from ir.editing import add_incoming, split_block, split_edge
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var

_ZERO = Const(NAT, 0)
_REMAINDERS = (ops.REM, ops.UREM)
_ORDERINGS = (ops.LT, ops.LE, ops.GT, ops.GE)


class _Pair(NamedTuple):
    dividend: Value
    divisor: Value


class _Test(NamedTuple):
    """A branch on `quotient op divisor`."""

    branch: Quad
    op: ops.Op
    pair: _Pair
    rounds_up: bool  # the quotient; d * d < n holds exactly if d is below n / d rounded up


class _Use(NamedTuple):
    """An operand that is the quotient of a pair, or the square of its divisor, and is seldom needed."""

    user: Quad
    number: int
    pair: _Pair
    is_square: bool


class _Plan:
    def __init__(self) -> None:
        self.stride = 0
        self.joins: dict[_Pair, Block] = {}
        self.steps: dict[_Pair, Quad] = {}
        self.remainders: list[tuple[Quad, _Pair]] = []
        self.tests: list[_Test] = []
        self.uses: list[_Use] = []

    def pairs(self) -> list[_Pair]:
        return [*self.joins, *self.steps]


def run(function: Function, context: Context) -> bool:
    rewritten: set[Block] = set()
    while len(rewritten) < thresholds.MOST_TRIAL_LOOPS.value:
        found = _next_plan(function, context.loops(function), rewritten)
        if found is None:
            break
        loop, plan = found
        rewritten.add(loop.header)
        _Rewriting(function, plan).run()
        ssa.construct(function)
    return bool(rewritten)


def _next_plan(function: Function, loops: Loops, rewritten: set[Block]) -> tuple[Loop, _Plan] | None:
    definitions: dict[Value, Definition] = {}
    for block, loop in loops.innermost.items():
        if loop.header in rewritten or not _runs_every_iteration(block, loop, loops):
            continue
        for quad in block.quads:
            if quad.op in _REMAINDERS and _may_be_trial(*quad.args):
                definitions = definitions or ranked_definitions(loops.dominators)
                plan = _Planner(function, loops, loop, definitions).plan(_Pair(*quad.args))
                if plan is not None:
                    return loop, plan
    return None


def _may_be_trial(dividend: Value, divisor: Value) -> bool:
    is_small = isinstance(dividend, Const) and dividend.value < thresholds.SMALLEST_STEPPED_DIVIDEND.value
    return divisor.type is NAT and isinstance(divisor, Var) and not is_small


def _runs_every_iteration(block: Block, loop: Loop, loops: Loops) -> bool:
    return all(loops.dominators.dominates(block, latch) for latch in loop.latches)


def _incoming(pair: _Pair, block: Block, source: Block) -> _Pair:
    arguments: dict[Value | None, Value] = {phi.result: phi.incoming(source) for phi in block.phis}
    return _Pair(*(arguments.get(value, value) for value in pair))


class _Planner:
    def __init__(self, function: Function, loops: Loops, loop: Loop, definitions: dict[Value, Definition]) -> None:
        self._function = function
        self._loops = loops
        self._loop = loop
        self._definitions = definitions
        self._plan = _Plan()
        self._tested_squares: dict[Value, tuple[_Pair, Block]] = {}

    def plan(self, first: _Pair) -> _Plan | None:
        if not self._derive_all(first) or not self._plan.steps:
            return None
        if not all(self._is_positive(pair.divisor) for pair in self._plan.pairs()):
            return None
        quotients = self._find_divisions()
        for block in self._loop.blocks:
            self._find_test(block, quotients)
        if not self._plan.tests:  # the divisor may run far past the square root, where stepping_divisors.py is cheaper
            return None
        return self._plan if self._find_other_uses(quotients) else None

    def _origin(self, pair: _Pair) -> Definition | None:
        """The phi or the step in the loop from which the pair's digits follow, if there is one."""
        last = latest(self._definitions, list(pair))
        if last is None or last.block not in self._loop.members:
            return None
        quad = last.quad
        is_step = quad.result is pair.divisor and quad.op is ops.ADD and isinstance(quad.args[1], Const)
        return last if is_step or quad.op is ops.PHI else None

    def _derive_all(self, first: _Pair) -> bool:
        """False if the strides differ, or if every iteration would have to divide."""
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
                work.append(_Pair(pair.dividend, origin.quad.args[0]))
                continue
            plan.joins[pair] = origin.block
            for source in origin.quad.targets:
                incoming = _incoming(pair, origin.block, source)
                if self._origin(incoming) is not None:
                    work.append(incoming)
                elif source in self._loop.members and not self._is_rare(source):
                    return False
        return True

    def _accept_stride(self, stride: Value) -> bool:
        assert isinstance(stride, Const)
        if not self._plan.stride:
            self._plan.stride = int(stride.value)
        return 0 < stride.value == self._plan.stride <= thresholds.LONGEST_DIVISOR_STRIDE.value

    def _is_positive(self, divisor: Value) -> bool:
        """Whether all that reaches it through phis is a positive constant, or a sum with one."""
        seen = set()
        work = [divisor]
        while work:
            value = work.pop()
            if value in seen:
                continue
            seen.add(value)
            definition = self._definitions.get(value)
            if definition is not None and definition.quad.op is ops.PHI:
                work += definition.quad.args
                continue
            if definition is not None and definition.quad.op is ops.ADD:
                value = definition.quad.args[1]
            if not isinstance(value, Const) or value.value == 0:
                return False
        return True

    def _is_rare(self, block: Block) -> bool:
        """Whether the block is outside the loop, or runs only after a remainder has turned out to be 0."""
        if block not in self._loop.members:
            return True
        tree = self._loops.dominators
        while block is not self._loop.header:
            sources = [source for source in tree.predecessors[block] if not tree.dominates(block, source)]
            if all(self._is_zero_edge(source, block) for source in sources):
                return True
            block = tree.idom[block]
        return False

    def _is_zero_edge(self, source: Block, target: Block) -> bool:
        test = self._comparison(source.terminator)
        if test is None or test.op not in (ops.EQ, ops.NE) or test.args[1] is not _ZERO:
            return False
        tested = self._definitions.get(test.args[0])
        is_remainder = tested is not None and tested.quad.op in (*_REMAINDERS, ops.PHI)
        return is_remainder and (target is source.successors[0]) == (test.op is ops.EQ)

    def _comparison(self, branch: Quad) -> Quad | None:
        test = self._definitions.get(branch.args[0]) if branch.op is ops.BRANCH else None
        return test.quad if test is not None and test.quad.op in ops.COMPARISONS else None

    def _find_divisions(self) -> dict[Value | None, _Pair]:
        """Notes the remainders of the pairs, and gives their quotients."""
        pairs = self._plan.pairs()
        quotients: dict[Value | None, _Pair] = {}
        for block in self._loop.blocks:
            for quad in block.quads:
                if quad.op in ops.DIVISIONS and (pair := _Pair(*quad.args)) in pairs:
                    if quad.op in _REMAINDERS:
                        self._plan.remainders.append((quad, pair))
                    else:
                        quotients[quad.result] = pair
        return quotients

    def _find_test(self, block: Block, quotients: dict[Value | None, _Pair]) -> None:
        branch = block.terminator
        test = self._comparison(branch)
        if test is None or test.op not in _ORDERINGS:
            return
        for op, (left, right) in ((test.op, test.args), (ops.SWAPPED[test.op], test.args[::-1])):
            for pair in self._plan.pairs():
                if quotients.get(left) == pair and right is pair.divisor:
                    self._plan.tests.append(_Test(branch, op, pair, rounds_up=False))
                    return
                if left is pair.dividend and self._squares(pair, right, test):
                    self._plan.tests.append(_Test(branch, op, pair, rounds_up=op in (ops.GT, ops.LE)))
                    self._tested_squares[right] = (pair, block)
                    return

    def _squares(self, pair: _Pair, square: Value, test: Quad) -> bool:
        """Whether the pair's divisor is available at the test, and `square` is its square."""
        assert test.result is not None
        place = self._definitions[test.result]
        root = self._definitions.get(pair.divisor)
        if root is None or root.rank > place.rank or not self._loops.dominators.dominates(root.block, place.block):
            return False
        return is_square(self._definitions, square, pair.divisor)

    def _find_other_uses(self, quotients: dict[Value | None, _Pair]) -> bool:
        """Quotients and squares take a multiplication from now on. False if a quotient is needed often."""
        conditions = {test.branch.args[0] for test in self._plan.tests}
        for block in self._function.blocks:
            for quad in block.phis + block.quads:
                if quad.result in conditions:
                    continue
                for number, arg in enumerate(quad.args):
                    place = quad.targets[number] if quad.op is ops.PHI else block
                    if arg in quotients:
                        if block in self._loop.members and not self._is_rare(place):
                            return False
                        self._plan.uses.append(_Use(quad, number, quotients[arg], is_square=False))
                    elif arg in self._tested_squares and block not in self._loop.members:
                        pair, tested_in = self._tested_squares[arg]
                        if self._loops.dominators.dominates(tested_in, place):
                            self._plan.uses.append(_Use(quad, number, pair, is_square=True))
        return True


class _Rewriting:
    """It leaves variables with several definitions, and the old squares and quotients as dead code."""

    def __init__(self, function: Function, plan: _Plan) -> None:
        self._function = function
        self._plan = plan
        self._digits = {pair: digits.new_digits() for pair in plan.pairs()}
        self._on_edges: dict[tuple[Block, Block], Block] = {}  # the quads that are to go on each edge

    def run(self) -> None:
        """What relies on the plan's blocks and operands comes before what changes them."""
        plan = self._plan
        for pair, block in plan.joins.items():
            self._join(pair, block)
        steps = [(quad, quad.args[0], pair) for pair, quad in plan.steps.items()]
        for use in plan.uses:
            self._supply(use)
        for quad, pair in plan.remainders:
            quad.op = ops.COPY
            quad.args = [self._digits[pair].low]
        for (source, target), code in self._on_edges.items():
            block = source if len(source.successors) == 1 else split_edge(self._function, source, target)
            self._insert_before(block.terminator, code)
        for quad, previous, pair in steps:
            self._step(quad, previous, pair)
        for test in plan.tests:
            self._test(test)

    def _block_of(self, quad: Quad) -> Block:
        return next(block for block in self._function.blocks if quad in block.quads or quad in block.phis)

    def _builder(self, block: Block, beside: Quad) -> Builder:
        builder = Builder(self._function, block)
        builder.span = beside.span
        return builder

    def _insert_before(self, quad: Quad, code: Block) -> None:
        quads = self._block_of(quad).quads
        position = quads.index(quad)
        quads[position:position] = code.quads

    def _supply(self, use: _Use) -> None:
        user = use.user
        divisor = use.pair.divisor
        code = Block()
        if user.op is ops.PHI:
            code = self._on_edges.setdefault((user.targets[use.number], self._block_of(user)), code)
        builder = self._builder(code, user)
        if use.is_square:
            user.args[use.number] = builder.binary(ops.MUL, divisor, divisor)
        else:
            user.args[use.number] = digits.quotient(builder, self._digits[use.pair], divisor, self._plan.stride)
        if user.op is not ops.PHI:
            self._insert_before(user, code)

    def _join(self, pair: _Pair, block: Block) -> None:
        first = block.phis[0]
        brought = []
        for source in first.targets:
            incoming = _incoming(pair, block, source)
            if incoming in self._digits:
                brought.append(self._digits[incoming])
            else:
                brought.append(digits.new_digits())
                code = self._on_edges.setdefault((source, block), Block())
                digits.divide_afresh(self._builder(code, first), brought[-1], *incoming)
        for place, digit in enumerate(self._digits[pair]):
            block.phis.append(Quad(ops.PHI, digit, [each[place] for each in brought], first.span, first.targets))

    def _step(self, addition: Quad, previous: Value, pair: _Pair) -> None:
        block = self._block_of(addition)
        done = split_block(self._function, block, block.quads.index(addition))
        block.quads.pop()  # the jump to `done`
        builder = self._builder(block, addition)
        divisor = Var(NAT, "divisor")
        builder.assign(divisor, previous)
        for new, old in zip(self._digits[pair], self._digits[_Pair(pair.dividend, previous)], strict=True):
            builder.assign(new, old)
        digits.step(builder, self._digits[pair], divisor, self._plan.stride, done)
        addition.op = ops.COPY
        addition.args = [divisor]

    def _test(self, test: _Test) -> None:
        block = self._block_of(test.branch)
        if_true, if_false = test.branch.targets
        if_greater, otherwise = (if_true, if_false) if test.op in (ops.GT, ops.GE) else (if_false, if_true)
        high, middle, low = self._digits[test.pair]
        no_high = Block()
        block.quads.pop()
        builder = self._builder(block, test.branch)
        builder.branch(builder.binary(ops.NE, high, _ZERO), if_greater, no_high)
        builder.start(no_high)
        if test.rounds_up:
            middle = builder.binary(ops.ADD, middle, builder.convert(builder.binary(ops.NE, low, _ZERO), NAT))
        builder.branch(builder.binary(test.op, middle, test.pair.divisor), if_true, if_false)
        for phi in if_greater.phis:
            add_incoming(phi, no_high, phi.incoming(block))
        for phi in otherwise.phis:
            phi.targets = [no_high if source is block else source for source in phi.targets]

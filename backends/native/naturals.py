"""Tagged arithmetic: expands `nat` into a fast path on words and a slow path through the library.

A natural below 2^63 is its own word. A larger one is the address of a big number with the top bit set, so its word is
negative and one sign test, of several words or-ed together, tells whether the machine's operation will do. If not,
a cold block calls the library. Value ranges remove the tests of operands and results that are known to be small.
In the word version of a routine (word_versions.py) all of them are, so nothing is left to test here.

    before                        after
      %c: nat = add %a, %b          %sum: i64 = add %a, %b
                                    branch (%a or %b or %sum) < 0, big, join
                                  big:
                                    %slow: i64 = call nat_add, %a, %b
                                  join:
                                    %c: i64 = phi %sum, %slow

Invariant: each natural has one form only. So a small one equals another natural exactly when their words are equal.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from backends.native import routines, thresholds
from backends.native.common_stores import merge_stores
from backends.native.failures import OF_NATURALS
from backends.native.routines import LARGEST_WORD
from backends.native.word_ranges import operand_intervals
from backends.native.word_versions import Plan, WordQuad, add_word_version, plan_versions
from ir import library, ssa
from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.intervals import High
from ir.analysis.ranges import Ranges, find_ranges
from ir.builder import Builder
from ir.editing import add_incoming
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.program import Block, Function, Module, Quad
from ir.types import BOOL, I32, I64, NAT, Array
from ir.values import Const, Global, Value, Var

_ZERO = Const(I64, 0)
_ONE = Const(I64, 1)
_SMALL_BITS = LARGEST_WORD.bit_length()
_LIMB_BYTES = 8
_LOW_HALF = Const(I64, 2**32 - 1)
# Addresses are far below this, so adding less than it to a big number's word leaves the word negative.
_HARMLESS_TERM = 2**62
# Comparisons with a constant that only ask whether a natural is 0. Its word tells that, be it small or big.
_ZERO_TESTS = {(ops.GT, 0): ops.NE, (ops.GE, 1): ops.NE, (ops.LE, 0): ops.EQ, (ops.LT, 1): ops.EQ}
_LIBRARY: dict[Value, Value] = {library.READ_NAT: routines.READ_NAT, library.WRITE_NAT: routines.WRITE_NAT}


def expand_naturals(module: Module, optimise: bool) -> None:
    literals: dict[int, Global] = {}
    plan = plan_versions(module) if optimise else Plan(set(), None)
    for function in module.functions:
        if function in plan.versioned:
            merge_stores(function)  # LLVM would not, once a side exit lies in one of the arms
        ranges = find_ranges(function)
        uses = use_counts(function)
        if function in plan.versioned:
            word_quads = add_word_version(function, ranges, plan.flag, is_called=function is not module.entry)
            _Expansion(function, ranges, uses, word_quads, literals).run()
            ssa.construct(function)
        else:
            _Expansion(function, ranges, uses, {}, literals).run()
    module.globals += literals.values()


def _big_literal(number: int) -> Global:
    """The `Big` of runtime/native/library.h."""
    count = (number.bit_length() + 8 * _LIMB_BYTES - 1) // (8 * _LIMB_BYTES)
    data = number.to_bytes(count * _LIMB_BYTES, "little")
    limbs = []
    for start in range(0, len(data), _LIMB_BYTES):
        limbs.append(int.from_bytes(data[start : start + _LIMB_BYTES], "little", signed=True))
    return Global("number", Array(I64, 1 + len(limbs)), [Const(I64, word) for word in (len(limbs), *limbs)])


class _Operand(NamedTuple):
    """A word, and what is known about its natural at one quad."""

    word: Value
    low: int
    high: High

    @property
    def small(self) -> bool:
        return self.high <= LARGEST_WORD

    @property
    def small_constant(self) -> bool:
        return self.small and self.low == self.high


class _Expansion:
    """Rewrites one routine. The builder writes the fast path; each slow path has a builder of its own."""

    def __init__(
        self,
        function: Function,
        ranges: Ranges,
        uses: Mapping[Value, int],
        word_quads: Mapping[Quad, WordQuad],
        literals: dict[int, Global],
    ) -> None:
        """`ranges` and `uses` are of the routine as it was before it got a word version."""
        self._function = function
        self._literals = literals
        self._ranges = ranges
        self._uses = uses
        self._word_quads = word_quads
        self._prologue = Builder(function, Block())  # makes big constants once, on entry
        self._builder = self._prologue
        self._words: dict[Value, Value] = dict(_LIBRARY)
        self._cold: list[Block] = []  # the slow paths that some branch leads to
        self._exits: dict[Block, list[Block]] = {}  # the blocks that end with each original block's terminator

    def run(self) -> None:
        function = self._function
        originals = function.blocks
        function.blocks = []
        for block in originals:
            self._expand_block(block)
        for block in originals:
            for phi in block.phis:
                self._reconnect(phi)
        function.blocks += self._cold
        function.blocks[0].quads[:0] = self._prologue.block.quads
        _retype(function)

    def _reconnect(self, phi: Quad) -> None:
        """Each predecessor has become several blocks, of which one or two lead here."""
        incoming = list(zip(phi.targets, phi.args, strict=True))
        phi.targets = []
        phi.args = []
        for source, value in incoming:
            for exit in self._exits[source]:
                phi.targets.append(exit)
                phi.args.append(self._word_at_end(exit, value))

    # Operands

    def _word(self, value: Value) -> Value:
        """A variable stays as it is until `_retype` changes its type."""
        if value in self._words:
            return self._words[value]
        if value.type is not NAT or not isinstance(value, Const):
            return value
        if value.value <= LARGEST_WORD:
            return Const(I64, value.value)
        return self._big_constant(value)

    def _big_constant(self, constant: Const) -> Value:
        if constant.value not in self._literals:
            self._literals[constant.value] = _big_literal(constant.value)
        literal = self._literals[constant.value]
        if len(self._prologue.block.quads) >= thresholds.HELD_BIG_CONSTANTS.value:
            return self._builder.call_value(routines.NAT_FROM_STATIC, [literal])  # rematerialised at each use
        self._words[constant] = self._prologue.call_value(routines.NAT_FROM_STATIC, [literal])
        return self._words[constant]

    def _word_at_end(self, block: Block, value: Value) -> Value:
        terminator = block.quads.pop()
        self._builder = Builder(self._function, block)
        self._builder.span = terminator.span
        word = self._word(value)
        block.quads.append(terminator)
        return word

    def _operands(self, quad: Quad) -> list[_Operand]:
        on_words = self._word_quads.get(quad)
        intervals = on_words.operands if on_words else operand_intervals(quad, self._ranges)
        return [_Operand(self._word(arg), *interval) for arg, interval in zip(quad.args, intervals, strict=True)]

    # Blocks and quads

    def _expand_block(self, block: Block) -> None:
        quads = block.quads
        block.quads = []
        self._function.blocks.append(block)
        self._builder = Builder(self._function, block)
        self._exits[block] = []
        test = self._branch_test(quads)
        if test is None:
            self._expand_all(quads)
        else:
            self._expand_all(quads[:-2])
            self._builder.span = test.span
            self._compare_and_branch(test, quads[-1], self._exits[block])
        self._exits[block].append(self._builder.block)

    def _expand_all(self, quads: list[Quad]) -> None:
        for quad in quads:
            self._builder.span = quad.span
            self._expand(quad)

    def _branch_test(self, quads: list[Quad]) -> Quad | None:
        """The comparison of naturals that only decides the branch right after it."""
        if len(quads) < 2 or quads[-1].op is not ops.BRANCH:
            return None
        test = quads[-2]
        if test.op not in ops.COMPARISONS or test.args[0].type is not NAT:
            return None
        only_decides_branch = test.result is quads[-1].args[0] and self._uses[test.result] == 1
        return test if only_decides_branch else None

    def _expand(self, quad: Quad) -> None:
        op = quad.op
        result = quad.result
        is_plain = quad in self._word_quads and self._word_quads[quad].is_plain
        on_naturals = bool(quad.args) and quad.args[0].type is NAT and not is_plain
        if on_naturals and op in _RULES and result is not None:
            _RULES[op](self, quad, result, *self._operands(quad))
        elif on_naturals and op in ops.COMPARISONS and result is not None:
            self._compare(op, result, *self._operands(quad))
        elif on_naturals and op is ops.CHECK_INDEX:
            self._check_index(quad, *self._operands(quad))
        elif on_naturals and op is ops.TRAP:
            self._builder.emit(_reporting(op, quad, [self._word(arg) for arg in quad.args]))
        elif op is ops.CONVERT and result is not None and result.type is NAT:
            self._to_natural(quad, result)
        else:
            quad.args = [self._word(arg) for arg in quad.args]
            self._builder.emit(quad)

    # The two paths

    def _apply(self, op: Op, *args: Value) -> Var:
        return self._builder.value(op, BOOL if op in ops.COMPARISONS else I64, list(args))

    def _slow_path(self) -> Builder:
        return Builder(self._function, Block("big", cold=True))

    def _leave_if(self, condition: Value, slow: Builder) -> None:
        fast = Block(cold=self._builder.block.cold)
        self._builder.branch(condition, slow.block, fast)
        self._builder.start(fast)
        if not self._is_taken(slow):
            self._cold.append(slow.block)

    def _leave_if_negative(self, words: list[Value], slow: Builder) -> None:
        if not words:
            return
        combined, *others = dict.fromkeys(words)  # each word once
        for word in others:
            combined = self._apply(ops.OR, combined, word)
        self._leave_if(self._apply(ops.LT, combined, _ZERO), slow)

    def _is_taken(self, slow: Builder) -> bool:
        """Whether some test leaves for this slow path. One is built at a time, so it can only be the latest."""
        return bool(self._cold) and self._cold[-1] is slow.block

    def _join(self, result: Var, fast_value: Value, slow: Builder, slow_value: Callable[[], Value]) -> None:
        """Define `result` by the path that ran. `slow_value` writes the slow path, if there is one."""
        builder = self._builder
        if not self._is_taken(slow):
            builder.emit(Quad(ops.COPY, result, [fast_value], builder.span))
            return
        slow.span = builder.span
        phi = Quad(ops.PHI, result, [fast_value], builder.span, [builder.block])
        add_incoming(phi, slow.block, slow_value())
        builder.start(Block(cold=builder.block.cold))
        builder.block.phis.append(phi)
        slow.jump(builder.block)

    def _join_with_call(
        self, result: Var, fast_value: Value, slow: Builder, routine: LibraryRoutine, *operands: _Operand
    ) -> None:
        self._join(result, fast_value, slow, lambda: slow.call_value(routine, [x.word for x in operands]))

    # Arithmetic

    def _add(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        total = self._apply(ops.ADD, a.word, b.word)
        if a.high + b.high > LARGEST_WORD:
            operands = [] if min(a.high, b.high) < _HARMLESS_TERM else _maybe_big(a, b)
            self._leave_if_negative([*operands, total], slow)
        self._join_with_call(result, total, slow, routines.NAT_ADD, a, b)

    def _subtract(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        self._leave_if_negative(_maybe_big(a, b), slow)
        difference = self._apply(ops.SUB, a.word, b.word)
        if quad not in self._ranges.exact:
            is_negative = self._apply(ops.LT, difference, _ZERO)
            difference = self._apply(ops.SELECT, is_negative, _ZERO, difference)
        self._join_with_call(result, difference, slow, routines.NAT_SUB, a, b)

    def _multiply(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        if a.high * b.high <= LARGEST_WORD:
            product = self._apply(ops.MUL, a.word, b.word)
        elif a.small_constant or b.small_constant:
            factor, other = (a, b) if a.small_constant else (b, a)
            self._leave_unless_at_most(other, LARGEST_WORD // factor.low, slow)
            product = self._apply(ops.MUL, a.word, b.word)
        else:
            # A big number's word fails one of these tests too, unless the other factor is 0.
            self._leave_if(self._apply(ops.NE, self._apply(ops.MULHI, a.word, b.word), _ZERO), slow)
            product = self._apply(ops.MUL, a.word, b.word)
            self._leave_if_negative([product], slow)
        self._join_with_call(result, product, slow, routines.NAT_MUL, a, b)

    def _leave_unless_at_most(self, a: _Operand, limit: int, slow: Builder) -> None:
        self._leave_if_negative(_maybe_big(a), slow)
        if a.high > limit:
            self._leave_if(self._apply(ops.GT, a.word, Const(I64, limit)), slow)

    def _divide(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        wants_quotient = quad.op in (ops.DIV, ops.UDIV)
        if b.low > 0 or quad.op in (ops.UDIV, ops.UREM):
            self._leave_if_negative(_maybe_big(a, b), slow)
        else:
            # The library divides by 0 too. One less than the divisor's word is negative if the divisor is 0 or big.
            self._leave_if_negative([*_maybe_big(a), self._apply(ops.SUB, b.word, _ONE)], slow)
        fast = self._divide_words(a.word, b.word, wants_quotient)
        self._join_with_call(result, fast, slow, routines.NAT_DIV if wants_quotient else routines.NAT_REM, a, b)

    def _divide_words(self, dividend: Value, divisor: Value, wants_quotient: bool) -> Value:
        if isinstance(divisor, Const) and divisor.value == 0:
            return _ZERO  # never reached
        if isinstance(divisor, Const) and divisor.value.bit_count() == 1:  # a power of two
            if wants_quotient:
                return self._apply(ops.SHR, dividend, Const(I64, divisor.value.bit_length() - 1))
            return self._apply(ops.AND, dividend, Const(I64, divisor.value - 1))
        return self._apply(ops.UDIV if wants_quotient else ops.UREM, dividend, divisor)

    def _shift_left(self, quad: Quad, result: Var, a: _Operand, count: _Operand) -> None:
        slow = self._slow_path()
        self._leave_unless_at_most(a, LARGEST_WORD >> _shift_count(quad), slow)
        fast = self._apply(ops.SHL, a.word, count.word) if _shift_count(quad) < _SMALL_BITS else _ZERO
        self._join_with_call(result, fast, slow, routines.NAT_SHL, a, count)

    def _shift_right(self, quad: Quad, result: Var, a: _Operand, count: _Operand) -> None:
        slow = self._slow_path()
        self._leave_if_negative(_maybe_big(a), slow)
        fast = self._apply(ops.SHR, a.word, count.word) if _shift_count(quad) < _SMALL_BITS else _ZERO
        self._join_with_call(result, fast, slow, routines.NAT_SHR, a, count)

    # Conversions

    def _from_natural(self, quad: Quad, result: Var, a: _Operand) -> None:
        bits = a.word
        if result.type is not BOOL and result.type is not NAT:
            slow = self._slow_path()
            bits = Var(I64)
            self._leave_if_negative(_maybe_big(a), slow)
            self._join_with_call(bits, a.word, slow, routines.NAT_LOW_BITS, a)
        op = ops.COPY if result.type in (I64, NAT) else ops.CONVERT
        self._builder.emit(Quad(op, result, [bits], quad.span))

    def _to_natural(self, quad: Quad, result: Var) -> None:
        (source,) = self._operands(quad)
        slow = self._slow_path()
        word = self._builder.convert(source.word, I64)
        if source.low < 0 and source.word.type is I32:
            word = self._apply(ops.AND, word, _LOW_HALF)
        elif source.low < 0:
            self._leave_if_negative([word], slow)
        self._join_with_call(result, word, slow, routines.NAT_FROM_BITS, source)

    # Comparisons

    def _compare_words(self, op: Op, a: _Operand, b: _Operand, slow: Builder) -> Value:
        for x, y, relation in ((a, b, op), (b, a, ops.SWAPPED[op])):
            if y.low == y.high and (relation, y.high) in _ZERO_TESTS:
                return self._apply(_ZERO_TESTS[relation, y.high], x.word, _ZERO)
        if op not in (ops.EQ, ops.NE):
            self._leave_if_negative(_maybe_big(a, b), slow)
        elif not a.small and not b.small:
            # If either is small, the words decide equality. So one test will do.
            self._leave_if_negative([a.word], slow)
        return self._apply(op, a.word, b.word)

    def _compare_big(self, op: Op, a: _Operand, b: _Operand, slow: Builder) -> Value:
        return slow.binary(op, slow.call_value(routines.NAT_COMPARE, [a.word, b.word]), _ZERO)

    def _compare(self, op: Op, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        fast = self._compare_words(op, a, b, slow)
        self._join(result, fast, slow, lambda: self._compare_big(op, a, b, slow))

    def _compare_and_branch(self, test: Quad, branch: Quad, exits: list[Block]) -> None:
        """Each path has its own branch, so that the fast one needs no boolean in a register."""
        slow = self._slow_path()
        a, b = self._operands(test)
        self._builder.emit(branch.derive(None, [self._compare_words(test.op, a, b, slow)], branch.targets))
        if self._is_taken(slow):
            slow.span = test.span
            slow.emit(branch.derive(None, [self._compare_big(test.op, a, b, slow)], branch.targets))
            exits.append(slow.block)

    def _check_index(self, check: Quad, index: _Operand, length: _Operand) -> None:
        """Against a small length the words decide: taken as unsigned, a big index's word is larger than any."""
        builder = self._builder
        words = [index.word, length.word]
        slow = self._slow_path()
        self._leave_if_negative(_maybe_big(length), slow)
        builder.emit(_reporting(ops.CHECK_INDEX, check, words))
        if self._is_taken(slow):
            failed = Block("failed", [_reporting(ops.TRAP, check, list(words))], cold=True)
            self._cold.append(failed)
            builder.start(Block(cold=builder.block.cold))
            slow.span = check.span
            slow.branch(self._compare_big(ops.LT, index, length, slow), builder.block, failed)


def _reporting(op: Op, original: Quad, words: list[Value]) -> Quad:
    """A check or a trap with the error of `original`, whose values are naturals."""
    return Quad(op, None, words, original.span, index=OF_NATURALS, fault=original.fault)


def _retype(function: Function) -> None:
    """From now on each natural is its word."""
    results = [quad.result for quad in function.quads()]
    for variable in (*function.params, *results):
        if variable is not None and variable.type is NAT:
            variable.type = I64
    if function.result is NAT:
        function.result = I64


def _shift_count(shift: Quad) -> int:
    """The constant itself, since its interval may have been widened."""
    count = shift.args[1]
    assert isinstance(count, Const)
    return int(count.value)


def _maybe_big(*operands: _Operand) -> list[Value]:
    return [operand.word for operand in operands if not operand.small]


# Each takes the quad, its result, and one `_Operand` for each argument.
_RULES: dict[Op, Callable[..., None]] = {
    ops.ADD: _Expansion._add,
    ops.SUB: _Expansion._subtract,
    ops.MUL: _Expansion._multiply,
    **dict.fromkeys(ops.DIVISIONS, _Expansion._divide),
    ops.SHL: _Expansion._shift_left,
    ops.SHR: _Expansion._shift_right,
    ops.CONVERT: _Expansion._from_natural,
}

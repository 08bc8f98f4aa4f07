"""Expands `nat` into operations on words.

A natural below 2^63 is its own word. A larger one is the address of a big number with the top bit set, so its word is
negative and one sign test, of several words or-ed together, tells whether the machine's operation will do. If not,
a cold block calls the library. Value ranges remove the tests of operands and results that are known to be small.

Each natural has one form only. So a word that is small equals another natural exactly when their words are equal.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.native import routines, thresholds
from backends.native.routines import LARGEST_WORD
from ir import library
from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.analysis.intervals import High
from ir.analysis.ranges import find_ranges
from ir.builder import Builder
from ir.editing import add_incoming
from ir.library import LibraryRoutine
from ir.operations import Op
from ir.program import Block, Function, Module, Quad
from ir.types import BOOL, I32, I64, NAT, Array
from ir.values import Const, Global, Value, Var

_ZERO, _ONE = Const(I64, 0), Const(I64, 1)
_LIBRARY: dict[Value, Value] = {library.READ_NAT: routines.READ_NAT, library.WRITE_NAT: routines.WRITE_NAT}


def expand_naturals(module: Module) -> None:
    literals: dict[int, Global] = {}
    for function in module.functions:
        _Expansion(function, literals).run()
    module.globals += literals.values()


def _big_literal(number: int) -> Global:
    """The `Big` of runtime/native/library.h."""
    data = number.to_bytes((number.bit_length() + 63) // 64 * 8, "little")
    limbs = [int.from_bytes(data[start : start + 8], "little", signed=True) for start in range(0, len(data), 8)]
    return Global("number", Array(I64, 1 + len(limbs)), [Const(I64, word) for word in (len(limbs), *limbs)])


class _Operand:
    """A word, and what is known about its natural at one quad."""

    __slots__ = ("high", "low", "word")

    def __init__(self, word: Value, low: int, high: High) -> None:
        self.word, self.low, self.high = word, low, high

    @property
    def small(self) -> bool:
        return self.high <= LARGEST_WORD


class _Expansion:
    def __init__(self, function: Function, literals: dict[int, Global]) -> None:
        self._function, self._literals = function, literals
        self._ranges = find_ranges(function)
        self._uses = use_counts(function)
        self._prologue = Builder(function, Block())
        self._builder = self._prologue
        self._words: dict[Value, Value] = dict(_LIBRARY)
        self._cold: list[Block] = []
        self._exits: dict[Block, list[Block]] = {}  # the blocks that end with each original block's terminator

    def run(self) -> None:
        function = self._function
        originals, function.blocks = function.blocks, []
        for block in originals:
            self._expand_block(block)
        for block in originals:
            for phi in block.phis:
                incoming = list(zip(phi.targets, phi.args, strict=True))
                phi.targets, phi.args = [], []
                for source, value in incoming:
                    for exit in self._exits[source]:
                        phi.targets.append(exit)
                        phi.args.append(self._word_at_end(exit, value))
        function.blocks += self._cold
        function.blocks[0].quads[:0] = self._prologue.block.quads
        for variable in (*function.params, *(quad.result for quad in function.quads())):
            if variable is not None and variable.type is NAT:
                variable.type = I64
        if function.result is NAT:
            function.result = I64

    def _word(self, value: Value) -> Value:
        """A variable stays as it is until `run` changes its type."""
        if value.type is NAT and isinstance(value, Const) and value not in self._words:
            if value.value <= LARGEST_WORD:
                return Const(I64, value.value)
            if value.value not in self._literals:
                self._literals[value.value] = _big_literal(value.value)
            literal = self._literals[value.value]
            if len(self._prologue.block.quads) >= thresholds.HELD_BIG_CONSTANTS.value:
                return self._builder.call_value(routines.NAT_FROM_STATIC, [literal])
            self._words[value] = self._prologue.call_value(routines.NAT_FROM_STATIC, [literal])
        return self._words.get(value, value)

    def _word_at_end(self, block: Block, value: Value) -> Value:
        terminator = block.quads.pop()
        self._builder = Builder(self._function, block)
        self._builder.span = terminator.span
        word = self._word(value)
        block.quads.append(terminator)
        return word

    def _operands(self, quad: Quad) -> list[_Operand]:
        intervals = self._ranges.operands.get(quad) or [self._ranges.of(arg) for arg in quad.args]
        return [_Operand(self._word(arg), *interval) for arg, interval in zip(quad.args, intervals, strict=True)]

    def _expand_block(self, block: Block) -> None:
        quads, block.quads = block.quads, []
        self._function.blocks.append(block)
        builder = self._builder = Builder(self._function, block)
        self._exits[block] = []
        test = self._branch_test(quads)
        for quad in quads[:-2] if test else quads:
            builder.span = quad.span
            self._expand(quad)
        if test:
            builder.span = test.span
            self._compare_and_branch(test, quads[-1], self._exits[block])
        self._exits[block].append(builder.block)

    def _branch_test(self, quads: list[Quad]) -> Quad | None:
        """The comparison of naturals that only decides the branch right after it."""
        if len(quads) < 2 or quads[-1].op is not ops.BRANCH:
            return None
        test = quads[-2]
        fused = test.op in ops.COMPARISONS and test.result is quads[-1].args[0] and self._uses[test.result] == 1
        return test if fused and test.args[0].type is NAT else None

    def _expand(self, quad: Quad) -> None:
        op, result = quad.op, quad.result
        on_naturals = bool(quad.args) and quad.args[0].type is NAT
        if on_naturals and op in _RULES and result is not None:
            _RULES[op](self, quad, result, *self._operands(quad))
        elif on_naturals and op in ops.COMPARISONS and result is not None:
            self._compare(op, result, *self._operands(quad))
        elif on_naturals and op is ops.CHECK_INDEX and not self._operands(quad)[1].small:
            within = Var(BOOL)
            self._compare(ops.LT, within, *self._operands(quad))
            self._builder.check_nonzero(within, quad.fault)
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
        if slow.block not in self._cold[-1:]:
            self._cold.append(slow.block)

    def _leave_if_negative(self, words: list[Value], slow: Builder) -> None:
        if words:
            combined, *others = dict.fromkeys(words)
            for word in others:
                combined = self._apply(ops.OR, combined, word)
            self._leave_if(self._apply(ops.LT, combined, _ZERO), slow)

    def _is_taken(self, slow: Builder) -> bool:
        return slow.block in self._cold[-1:]

    def _join(self, result: Var, fast_value: Value, slow: Builder, slow_value: Callable[[], Value]) -> None:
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

    def _or_call(
        self, result: Var, fast_value: Value, slow: Builder, routine: LibraryRoutine, *operands: _Operand
    ) -> None:
        self._join(result, fast_value, slow, lambda: slow.call_value(routine, [x.word for x in operands]))

    # Arithmetic

    def _add(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow, total = self._slow_path(), self._apply(ops.ADD, a.word, b.word)
        if a.high + b.high > LARGEST_WORD:
            # Addresses are far below 2^62, so adding less than that to a big number's word leaves it negative.
            operands = [] if min(a.high, b.high) < 2**62 else _maybe_big(a, b)
            self._leave_if_negative([*operands, total], slow)
        self._or_call(result, total, slow, routines.NAT_ADD, a, b)

    def _subtract(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        self._leave_if_negative(_maybe_big(a, b), slow)
        difference = self._apply(ops.SUB, a.word, b.word)
        if quad not in self._ranges.exact:
            difference = self._apply(ops.SELECT, self._apply(ops.LT, difference, _ZERO), _ZERO, difference)
        self._or_call(result, difference, slow, routines.NAT_SUB, a, b)

    def _multiply(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        if a.high * b.high <= LARGEST_WORD:
            product = self._apply(ops.MUL, a.word, b.word)
        elif any(x.small and x.low == x.high for x in (a, b)):
            factor, other = (a, b) if a.small and a.low == a.high else (b, a)
            self._leave_unless_at_most(other, LARGEST_WORD // factor.low, slow)
            product = self._apply(ops.MUL, a.word, b.word)
        else:
            # A big number's word fails one of these tests too, unless the other factor is 0.
            self._leave_if(self._apply(ops.NE, self._apply(ops.MULHI, a.word, b.word), _ZERO), slow)
            product = self._apply(ops.MUL, a.word, b.word)
            self._leave_if_negative([product], slow)
        self._or_call(result, product, slow, routines.NAT_MUL, a, b)

    def _leave_unless_at_most(self, a: _Operand, limit: int, slow: Builder) -> None:
        self._leave_if_negative(_maybe_big(a), slow)
        if a.high > limit:
            self._leave_if(self._apply(ops.GT, a.word, Const(I64, limit)), slow)

    def _divide(self, quad: Quad, result: Var, a: _Operand, b: _Operand) -> None:
        slow, quotient = self._slow_path(), quad.op in (ops.DIV, ops.UDIV)
        if b.low or quad.op in (ops.UDIV, ops.UREM):
            self._leave_if_negative(_maybe_big(a, b), slow)
        else:
            self._leave_if_negative([*_maybe_big(a), self._apply(ops.SUB, b.word, _ONE)], slow)
        divisor = b.word.value if isinstance(b.word, Const) else -1
        if divisor == 0:
            fast: Value = _ZERO  # never reached
        elif divisor > 0 and divisor.bit_count() == 1:
            op, operand = (ops.SHR, divisor.bit_length() - 1) if quotient else (ops.AND, divisor - 1)
            fast = self._apply(op, a.word, Const(I64, operand))
        else:
            fast = self._apply(ops.UDIV if quotient else ops.UREM, a.word, b.word)
        self._or_call(result, fast, slow, routines.NAT_DIV if quotient else routines.NAT_REM, a, b)

    def _shift_left(self, quad: Quad, result: Var, a: _Operand, count: _Operand) -> None:
        slow = self._slow_path()
        self._leave_unless_at_most(a, LARGEST_WORD >> _shift_count(quad), slow)
        fast = self._apply(ops.SHL, a.word, count.word) if _shift_count(quad) < 63 else _ZERO
        self._or_call(result, fast, slow, routines.NAT_SHL, a, count)

    def _shift_right(self, quad: Quad, result: Var, a: _Operand, count: _Operand) -> None:
        slow = self._slow_path()
        self._leave_if_negative(_maybe_big(a), slow)
        fast = self._apply(ops.SHR, a.word, count.word) if _shift_count(quad) < 63 else _ZERO
        self._or_call(result, fast, slow, routines.NAT_SHR, a, count)

    # Conversions

    def _from_natural(self, quad: Quad, result: Var, a: _Operand) -> None:
        bits = a.word
        if result.type is not BOOL and result.type is not NAT:
            slow, bits = self._slow_path(), Var(I64)
            self._leave_if_negative(_maybe_big(a), slow)
            self._or_call(bits, a.word, slow, routines.NAT_LOW_BITS, a)
        self._builder.emit(Quad(ops.COPY if result.type in (I64, NAT) else ops.CONVERT, result, [bits], quad.span))

    def _to_natural(self, quad: Quad, result: Var) -> None:
        (source,) = self._operands(quad)
        slow, word = self._slow_path(), self._builder.convert(source.word, I64)
        if source.low < 0 and source.word.type is I32:
            word = self._apply(ops.AND, word, Const(I64, 2**32 - 1))
        elif source.low < 0:
            self._leave_if_negative([word], slow)
        self._or_call(result, word, slow, routines.NAT_FROM_BITS, source)

    # Comparisons

    def _compare_words(self, op: Op, a: _Operand, b: _Operand, slow: Builder) -> Value:
        for x, y, relation in ((a, b, op), (b, a, ops.SWAPPED[op])):
            if y.low == y.high and (relation, y.high) in _ZERO_TESTS:
                return self._apply(_ZERO_TESTS[relation, y.high], x.word, _ZERO)
        if op not in (ops.EQ, ops.NE):
            self._leave_if_negative(_maybe_big(a, b), slow)
        elif not a.small and not b.small:
            self._leave_if_negative([a.word], slow)
        return self._apply(op, a.word, b.word)

    def _compare_big(self, op: Op, a: _Operand, b: _Operand, slow: Builder) -> Value:
        return slow.binary(op, slow.call_value(routines.NAT_COMPARE, [a.word, b.word]), _ZERO)

    def _compare(self, op: Op, result: Var, a: _Operand, b: _Operand) -> None:
        slow = self._slow_path()
        self._join(result, self._compare_words(op, a, b, slow), slow, lambda: self._compare_big(op, a, b, slow))

    def _compare_and_branch(self, test: Quad, branch: Quad, exits: list[Block]) -> None:
        """Each path has its own branch, so that the fast one needs no boolean in a register."""
        slow, (a, b) = self._slow_path(), self._operands(test)
        self._builder.emit(branch.derive(None, [self._compare_words(test.op, a, b, slow)], branch.targets))
        if self._is_taken(slow):
            slow.span = test.span
            slow.emit(branch.derive(None, [self._compare_big(test.op, a, b, slow)], branch.targets))
            exits.append(slow.block)


def _shift_count(shift: Quad) -> int:
    """The constant itself, since its interval may have been widened."""
    count = shift.args[1]
    assert isinstance(count, Const)
    return int(count.value)


def _maybe_big(*operands: _Operand) -> list[Value]:
    return [operand.word for operand in operands if not operand.small]


_ZERO_TESTS = {(ops.GT, 0): ops.NE, (ops.GE, 1): ops.NE, (ops.LE, 0): ops.EQ, (ops.LT, 1): ops.EQ}

_RULES: dict[Op, Callable[..., None]] = {
    ops.ADD: _Expansion._add,
    ops.SUB: _Expansion._subtract,
    ops.MUL: _Expansion._multiply,
    **dict.fromkeys(ops.DIVISIONS, _Expansion._divide),
    ops.SHL: _Expansion._shift_left,
    ops.SHR: _Expansion._shift_right,
    ops.CONVERT: _Expansion._from_natural,
}

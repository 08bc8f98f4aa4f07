"""Type legalisation: the arithmetic of i8, i32 and i64 becomes arithmetic on their bits, which are naturals.

A number that is not negative is its own bits, so wherever the value ranges rule out a negative operand and an overflow,
the natural operation is all that is left. Elsewhere an intrinsic wraps the result or looks at a sign.

Sums and products are right modulo 2^bits even if their operands are too large. So a result whose only use is in another
of them is passed on unwrapped, and `a * b + c - d` is wrapped once.

    before                        after
      %c: i32 = add %a, %b          %x: nat = convert %a
                                    %y: nat = convert %b
                                    %sum: nat = add %x, %y
                                    %bits: nat = call wrap32, %sum
                                    %c: i32 = convert %bits

Invariant: every variable keeps its definition and its value; the conversions cost nothing on the machine.
"""

from __future__ import annotations

from collections.abc import Callable

from backends.interface import Options
from backends.vm import thresholds
from backends.vm.lowering import intrinsics
from backends.vm.lowering.library import Library
from backends.vm.naturals import number
from ir import faults
from ir import operations as ops
from ir.analysis.cfg import reverse_postorder, use_counts
from ir.analysis.intervals import FULL, Interval, Unbounded
from ir.analysis.ranges import Ranges, find_ranges
from ir.builder import Builder
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.types import BOOL, I8, I32, I64, NAT, Scalar
from ir.values import Const, Value, Var

_MACHINE = (I8, I32, I64)
_MOST_NEW_ELEMENTS = 2**32  # clearing more would never end


class _Operand(NamedTuple):
    """`low` and `high` bound the number that `value` stands for."""

    value: Value
    low: int
    high: int


class _Sum(NamedTuple):
    """A natural that is congruent to a number, and at most `largest`."""

    natural: Value
    largest: int


def lower_integers(function: Function, library: Library, options: Options) -> None:
    """Checks stay, but on naturals."""
    ranges = find_ranges(function) if options.optimise else None
    _Lowering(function, library, ranges, options.checks).run()


class _Lowering:
    def __init__(self, function: Function, library: Library, ranges: Ranges | None, checks: bool) -> None:
        self.function = function
        self.library = library
        self.ranges = ranges
        self.checks = checks
        self.uses = use_counts(function)
        self.builder = Builder(function, function.blocks[0])
        self.naturals: dict[Value, Value] = {}  # the bits of each result
        self.unwrapped: dict[Value, _Sum] = {}  # what its only use may take instead
        self.type = I64  # of the operands of the current quad
        self.rules: dict[ops.Op, Callable[..., Value | _Sum]] = {
            ops.ADD: self.add,
            ops.SUB: self.subtract,
            ops.MUL: self.multiply,
            ops.NEG: lambda quad, x: self.call(intrinsics.negate, self.bits(x)),
            ops.ABS: lambda quad, x: self.magnitude(x),
            ops.MULHI: self.high_product,
            ops.SHL: lambda quad, x, count: self.scale(x, 1 << count.low),
            ops.SHR: self.shift_right,
            ops.CONVERT: self.convert,
            **dict.fromkeys(ops.DIVISIONS, self.divide),
            **dict.fromkeys((ops.AND, ops.OR, ops.XOR), self.bitwise),
            **dict.fromkeys(ops.COMPARISONS, self.compare),
        }

    def run(self) -> None:
        order = reverse_postorder(self.function)
        for block in order:
            quads = block.quads
            block.quads = []
            self.builder.block = block
            for phi in block.phis:
                self.lower_phi(phi)
            for quad in quads:
                self.lower_quad(quad)
        # An operand of a phi may come from a later block, so these wait until all have their bits.
        for block in order:
            for phi in block.phis:
                if phi.args[0].type in _MACHINE:
                    phi.args = [self.bits_at_end(*edge) for edge in zip(phi.targets, phi.args, strict=True)]

    def lower_phi(self, phi: Quad) -> None:
        """The phi now chooses among bits, which are converted to its old result."""
        if phi.result is not None and phi.result.type in _MACHINE:
            natural = Var(NAT, phi.result.name)
            self.builder.span = phi.span
            self.define(phi, natural)
            phi.result = natural

    def lower_quad(self, quad: Quad) -> None:
        self.builder.span = quad.span
        self.type = quad.args[0].type if quad.args else NAT
        converts_to_integer = quad.op is ops.CONVERT and quad.result is not None and quad.result.type in _MACHINE
        if converts_to_integer and self.type is NAT:
            self.define(quad, self.narrow(quad))
        elif quad.op in self.rules and (self.type in _MACHINE or converts_to_integer):
            rule = self.rules[quad.op]
            self.define(quad, rule(quad, *self.operands(quad)))
        else:
            if self.type in _MACHINE and quad.op in ops.CHECKS:
                self.check(quad)
            elif self.type is I64 and quad.op is ops.NEW_ARRAY:
                self.limit_elements(quad)
            self.builder.block.quads.append(quad)

    def limit_elements(self, new_array: Quad) -> None:
        args = [self.builder.convert(new_array.args[0], NAT), number(_MOST_NEW_ELEMENTS + 1)]
        self.builder.block.quads.append(Quad(ops.CHECK_INDEX, None, args, new_array.span, fault=faults.OUT_OF_MEMORY))

    def bits_at_end(self, block: Block, value: Value) -> Value:
        terminator = block.quads.pop()
        self.builder.block = block
        self.builder.span = terminator.span
        natural = self.naturals.get(value) or self.builder.convert(value, NAT)
        block.quads.append(terminator)
        return natural

    def intervals(self, quad: Quad) -> list[Interval]:
        known = self.ranges.operands.get(quad) if self.ranges else None
        intervals: list[Interval] = []
        for position, arg in enumerate(quad.args):
            if isinstance(arg, Const):
                intervals.append((arg.value, arg.value))
            elif known:
                intervals.append(known[position])
            else:
                intervals.append(FULL[arg.type])
        return intervals

    def operands(self, quad: Quad) -> list[_Operand]:
        """Of a quad of machine integers."""
        operands = []
        for arg, (low, high) in zip(quad.args, self.intervals(quad), strict=True):
            assert not isinstance(high, Unbounded)
            operands.append(_Operand(arg, low, high))
        return operands

    def define(self, quad: Quad, value: Value | _Sum) -> None:
        result = quad.result
        assert result is not None
        if isinstance(value, _Sum):
            if self.uses.get(result) == 1 and value.largest.bit_length() <= thresholds.MOST_UNWRAPPED_BITS.value:
                self.unwrapped[result] = value
            value = self.wrapped(value, result.type)
        if value.type is NAT:
            self.naturals[result] = value
        self.builder.emit(Quad(ops.COPY if value.type is result.type else ops.CONVERT, result, [value], quad.span))

    # Views of an operand

    def bits(self, x: _Operand) -> Value:
        return self.naturals.get(x.value) or self.builder.convert(x.value, NAT)

    def exactly(self, x: _Operand) -> _Sum:
        """Its bits. The largest are those of the negative number nearest to 0, if there may be one."""
        return _Sum(self.bits(x), x.high if x.low >= 0 else 2**self.type.bits + min(x.high, -1))

    def loosely(self, x: _Operand) -> _Sum:
        """Its bits, or a larger natural with the same low bits."""
        return self.unwrapped.get(x.value) or self.exactly(x)

    def sign(self, x: _Operand) -> Value:
        if x.low >= 0 or x.high < 0:
            return Const(BOOL, x.high < 0)
        return self.call(intrinsics.is_negative, self.bits(x))

    def magnitude(self, x: _Operand) -> Value:
        if isinstance(x.value, Const):
            return number(abs(x.low))
        return self.with_sign(self.bits(x), self.sign(x))

    def at_least_zero(self, x: _Operand) -> Value:
        return self.bits(x) if x.low >= 0 else self.call(intrinsics.at_least_zero, self.bits(x))

    def call(self, intrinsic: Callable[[int], LibraryRoutine], *args: Value) -> Value:
        return self.builder.call_value(intrinsic(self.type.bits), args)

    def wrapped(self, value: _Sum, type: Scalar) -> Value:
        if value.largest < 2**type.bits:
            return value.natural
        return self.builder.call_value(intrinsics.wrap(type.bits), [value.natural])

    def with_sign(self, magnitude: Value, sign: Value) -> Value:
        if isinstance(sign, Const):
            return self.call(intrinsics.negate, magnitude) if sign.value else magnitude
        return self.call(intrinsics.negate_if, magnitude, self.builder.convert(sign, NAT))

    # Rules

    def add(self, quad: Quad, x: _Operand, y: _Operand) -> _Sum:
        if isinstance(x.value, Const):
            x, y = y, x
        if isinstance(y.value, Const) and y.low < 0:
            return self.difference(x, _Sum(number(-y.low), -y.low), never_below_zero=x.low + y.low >= 0)
        left = self.loosely(x)
        right = self.loosely(y)
        return _Sum(self.builder.binary(ops.ADD, left.natural, right.natural), left.largest + right.largest)

    def subtract(self, quad: Quad, x: _Operand, y: _Operand) -> _Sum:
        ordered = x.low >= y.high
        if self.ranges and quad.result and quad in self.ranges.exact:
            least_result, _ = self.ranges.of(quad.result)
            ordered = ordered or least_result >= 0
        return self.difference(x, self.exactly(y), never_below_zero=ordered and y.low >= 0)

    def difference(self, x: _Operand, y: _Sum, never_below_zero: bool) -> _Sum:
        left = self.loosely(x)
        if never_below_zero:
            return _Sum(self.builder.binary(ops.SUB, left.natural, y.natural), left.largest)
        if isinstance(y.natural, Const) and 0 < y.largest <= thresholds.LONGEST_DECREASE.value:
            natural = self.builder.call_value(intrinsics.decrease(self.type.bits, y.largest), [left.natural])
        else:
            natural = self.builder.call_value(intrinsics.subtract(self.type.bits), [left.natural, y.natural])
        return _Sum(natural, max(left.largest, 2**self.type.bits - 1))

    def multiply(self, quad: Quad, x: _Operand, y: _Operand) -> Value | _Sum:
        if isinstance(x.value, Const):
            x, y = y, x
        if isinstance(y.value, Const):
            product = self.scale(x, abs(y.low))
            return product if y.low >= 0 else self.call(intrinsics.negate, self.wrapped(product, self.type))
        # Not loosely: the machine's loop takes an iteration for each bit of the smaller factor.
        left = self.exactly(x)
        right = self.exactly(y)
        return _Sum(self.builder.binary(ops.MUL, left.natural, right.natural), left.largest * right.largest)

    def scale(self, x: _Operand, factor: int) -> _Sum:
        natural, largest = self.loosely(x)
        return _Sum(self.builder.binary(ops.MUL, natural, number(factor)), largest * factor)

    def high_product(self, quad: Quad, x: _Operand, y: _Operand) -> Value:
        product = self.builder.binary(ops.MUL, self.bits(x), self.bits(y))
        return self.builder.binary(ops.SHR, product, number(self.type.bits))

    def divide(self, quad: Quad, x: _Operand, y: _Operand) -> Value:
        if quad.op in (ops.UDIV, ops.UREM):
            return self.builder.binary(quad.op, self.bits(x), self.bits(y))
        # Unchecked, a zero divisor must not send the machine into an endless loop.
        op = quad.op
        if self.checks:
            op = ops.UDIV if quad.op is ops.DIV else ops.UREM
        result: Value = self.builder.binary(op, self.magnitude(x), self.magnitude(y))
        result = self.with_sign(result, self.sign(x))
        if quad.op is ops.DIV:  # a remainder has the sign of its dividend alone
            result = self.with_sign(result, self.sign(y))
        return result

    def shift_right(self, quad: Quad, x: _Operand, count: _Operand) -> Value:
        builder = self.builder
        shifted = builder.binary(ops.SHR, self.bits(x), number(count.low))
        if x.low >= 0:
            return shifted
        ones = number(2**self.type.bits - 2 ** (self.type.bits - count.low))
        sign_bits = builder.binary(ops.MUL, builder.convert(self.sign(x), NAT), ones)
        return builder.binary(ops.ADD, shifted, sign_bits)

    def bitwise(self, quad: Quad, x: _Operand, y: _Operand) -> Value:
        builder = self.builder
        is_low_mask = isinstance(y.value, Const) and y.low >= 0 and (y.low + 1).bit_count() == 1
        if quad.op is ops.AND and is_low_mask:
            return builder.binary(ops.UREM, self.loosely(x).natural, number(y.low + 1))
        left = self.bits(x)
        right = self.bits(y)
        both = builder.call_value(self.library.routine("bitwise_and"), [left, right])
        if quad.op is ops.AND:
            return both
        either = builder.binary(ops.SUB, builder.binary(ops.ADD, left, right), both)
        return either if quad.op is ops.OR else builder.binary(ops.SUB, either, both)

    def narrow(self, quad: Quad) -> Value | _Sum:
        """Converts a natural, which is the only operand that may have no upper bound."""
        assert quad.result is not None
        ((_, largest),) = self.intervals(quad)
        if isinstance(largest, Unbounded):
            return self.builder.call_value(intrinsics.wrap(quad.result.type.bits), quad.args)
        return _Sum(quad.args[0], largest)

    def convert(self, quad: Quad, x: _Operand) -> Value | _Sum:
        assert quad.result is not None
        source = self.type
        target = quad.result.type
        if target is BOOL:
            return self.builder.binary(ops.NE, self.bits(x), number(0))
        if target is not NAT and target.bits < source.bits:
            return self.loosely(x)
        if target is NAT or target is source or x.low >= 0:
            return self.bits(x)
        return self.builder.call_value(intrinsics.extend(source.bits, target.bits), [self.bits(x)])

    def compare(self, quad: Quad, x: _Operand, y: _Operand) -> Value:
        op = quad.op
        builder = self.builder
        same_signs = min(x.low, y.low) >= 0 or max(x.high, y.high) < 0
        if op in (ops.EQ, ops.NE) or same_signs:
            return builder.binary(op, self.bits(x), self.bits(y))
        if op in (ops.LT, ops.GE):
            op = ops.SWAPPED[op]
            x, y = y, x
        above = self.greater(x, y)
        return above if op is ops.GT else builder.unary(ops.NOT, above)

    def greater(self, x: _Operand, y: _Operand) -> Value:
        """Against a number that is not negative, all the negative ones compare as 0 does, or as -1."""
        builder = self.builder
        if x.low == x.high == 0:
            return self.sign(y)
        if y.low == y.high == -1:
            return builder.unary(ops.NOT, self.sign(x))
        if y.low >= 0 or x.low > 0:
            return builder.binary(ops.GT, self.at_least_zero(x), self.at_least_zero(y))
        return self.call(intrinsics.greater, self.bits(x), self.bits(y))

    def check(self, quad: Quad) -> None:
        """A negative index is a huge natural, so one comparison tests both ends."""
        operands = self.operands(quad)
        if quad.op is ops.CHECK_POSITIVE:
            quad.op = ops.CHECK_NONZERO
            quad.args = [self.at_least_zero(operands[0])]
        else:
            quad.args = [self.bits(operand) for operand in operands]

"""Legalisation: builds each operation on vectors out of those that the processor has, and counts their cost.

    %m = min %a, %b         %c = gt %b, %a                  on SSE2
                            %m = select %c, %a, %b

Invariant: no vector quad can trap. So a lane may hold junk, from an arm that its iteration did not take.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation import NotVectorisable
from backends.x86_64.processor import Level
from backends.x86_64.selection.division import reciprocal
from backends.x86_64.vectors import LANE_OF, MAX, MIN, PACKED, SEQUENCES, SIGN, SPARSE_STORE, VECTOR_OF
from ir import operations as ops
from ir.named_tuple import NamedTuple
from ir.program import Quad
from ir.span import Span
from ir.types import F64, I8, I32, I64, Scalar
from ir.values import Const, Value, Var

INTEGER_OF_SIZE = {lane.size: lane for lane in (I8, I32, I64)}
_ALL_BUT_SIGN_BIT = Const(I64, 2**63 - 1)
_SPARSE_STORE_INSTRUCTIONS = 5


class Mask(NamedTuple):
    """Truth values. Negating them takes no instruction, since a `select` can exchange its choices instead."""

    vector: Value
    inverted: bool = False

    def negated(self) -> Mask:
        return Mask(self.vector, not self.inverted)


def lane_of(value: Value) -> Scalar:
    """Of a vector, or of a constant that stands for one."""
    return LANE_OF.get(value.type, value.type)


class PackedBuilder:
    """Collects vector quads. An operand is a vector or a constant."""

    def __init__(self, level: Level, span: Span) -> None:
        self.quads: list[Quad] = []
        self.cost = 0  # in instructions
        self.span = span
        self._level = level
        self._packed = PACKED[level]

    def vector_type(self, lane: Scalar) -> Scalar:
        return VECTOR_OF[lane, self._level.vector_bytes]

    def emit(self, op: ops.Op, lane: Scalar, *args: Value, cost: int = 1) -> Var:
        result = Var(self.vector_type(lane))
        self.quads.append(Quad(op, result, list(args), self.span))
        self.cost += cost
        return result

    def primitive(self, op: ops.Op, *args: Value) -> Var:
        """An operation that selection knows."""
        lane = lane_of(args[-1])
        cost = 1 if (op, lane) in self._packed else SEQUENCES.get((op, lane))
        if cost is None:
            raise NotVectorisable
        return self.emit(op, INTEGER_OF_SIZE[lane.size] if op in ops.COMPARISONS else lane, *args, cost=cost)

    def store_sparsely(self, address: Value, new: Value, old: Value) -> None:
        self.quads.append(Quad(SPARSE_STORE, None, [address, new, self.variable(old)], self.span))
        self.cost += _SPARSE_STORE_INSTRUCTIONS

    def variable(self, value: Value) -> Value:
        return self.emit(ops.CONVERT, value.type, value) if isinstance(value, Const) else value

    def arithmetic(self, op: ops.Op, *args: Value) -> Value:
        lane = lane_of(args[0])
        if op is ops.MUL and lane is not F64:
            return self._multiply(*args)
        if (op, lane) in self._packed:
            return self.primitive(op, *args)
        if op in (ops.DIV, ops.UDIV) and lane is I32:
            return self._divide(args[0], args[1], signed=op is ops.DIV)
        if op in (ops.REM, ops.UREM):
            return self._remainder(args[0], args[1], signed=op is ops.REM)
        if op in (MIN, MAX):
            return self.select(self.compare(ops.LT if op is MIN else ops.GT, *args), *args)
        if op is ops.NEG:
            return self._negate(args[0])
        if op is ops.ABS:
            return self._absolute(args[0])
        raise NotVectorisable

    # Truth values.

    def compare(self, op: ops.Op, left: Value, right: Value) -> Mask:
        lane = lane_of(left)
        if (op, lane) in self._packed:
            return Mask(self.primitive(op, left, right))
        if (ops.SWAPPED[op], lane) in self._packed:
            return Mask(self.primitive(ops.SWAPPED[op], right, left))
        if op is ops.LT and right is Const(I64, 0):
            return Mask(self.primitive(SIGN, left))
        if lane is I8 and op in (ops.LE, ops.GE):  # bytes are unsigned, and only their extremes are
            return Mask(self.primitive(ops.EQ, self.primitive(MIN if op is ops.LE else MAX, left, right), left))
        if op in ((ops.NE, ops.LT, ops.GT) if lane is I8 else (ops.NE, ops.LE, ops.GE)):
            return self.compare(ops.NEGATED[op], left, right).negated()
        raise NotVectorisable

    def select(self, mask: Mask, yes: Value, no: Value) -> Value:
        if mask.inverted:
            yes, no = no, yes
        if Const(lane_of(yes), 0) in (yes, no):
            return self.emit(ops.SELECT, lane_of(yes), mask.vector, yes, no)
        return self.primitive(ops.SELECT, mask.vector, yes, no)

    def both(self, one: Mask, other: Mask) -> Mask:
        if one.inverted and other.inverted:
            return Mask(self.primitive(ops.OR, one.vector, other.vector), inverted=True)
        if other.inverted:
            one, other = other, one
        return Mask(self.select(one, other.vector, Const(lane_of(one.vector), 0)))

    def either(self, one: Mask, other: Mask) -> Mask:
        return self.both(one.negated(), other.negated()).negated()

    # Numbers.

    def _negate(self, value: Value) -> Value:
        lane = lane_of(value)
        if lane is F64:
            return self.primitive(ops.XOR, value, Const(F64, -0.0))
        return self.primitive(ops.SUB, Const(lane, 0), value)

    def _absolute(self, value: Value) -> Value:
        lane = lane_of(value)
        if lane is F64:
            return self.emit(ops.AND, F64, value, _ALL_BUT_SIGN_BIT)
        sign = self.primitive(SIGN, value)
        return self.primitive(ops.SUB, self.primitive(ops.XOR, value, sign), sign)

    def _shift(self, op: ops.Op, value: Value, count: int) -> Value:
        return self.primitive(op, value, Const(lane_of(value), count)) if count else value

    def _multiply(self, left: Value, right: Value) -> Value:
        """By shifts, if a factor is a power of two, or the sum or the difference of two."""
        if isinstance(left, Const):
            left, right = right, left
        if isinstance(right, Const) and right.value > 0:
            lowest = right.value & -right.value
            low_shift = lowest.bit_length() - 1
            if right.value == lowest:
                return self._shift(ops.SHL, left, low_shift)
            for op, power in (ops.ADD, right.value - lowest), (ops.SUB, right.value + lowest):
                if power.bit_count() == 1:
                    high = self._shift(ops.SHL, left, power.bit_length() - 1)
                    return self.primitive(op, high, self._shift(ops.SHL, left, low_shift))
        return self.primitive(ops.MUL, left, right)

    def _divide(self, dividend: Value, divisor: Value, signed: bool) -> Value:
        """By a constant, as selection/division.py does it."""
        if not isinstance(divisor, Const) or divisor.value <= 1:
            return self.primitive(ops.DIV, dividend, divisor)
        if divisor.value.bit_count() == 1:
            if signed:
                bias = self.primitive(ops.AND, self.primitive(SIGN, dividend), Const(I32, divisor.value - 1))
                dividend = self.primitive(ops.ADD, dividend, bias)
            return self._shift(ops.SHR, dividend, divisor.value.bit_length() - 1)
        number, shift = reciprocal(divisor.value, I32.bits - 1, least_shift=I32.bits)
        factor = Const(I32, I32.wrap(number))
        high = self.primitive(ops.MULHI, dividend, factor)
        if not signed:
            return self._shift(ops.SHR, high, shift - I32.bits)
        # The product took a negative dividend as 2**32 more, which made its high half too large by the factor.
        sign = self.primitive(SIGN, dividend)
        corrected = self.primitive(ops.SUB, high, self.primitive(ops.AND, sign, factor))
        return self.primitive(ops.SUB, self._shift(ops.SHR, corrected, shift - I32.bits), sign)

    def _remainder(self, dividend: Value, divisor: Value, signed: bool) -> Value:
        if isinstance(divisor, Const) and divisor.value > 0 and divisor.value.bit_count() == 1:
            low_bits = Const(divisor.type, divisor.value - 1)
            if not signed:
                return self.primitive(ops.AND, dividend, low_bits)
            bias = self.primitive(ops.AND, self.primitive(SIGN, dividend), low_bits)
            biased = self.primitive(ops.ADD, dividend, bias)
            return self.primitive(ops.SUB, self.primitive(ops.AND, biased, low_bits), bias)
        quotient = self.arithmetic(ops.DIV if signed else ops.UDIV, dividend, divisor)
        return self.primitive(ops.SUB, dividend, self._multiply(quotient, divisor))

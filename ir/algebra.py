"""Algebraic simplification and reassociation: the identities that value numbering applies to one quad at a time.

    %a = add %x, 1                      %a = add %x, 1
    %b = add 2, %a               =>     %b = add %x, 3
    %c = sub %a, %x                     (%c is 1)

Invariant: the new value equals the old for all operands, also where they wrap or stop at zero.

A rule gives a value to use instead of the quad's result, or None. Constants stand on the right, and a machine integer
subtracts a constant by adding its negation. Machine integers form a ring, so its laws hold although they wrap; `nat`
subtraction stops at zero, so it gets only the laws that survive that; reals get almost none.
"""

from __future__ import annotations

from collections.abc import Callable
from math import frexp
from typing import Protocol

from ir import folding
from ir import operations as ops
from ir.analysis.addresses import is_constant_field
from ir.operations import Op
from ir.program import Quad
from ir.types import BOOL, F64, NAT, PTR, Record, Scalar
from ir.values import FALSE, NIL, TRUE, Const, Global, Value, Var

_MAX_RECIPROCAL_EXPONENT = 1000  # well inside the range of a double, so the reciprocal is a normal number too


class Rewriter(Protocol):
    definitions: dict[Value, Quad]

    def make(self, op: Op, *args: Value, type: Scalar | None = None) -> Value:
        """The value of a new quad, itself simplified."""


def simplify(code: Rewriter, quad: Quad) -> Value | None:
    op = quad.op
    args = quad.args
    if len(args) == 2 and isinstance(args[0], Const) and (op.commutative or op in ops.COMPARISONS):
        quad.op = ops.SWAPPED.get(op, op)
        quad.args = args[::-1]
    rules = _REAL_RULES if args and args[0].type is F64 else _RULES
    rule = rules.get(quad.op)
    return None if rule is None else rule(code, quad, *quad.args)


def _number(value: Value) -> int | None:
    return value.value if isinstance(value, Const) else None


def _operands(code: Rewriter, value: Value, *wanted: Op) -> list[Value]:
    """The operands of the quad that defines `value`, if it is one of `wanted`."""
    quad = code.definitions.get(value)
    return quad.args if quad is not None and quad.op in wanted else []


def _with_constant(code: Rewriter, value: Value, *wanted: Op) -> tuple[Value, int] | None:
    args = _operands(code, value, *wanted)
    return (args[0], args[1].value) if args and isinstance(args[1], Const) else None


def _offset(code: Rewriter, value: Value, amount: int) -> Value:
    if value.type is NAT and amount < 0:
        return code.make(ops.SUB, value, Const(NAT, -amount))
    return code.make(ops.ADD, value, Const(value.type, value.type.wrap(amount)))


def _combined(code: Rewriter, op: Op, inner: tuple[Value, int], combine: Op, number: int) -> Value | None:
    """`x op (c combine number)` for an `inner` of x and c, unless that constant is too long."""
    value, constant = inner
    combined = folding.compute(combine, value.type, constant, number)
    return combined and code.make(op, value, combined)


def _add(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    if (amount := _number(b)) is not None:
        if inner := _with_constant(code, a, ops.ADD):
            return _combined(code, ops.ADD, inner, ops.ADD, amount)  # (x + c) + d = x + (c + d)
        return a if amount == 0 else None
    if a.type is not NAT:
        for one, other in ((a, b), (b, a)):
            difference = _operands(code, one, ops.SUB)
            if difference and difference[1] is other:
                return difference[0]  # (x - y) + y = x
            if negated := _operands(code, one, ops.NEG):
                return code.make(ops.SUB, other, *negated)  # -x + y = y - x
    return None


def _rounded_down_by(code: Rewriter, value: Value, dividend: Value) -> Value | None:
    """The divisor, if `value` is `dividend / divisor * divisor`."""
    factors = _operands(code, value, ops.MUL)
    terms = _operands(code, value, ops.ADD)
    if terms and terms[0] is terms[1]:
        factors = [terms[0], Const(value.type, 2)]
    if not factors:
        return None
    for quotient, divisor in (factors, factors[::-1]):
        if _operands(code, quotient, ops.DIV, ops.UDIV) == [dividend, divisor]:
            return divisor
    return None


def _left_over(code: Rewriter, a: Value, divisor: Value) -> Value:
    """`a - a / divisor * divisor`"""
    remainder = code.make(ops.REM, a, divisor)
    if a.type is not NAT:
        return remainder
    by_zero = code.make(ops.EQ, divisor, Const(NAT, 0))
    return code.make(ops.SELECT, by_zero, a, remainder)  # a - a/0*0 is a, but a % 0 is 0


def _sub(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    zero = Const(a.type, 0)
    if a is b or (a is zero and a.type is NAT):
        return zero
    if (amount := _number(b)) is not None:
        if a.type is not NAT or amount == 0:
            return _offset(code, a, -amount)
        if inner := _with_constant(code, a, ops.ADD):
            return _offset(code, inner[0], inner[1] - amount)  # (x + c) - d = x + (c - d)
        inner = _with_constant(code, a, ops.SUB)
        return inner and _combined(code, ops.SUB, inner, ops.ADD, amount)  # (x - c) - d = x - (c + d)
    if a is zero and a.type in ops.NEG.domain:
        return code.make(ops.NEG, b)
    if b in (terms := _operands(code, a, ops.ADD)):
        return terms[0] if terms[1] is b else terms[1]  # (x + y) - y = x
    if divisor := _rounded_down_by(code, b, a):
        return _left_over(code, a, divisor)
    for term, other in zip(terms, terms[::-1], strict=True):
        if divisor := _rounded_down_by(code, b, term):
            return code.make(ops.ADD, other, _left_over(code, term, divisor))  # (y + x) - x/d*d = y + (x - x/d*d)
    return None


def _mul(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    factor = _number(b)
    if factor is None:
        return None
    if factor in (0, 1):
        return a if factor else b
    if factor == -1:
        return code.make(ops.NEG, a)
    inner = _with_constant(code, a, ops.MUL)
    return inner and _combined(code, ops.MUL, inner, ops.MUL, factor)  # (x * c) * d = x * (c * d)


def _is_power_of_two(number: int | None) -> bool:
    return number is not None and number > 0 and number.bit_count() == 1


def _div(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    divisor = _number(b)
    if divisor == 1 or _number(a) == 0:
        return a
    if divisor is None:
        return None
    if divisor in (0, -1):
        return code.make(ops.MUL, a, b)  # x / 0 = 0 and x / -1 = -x
    if a.type is NAT:
        inner = _with_constant(code, a, ops.MUL)
        if inner and folding.compute(ops.REM, NAT, inner[1], divisor) is Const(NAT, 0):
            return _combined(code, ops.MUL, inner, ops.DIV, divisor)  # (x * c) / d = x * (c / d), if d divides c
        return None
    if quad.op is ops.UDIV and _is_power_of_two(divisor):
        return code.make(ops.SHR, a, Const(a.type, divisor.bit_length() - 1))
    return None


def _rem(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    divisor = _number(b)
    if a is b or divisor in (0, 1, -1) or _number(a) == 0:
        return Const(a.type, 0)
    inner = _operands(code, a, ops.REM, ops.UREM)
    if inner and inner[1] is b:
        return a  # x % y % y = x % y
    if quad.op is ops.UREM and a.type is not NAT and _is_power_of_two(divisor):
        return code.make(ops.AND, a, _offset(code, b, -1))  # the low bits
    return None


def _neg(code: Rewriter, quad: Quad, a: Value) -> Value | None:
    negated = _operands(code, a, ops.NEG)
    return negated[0] if negated else None  # -(-x) = x


def _not(code: Rewriter, quad: Quad, a: Value) -> Value | None:
    inner = code.definitions.get(a)
    if inner is not None and inner.op in ops.NEGATED and inner.args[0].type is not F64:
        return code.make(ops.NEGATED[inner.op], *inner.args)
    negated = _operands(code, a, ops.NOT)
    return negated[0] if negated else None  # not not x = x


def _bitwise(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    if a is b:
        return Const(a.type, 0) if quad.op is ops.XOR else a
    if _number(b) == 0:
        return b if quad.op is ops.AND else a
    if _number(b) == a.type.wrap(-1) and quad.op is not ops.XOR:
        return a if quad.op is ops.AND else b
    return None


def _shift(code: Rewriter, quad: Quad, a: Value, count: Value) -> Value | None:
    return a if _number(count) == 0 else None


def is_object(code: Rewriter, pointer: Value) -> bool:
    """Whether `pointer` is the start of a known object, and so not nil."""
    if pointer.type is not PTR or pointer is NIL:
        return False
    quad = code.definitions.get(pointer)
    return not isinstance(pointer, Var) or (quad is not None and quad.op in (ops.NEW, ops.NEW_ARRAY))


def _compare(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    op = quad.op
    type = a.type
    number = _number(b)
    if a is b:
        return TRUE if op in (ops.EQ, ops.LE, ops.GE) else FALSE
    if type is PTR:
        distinct = is_object(code, a) and (b is NIL or is_object(code, b))
        return Const(BOOL, op is ops.NE) if distinct else None
    if number is None:
        return _compare_with_multiple(code, op, a, b) or _compare_with_multiple(code, ops.SWAPPED[op], b, a)
    if op in (ops.EQ, ops.NE):
        return _equal_to_constant(code, op, a, number)
    if type is NAT and (op, number) in ((ops.GT, 0), (ops.GE, 1), (ops.LE, 0), (ops.LT, 1)):
        return code.make(ops.NE if op in (ops.GT, ops.GE) else ops.EQ, a, Const(NAT, 0))
    return None


def _compare_with_multiple(code: Rewriter, op: Op, a: Value, b: Value) -> Value | None:
    """`a` against `a / d * d` is the remainder against zero."""
    divisor = _rounded_down_by(code, b, a)
    if divisor is None:
        return None
    return code.make(op, _left_over(code, a, divisor), Const(a.type, 0))


def _equal_to_constant(code: Rewriter, op: Op, a: Value, number: int) -> Value | None:
    if a.type is BOOL:
        return a if (op is ops.EQ) == bool(number) else code.make(ops.NOT, a)
    for source in _operands(code, a, ops.CONVERT):
        if _widens(source.type, a.type):
            fits = source.type.holds(number)
            return code.make(op, source, Const(source.type, number)) if fits else Const(BOOL, op is ops.NE)
    if number == 0 and a.type is not NAT:
        if terms := _operands(code, a, ops.SUB):
            return code.make(op, *terms)  # x - y is 0 exactly if x is y
        inner = _with_constant(code, a, ops.REM)
        if inner and _is_power_of_two(inner[1]):
            return code.make(op, code.make(ops.AND, inner[0], Const(a.type, inner[1] - 1)), Const(a.type, 0))
    return None


def _widens(source: Scalar, target: Scalar) -> bool:
    """Whether converting keeps every value as it is."""
    return (
        F64 not in (source, target)
        and source.high is not None
        and target.holds(source.low)
        and target.holds(source.high)
    )


def _convert(code: Rewriter, quad: Quad, a: Value) -> Value | None:
    assert quad.result is not None
    target = quad.result.type
    for source in _operands(code, a, ops.CONVERT):
        if _widens(source.type, a.type) and target not in (F64, NAT):
            return source if source.type is target else code.make(ops.CONVERT, source, type=target)
    return a if a.type is target else None


def _select(code: Rewriter, quad: Quad, condition: Value, yes: Value, no: Value) -> Value | None:
    if condition is TRUE or yes is no:
        return yes
    if condition is FALSE:
        return no
    if yes is TRUE and no is FALSE:
        return condition
    return None


def _load(code: Rewriter, quad: Quad, pointer: Value) -> Value | None:
    """A constant field of an object whose making is in sight."""
    field = code.definitions.get(pointer)
    if field is None or not is_constant_field(field) or not isinstance(field.layout, Record) or quad.result is None:
        return None
    base = field.args[0]
    cell = field.layout.cell_offsets[field.index]
    cells = _operands(code, base, ops.NEW) or _operands(code, base, ops.NEW_ARRAY)[1:]
    if isinstance(base, Global):
        cells = base.initial
    # In code that a tag test makes unreachable, the object may be of another shape.
    return cells[cell] if cell < len(cells) and cells[cell].type is quad.result.type else None


def _real_div(code: Rewriter, quad: Quad, a: Value, b: Value) -> Value | None:
    """Dividing by a power of two is multiplying by its reciprocal, which is exact."""
    if not isinstance(b, Const):
        return None
    mantissa, exponent = frexp(b.value)
    if mantissa == 0.5 and abs(exponent) < _MAX_RECIPROCAL_EXPONENT:
        return code.make(ops.MUL, a, Const(F64, 1 / b.value))
    return None


_Rule = Callable[..., "Value | None"]
_REAL_RULES: dict[Op, _Rule] = {ops.NEG: _neg, ops.DIV: _real_div}
_RULES: dict[Op, _Rule] = {
    ops.ADD: _add,
    ops.SUB: _sub,
    ops.MUL: _mul,
    ops.NEG: _neg,
    ops.NOT: _not,
    ops.SHL: _shift,
    ops.SHR: _shift,
    ops.DIV: _div,
    ops.UDIV: _div,
    ops.REM: _rem,
    ops.UREM: _rem,
    ops.CONVERT: _convert,
    ops.SELECT: _select,
    ops.LOAD: _load,
    **dict.fromkeys((ops.AND, ops.OR, ops.XOR), _bitwise),
    **dict.fromkeys(ops.COMPARISONS, _compare),
}

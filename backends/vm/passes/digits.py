"""The digits of a dividend in the base of its divisor, and the code that keeps them as the divisor grows.

For a divisor d > 0 that grows by the stride s, the digits of n are k, e and r, where

    n = (k * (d + s) + e) * d + r    and    r < d.

So r is the remainder, and the quotient is k * (d + s) + e. It exceeds d if k > 0, and is e otherwise.
The digits of 0 are all 0, and everything here holds of them even for d = 0.

One law changes a base: x * d + y = x * (d + s) + (y - s * x). While that difference would be negative, x lends 1, which
is worth d to y. A step from d to D = d + s uses the law twice, and so is the method of second differences:

    n = k * d * D + e * d + r = (k * d + e') * D + r'       by the law for e and r, with s
    k * d + e' = k' * (D + s) + e''                         by the law for k and e', with 2 * s

r' < D, since r < d at first, and the last loan was made to an r below s * (e' + 1).

The loans are few only once d nears the cube root of n. Until then k is 0, and a division counts the loans at once.
"""

from __future__ import annotations

from backends.vm import thresholds
from ir import operations as ops
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.types import NAT
from ir.values import Const, Value, Var

_ZERO = Const(NAT, 0)
_ONE = Const(NAT, 1)


class Digits(NamedTuple):
    high: Var  # 2 * s * k, which is what a step takes from e
    middle: Var  # e
    low: Var  # r


def new_digits() -> Digits:
    return Digits(Var(NAT, "high"), Var(NAT, "middle"), Var(NAT, "low"))


def divide_afresh(builder: Builder, digits: Digits, dividend: Value, divisor: Value, may_be_zero: bool) -> None:
    builder.assign(digits.low, builder.binary(ops.REM if may_be_zero else ops.UREM, dividend, divisor))
    builder.assign(digits.middle, builder.binary(ops.DIV if may_be_zero else ops.UDIV, dividend, divisor))
    builder.assign(digits.high, _ZERO)


def quotient(builder: Builder, digits: Digits, divisor: Value, stride: int) -> Var:
    high = builder.binary(ops.UDIV, digits.high, Const(NAT, 2 * stride))
    base = builder.binary(ops.ADD, divisor, Const(NAT, stride))
    return builder.binary(ops.ADD, builder.binary(ops.MUL, base, high), digits.middle)


def step(builder: Builder, digits: Digits, divisor: Var, stride: int, done: Block) -> None:
    """Add the stride to `divisor`, bring `digits` up to date, and go on to `done`."""
    by_loans = Block()
    by_division = Block()
    builder.branch(builder.binary(ops.NE, digits.high, _ZERO), by_loans, by_division)

    builder.start(by_loans)
    _step_low(builder, digits, divisor, stride)
    _step_middle(builder, digits, divisor, 2 * stride)
    _change(builder, divisor, ops.ADD, Const(NAT, stride))
    builder.jump(done)

    builder.start(by_division)
    _change(builder, divisor, ops.ADD, Const(NAT, stride))
    whole = Block()
    loans = step_by_division(builder, digits.middle, digits.low, divisor, stride, whole)
    _split_if_few(builder, digits, divisor, stride, loans, whole)
    builder.jump(done)

    builder.start(whole)
    builder.assign(digits.high, _ZERO)  # as it was, but so it takes no register during the division
    builder.jump(done)


def step_by_division(builder: Builder, whole: Var, remainder: Var, divisor: Value, stride: int, done: Block) -> Var:
    """Correct the quotient `whole` and the remainder for a `divisor` that has just grown by the stride.

    If no loan is needed, control goes to `done`. Otherwise it stays, and the result is one less than the loans.
    """
    fits = Block()
    short = Block()
    owed = _times(builder, whole, stride)
    shortfall = builder.binary(ops.SUB, owed, remainder)
    builder.branch(builder.binary(ops.NE, shortfall, _ZERO), short, fits)

    builder.start(fits)
    _change(builder, remainder, ops.SUB, owed)
    builder.jump(done)

    builder.start(short)
    lacking = builder.binary(ops.SUB, shortfall, _ONE)
    left = builder.binary(ops.UREM, lacking, divisor)
    borrowed = builder.binary(ops.UDIV, lacking, divisor)
    builder.assign(whole, builder.binary(ops.SUB, builder.binary(ops.SUB, whole, borrowed), _ONE))
    builder.assign(remainder, builder.binary(ops.SUB, builder.binary(ops.SUB, divisor, left), _ONE))
    return borrowed


def _split_if_few(builder: Builder, digits: Digits, divisor: Var, stride: int, loans: Var, whole: Block) -> None:
    """Once the loans are few against the divisor, split the quotient into k and e. Until then, go to `whole`."""
    some = Block()
    split = Block()
    builder.branch(builder.binary(ops.GT, loans, Const(NAT, stride)), some, whole)  # or else k would be 0

    builder.start(some)
    fraction = builder.binary(ops.SHR, loans, Const(NAT, thresholds.SHIFT_WORTH_LENDING.value))
    builder.branch(builder.binary(ops.GT, fraction, divisor), whole, split)

    # A division by d itself and a change of base need one register less than a division by d + s.
    # The quotient is not 0, since it exceeded the divisor before the step.
    builder.start(split)
    high = builder.binary(ops.UDIV, digits.middle, divisor)
    _change(builder, digits.middle, ops.UREM, divisor)
    builder.assign(digits.high, _times(builder, high, stride))
    _step_middle(builder, digits, divisor, stride)
    builder.assign(digits.high, _times(builder, digits.high, 2))


def _step_low(builder: Builder, digits: Digits, divisor: Var, stride: int) -> None:
    """r -= s * e. An e that must lend is not 0."""
    test = Block()
    lend = Block()
    enough = Block()
    _change(builder, digits.low, ops.ADD, _ONE)  # one too high, so that a single subtraction also tests
    builder.start(test)
    rest = builder.binary(ops.SUB, digits.low, _times(builder, digits.middle, stride))
    builder.branch(builder.binary(ops.EQ, rest, _ZERO), lend, enough)

    builder.start(lend)
    _change(builder, digits.middle, ops.SUB, _ONE)
    _change(builder, digits.low, ops.ADD, divisor)
    builder.jump(test)

    builder.start(enough)
    builder.assign(digits.low, builder.binary(ops.SUB, rest, _ONE))


def _step_middle(builder: Builder, digits: Digits, divisor: Var, gain: int) -> None:
    """From the base d to d + gain, where `high` holds gain * k, and k or e is positive.

    k lends even where e would just reach 0. After a loan e > 0, so a k of 0 never lends.
    """
    test = Block()
    lend = Block()
    enough = Block()
    builder.start(test)
    rest = builder.binary(ops.SUB, digits.middle, digits.high)
    builder.branch(builder.binary(ops.EQ, rest, _ZERO), lend, enough)

    builder.start(lend)
    _change(builder, digits.high, ops.SUB, Const(NAT, gain))
    _change(builder, digits.middle, ops.ADD, divisor)
    builder.jump(test)

    builder.start(enough)
    builder.assign(digits.middle, rest)


def _change(builder: Builder, variable: Var, op: ops.Op, operand: Value) -> None:
    builder.assign(variable, builder.binary(op, variable, operand))


def _times(builder: Builder, value: Var, factor: int) -> Var:
    return value if factor == 1 else builder.binary(ops.MUL, value, Const(NAT, factor))

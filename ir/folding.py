"""Constant folding: computes with constants, and is the one place that bounds their size.

    %x: i8 = add 200, 100        =>     (%x is 44)

Invariant: a fold gives what the program would compute, because both follow the table in ir.operations.

A product is as long as its factors together, so a few dozen folds could fill any memory. Whatever computes a `nat` at
compile time therefore does so through `compute`, or asks `may_compute` before and `fits` after. A fold that is refused
loses nothing: the quad stays, and the program computes the number when it runs.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir import operations as ops
from ir.library import LibraryRoutine
from ir.operations import Op
from ir.program import Quad
from ir.thresholds import FOLDED_BITS
from ir.types import NAT, Scalar
from ir.values import Const, Value


def fits(number: int) -> bool:
    """Whether the compiler may keep a natural that it has computed."""
    return number.bit_length() <= FOLDED_BITS.value


def may_compute(op: Op, numbers: Sequence[int]) -> bool:
    """Whether `op` of these naturals is quick, and at most one bit longer than an operand or than what `fits`."""
    if op is ops.MUL:
        a, b = numbers
        return a == 0 or b == 0 or a.bit_length() + b.bit_length() - 1 <= FOLDED_BITS.value
    if op is ops.SHL:
        a, count = numbers
        return a.bit_length() + count <= FOLDED_BITS.value
    if op in ops.DIVISIONS:
        return fits(numbers[0])  # a program may spell a longer number, and dividing is quadratic
    return True


def compute(op: Op, type: Scalar, *numbers: int) -> Const | None:
    """`op` of whole numbers of `type`, to that type; None if the result is too long."""
    if type is NAT and not may_compute(op, numbers):
        return None
    number = op.compute(type, type)(*numbers)
    return Const(type, number) if type is not NAT or fits(number) else None


def fold(quad: Quad, args: Sequence[Value]) -> Const | None:
    """The constant that a quad gives, by the table of operations, if `args` are constants and it is not too long."""
    op = quad.op
    result = quad.result
    if result is None:
        return None
    if op.meaning is not None:
        if type(args[0]) is not Const:
            return None
        meaning = op.compute(args[0].type, result.type)
    elif op is ops.CALL and isinstance(callee := args[0], LibraryRoutine) and callee.compute is not None:
        meaning = callee.compute
        args = args[1:]
    else:
        return None
    numbers = []
    for arg in args:
        if not isinstance(arg, Const):
            return None
        numbers.append(arg.value)
    if result.type is NAT and not may_compute(op, numbers):
        return None
    number = meaning(*numbers)
    return Const(result.type, number) if result.type is not NAT or fits(number) else None

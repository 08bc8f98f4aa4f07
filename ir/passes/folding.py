"""The constant that a quad gives, by the table of operations, when its operands are constants."""

from __future__ import annotations

from collections.abc import Sequence

from ir import operations as ops
from ir.library import Routine
from ir.program import Quad
from ir.types import NAT
from ir.values import Const, Value

MAX_BITS = 4096  # a longer `nat` is cheaper to compute than to spell


def fold(quad: Quad, args: Sequence[Value]) -> Const | None:
    op, result = quad.op, quad.result
    if result is None:
        return None
    if op.meaning is not None:
        compute = op.compute(args[0].type, result.type)
    elif op is ops.CALL and isinstance(callee := args[0], Routine) and callee.compute is not None:
        compute, args = callee.compute, args[1:]
    else:
        return None
    numbers = []
    for arg in args:
        if not isinstance(arg, Const):
            return None
        numbers.append(arg.value)
    number = compute(*numbers)
    return None if result.type is NAT and number.bit_length() > MAX_BITS else Const(result.type, number)

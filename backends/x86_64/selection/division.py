"""Rules for division and remainder.

To divide by a constant d, multiply by m = ceil(2**k / d) and shift right by k. That rounds down exactly, for every
dividend of magnitude up to 2**n, once the error m * d - 2**k is at most 2**(k - n) (Granlund and Montgomery). The
result for a negative dividend is then one too small, so its sign bit is added.
"""

from __future__ import annotations

from backends.x86_64.code import LABEL, Instruction, jump
from backends.x86_64.locations import RAX, RDX, SCRATCH
from backends.x86_64.operands import Immediate
from backends.x86_64.selection.arithmetic import high_product, product
from backends.x86_64.selection.selector import RESULT_Q, Selector, result_of
from backends.x86_64.tiles import Fixed
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I8, I32, I64
from ir.values import Const, Value, Var


def divide(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    dividend, divisor = quad.args
    signed = quad.op in (ops.DIV, ops.REM) and result.type is not I8
    remainder = quad.op in (ops.REM, ops.UREM)
    if result.type is F64:
        s.combine(result, "divsd", dividend, divisor)
    elif not isinstance(divisor, Const) or abs(divisor.value) < 2 or divisor.value == result.type.low:
        _by_instruction(s, quad, signed, remainder)
    elif remainder:
        _remainder(s, result, dividend, abs(divisor.value), signed)
    elif divisor.value > 0:
        _quotient(s, result, dividend, divisor.value, signed)
    else:
        s.update(result, "neg", _quotient(s, Var(result.type), dividend, -divisor.value, signed))


def _by_instruction(s: Selector, quad: Quad, signed: bool, remainder: bool) -> None:
    wide = result_of(quad).type is I64
    dividend = RAX.q if wide else RAX.d
    divisor = SCRATCH.q if wide else SCRATCH.d
    if signed:
        # The processor traps on MIN / -1, which must wrap.
        by_minus_one = s.symbols.label("by_minus_one")
        done = s.symbols.label("divided")
        instructions = [
            Instruction("cmp", divisor, Immediate(-1)),
            jump(by_minus_one, "e"),
            Instruction("cqo" if wide else "cdq"),
            Instruction("idiv", divisor),
            Instruction(LABEL, done),
        ]
        stub = [
            Instruction(LABEL, by_minus_one),
            Instruction("neg", dividend),
            Instruction("xor", RDX.d, RDX.d),
            jump(done),
        ]
    else:
        instructions = [Instruction("xor", RDX.d, RDX.d), Instruction("div", divisor)]
        stub = []
    fixed = Fixed([RAX, SCRATCH], RDX if remainder else RAX, clobbers=RAX.bit | RDX.bit)
    tile = s.emit_fixed(instructions, quad.result, list(quad.args), fixed)
    tile.stub = stub


def reciprocal(divisor: int, bits: int, least_shift: int) -> tuple[int, int]:
    """The m and k above for n = `bits`, where `divisor` is no power of two; m is below 2**(bits + 1)."""
    shift = max(bits, least_shift)
    while -(1 << shift) % divisor > 1 << (shift - bits):
        shift += 1
    return (1 << shift) // divisor + 1, shift


def _quotient(s: Selector, result: Var, dividend: Value, divisor: int, signed: bool) -> Var:
    type = result.type
    s.share(dividend)
    if divisor.bit_count() == 1:
        biased = _bias(s, dividend, divisor) if signed else dividend
        return s.update(result, "sar", biased, Immediate(divisor.bit_length() - 1))
    floor = Var(type) if signed else result
    if type is I64:
        _wide_floor(s, floor, dividend, divisor, signed)
    else:
        _narrow_floor(s, floor, dividend, divisor, signed)
    if signed:
        sign = s.update(Var(type), "sar", dividend, Immediate(type.bits - 1))  # -1 or 0
        s.combine(result, "sub", floor, sign)
    return result


def _wide_floor(s: Selector, floor: Var, dividend: Value, divisor: int, signed: bool) -> None:
    """`dividend * m >> k` for an i64. Taking the high half of the product does the first 64 bits of the shift."""
    factor, shift = reciprocal(divisor, I64.bits - 1, least_shift=I64.bits)
    high = high_product(s, Var(I64), "imul" if signed else "mul", dividend, Const(I64, I64.wrap(factor)))
    if signed and not I64.holds(factor):  # `imul` took the factor as 2**64 less
        high = s.combine(Var(I64), "add", high, dividend)
    if shift == I64.bits:
        s.copy(floor, high)
    else:
        s.update(floor, "sar" if signed else "shr", high, Immediate(shift - I64.bits))


def _narrow_floor(s: Selector, floor: Var, dividend: Value, divisor: int, signed: bool) -> None:
    """`dividend * m >> k` in 64 bits. If it is negative, the subtraction of the sign clears the upper half later."""
    factor, shift = reciprocal(divisor, I32.bits - 1, least_shift=0)
    wide = s.widen(dividend) if signed else dividend  # which is held zero-extended
    s.tie(product(s, Var(I64), wide, Const(I64, factor)))
    s.emit_tied(Instruction("sar", RESULT_Q, Immediate(shift)), result=floor)


def _bias(s: Selector, dividend: Value, divisor: int) -> Var:
    """Add divisor - 1 to a negative dividend, so that a shift rounds it toward zero."""
    type = dividend.type
    if divisor == 2:
        sign_bit = s.update(Var(type), "shr", dividend, Immediate(type.bits - 1))
        return s.combine(Var(type), "add", sign_bit, dividend, commutes=True)
    raised = s.combine(Var(type), "add", dividend, Const(type, divisor - 1))
    register = s.register(dividend)
    s.emit(Instruction("test", register, register))
    return s.move_if(Var(type), "ns", dividend, otherwise=raised)


def _remainder(s: Selector, result: Var, dividend: Value, divisor: int, signed: bool) -> None:
    type = result.type
    s.share(dividend)
    if divisor.bit_count() != 1:
        multiple = product(s, Var(type), _quotient(s, Var(type), dividend, divisor, signed), Const(type, divisor))
    elif signed:
        multiple = s.combine(Var(type), "and", _bias(s, dividend, divisor), Const(type, -divisor))
    else:
        s.combine(result, "and", dividend, Const(type, divisor - 1))
        return
    s.combine(result, "sub", dividend, multiple)

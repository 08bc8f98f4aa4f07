"""Rules for division and remainder.

To divide by a constant d, multiply by m = ceil(2**k / d) and shift right by k. That rounds down exactly, for every
dividend of magnitude up to 2**n, once the error m * d - 2**k is at most 2**(k - n) (Granlund and Montgomery). The
result for a negative dividend is then one too small, so its sign bit is added.
"""

from __future__ import annotations

from backends.x86_64.code import Fixed
from backends.x86_64.locations import RAX, RDX, SCRATCH
from backends.x86_64.selection.arithmetic import high_product, product
from backends.x86_64.selection.selector import RESULT, Selector, result_of
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I8, I64
from ir.values import Const, Value, Var


def divide(s: Selector, quad: Quad) -> None:
    result, (dividend, divisor) = result_of(quad), quad.args
    signed = quad.op in (ops.DIV, ops.REM) and result.type is not I8
    remainder = quad.op in (ops.REM, ops.UREM)
    if result.type is F64:
        s.update(result, "divsd", dividend, divisor)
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
    divisor = SCRATCH.q if wide else SCRATCH.d
    text, stub = f"xor\tedx, edx\ndiv\t{divisor}", ""
    if signed:
        # The processor faults on MIN / -1, which must wrap.
        special, done = s.symbols.label("by_minus_one"), s.symbols.label("divided")
        text = f"cmp\t{divisor}, -1\nje\t{special}\n{'cqo' if wide else 'cdq'}\nidiv\t{divisor}\n{done}:"
        stub = f"{special}:\nneg\t{RAX.q if wide else RAX.d}\nxor\tedx, edx\njmp\t{done}"
    fixed = Fixed([RAX, SCRATCH], RDX if remainder else RAX, RAX.bit | RDX.bit)
    s.emit_fixed(text, quad.result, list(quad.args), fixed, stub)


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
        return s.update(result, "sar", biased, str(divisor.bit_length() - 1))
    floor = Var(type) if signed else result
    if type is I64:
        factor, shift = reciprocal(divisor, 63, 64)
        high = high_product(s, Var(I64), "imul" if signed else "mul", dividend, Const(I64, I64.wrap(factor)))
        if signed and factor >= 1 << 63:  # `imul` took the factor as 2**64 less
            high = s.update(Var(I64), "add", high, dividend)
        s.update(floor, "" if shift == 64 else "sar" if signed else "shr", high, str(shift - 64))
    else:
        factor, shift = reciprocal(divisor, 31, 0)
        wide = s.widen(dividend) if signed else s.update(Var(I64), "", dividend)
        s.register(product(s, Var(I64), wide, Const(I64, factor)))
        s.emit_tied(f"sar\t{{0.q}}, {shift}", floor)  # if negative, the subtraction below clears the upper half
    if signed:
        s.update(result, "sub", floor, s.update(Var(type), "sar", dividend, str(type.bits - 1)))
    return result


def _bias(s: Selector, dividend: Value, divisor: int) -> Var:
    """Add divisor - 1 to a negative dividend, so that a shift rounds it toward zero."""
    type = dividend.type
    if divisor == 2:
        return s.update(Var(type), "add", s.update(Var(type), "shr", dividend, str(type.bits - 1)), dividend, True)
    raised = s.update(Var(type), "add", dividend, Const(type, divisor - 1))
    s.emit(f"cmp\t{s.register(dividend)}, 0")
    s.register(raised)
    s.emit_tied(f"cmovge\t{RESULT[type]}, {s.register(dividend)}", biased := Var(type))
    return biased


def _remainder(s: Selector, result: Var, dividend: Value, divisor: int, signed: bool) -> None:
    type = result.type
    s.share(dividend)
    if divisor.bit_count() != 1:
        multiple = product(s, Var(type), _quotient(s, Var(type), dividend, divisor, signed), Const(type, divisor))
    elif signed:
        multiple = s.update(Var(type), "and", _bias(s, dividend, divisor), Const(type, -divisor))
    else:
        s.update(result, "and", dividend, Const(type, divisor - 1))
        return
    s.update(result, "sub", dividend, multiple)

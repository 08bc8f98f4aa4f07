"""Rules for arithmetic, bits and conversions. Division has a file of its own."""

from __future__ import annotations

from backends.x86_64.code import Instruction
from backends.x86_64.locations import RAX, RDX, SCRATCH, WIDTH
from backends.x86_64.operands import ZERO, Immediate, Memory, static_memory
from backends.x86_64.processor import SSE_BYTES
from backends.x86_64.selection.conditions import flag_to_result
from backends.x86_64.selection.selector import (
    RESULT,
    RESULT_Q,
    SCALES,
    Selector,
    immediate,
    result_of,
)
from backends.x86_64.symbols import ALL_BUT_SIGN_BIT, SIGN_BIT
from backends.x86_64.tiles import Fixed
from ir import operations as ops
from ir.program import Quad
from ir.types import BOOL, F64, I8, I32, I64
from ir.values import Const, Value, Var

_SCALE_OF_SHIFT = {1: 2, 2: 4, 3: 8}


def copy(s: Selector, quad: Quad) -> None:
    s.copy(result_of(quad), quad.args[0])


def ordered_operands(s: Selector, quad: Quad) -> tuple[Value, Value]:
    """Only the second operand of an instruction can be an immediate or memory, so put such a one there."""
    left, right = quad.args
    if quad.op.commutative and type(right) is not Const and (type(left) is Const or s.foldable_load(left)):
        return right, left
    return left, right


def binary(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    left, right = ordered_operands(s, quad)
    if result.type is F64:
        s.combine(result, f"{quad.op.name}sd", left, right, quad.op.commutative)
        return
    if not (quad.op is ops.ADD and _add_by_address(s, result, left, right)):
        s.combine(result, quad.op.name, left, right, quad.op.commutative)
    if quad.op is ops.ADD or quad.op is ops.SUB:
        s.wrap_byte(result)


def _scaled(s: Selector, quad: Quad | None) -> tuple[Value, int] | None:
    """The result of `quad` as something times 2, 4 or 8."""
    if quad is None or quad.op not in (ops.MUL, ops.SHL):
        return None
    left, right = ordered_operands(s, quad)
    number = immediate(right)
    if quad.op is ops.MUL and number in SCALES and number > 1:
        return left, number
    if quad.op is ops.SHL and number in _SCALE_OF_SHIFT:
        return left, _SCALE_OF_SHIFT[number]
    return None


def _add_by_address(s: Selector, result: Var, left: Value, right: Value) -> bool:
    """`a * 4 + b` in one `lea`."""
    for multiple, other in (left, right), (right, left):
        scaled = _scaled(s, s.nearby(multiple) if type(other) is Const else s.exclusive(multiple))
        if scaled is not None:
            value, scale = scaled
            index = s.register(value, "q")
            displacement = immediate(other)
            base = s.register(other, "q") if displacement is None else None
            s.define(result, "lea", Memory(None, base, displacement, index, scale))
            return True
    return False


def multiply(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    left, right = ordered_operands(s, quad)
    if result.type is F64:
        s.combine(result, "mulsd", left, right, commutes=True)
    else:
        product(s, result, left, right)
        s.wrap_byte(result)


def product(s: Selector, result: Var, left: Value, right: Value) -> Var:
    factor = immediate(right)
    if factor is None:
        return s.combine(result, "imul", left, right, commutes=True)
    if factor - 1 in SCALES:
        register = s.register(left, "q")
        return s.define(result, "lea", Memory(None, register, index_register=register, scale=factor - 1))
    if factor > 1 and factor.bit_count() == 1:
        return s.update(result, "shl", left, Immediate(factor.bit_length() - 1))
    operand = s.register_or_memory(left) if left.type is result.type else s.register(left, WIDTH[result.type])
    return s.define(result, "imul", operand, Immediate(factor))


def multiply_high(s: Selector, quad: Quad) -> None:
    high_product(s, result_of(quad), "mul", *quad.args)


def high_product(s: Selector, result: Var, mnemonic: str, left: Value, right: Value) -> Var:
    fixed = Fixed([SCRATCH, RAX], RDX, clobbers=RAX.bit | RDX.bit)
    s.emit_fixed([Instruction(mnemonic, SCRATCH.q)], result, [left, right], fixed)
    return result


def shift(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    s.combine(result, "shl" if quad.op is ops.SHL else "sar", quad.args[0], quad.args[1])
    s.wrap_byte(result)


def unary(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    value = quad.args[0]
    if quad.op is ops.NOT:
        s.update(result, "xor", value, Immediate(1))
    elif quad.op is ops.SQRT:
        s.update(result, "sqrtsd", value, RESULT[F64])  # in place, so that it waits for no unrelated register
    elif result.type is F64:
        s.symbols.uses_sign_masks = True
        mnemonic, bits = ("xorpd", SIGN_BIT) if quad.op is ops.NEG else ("andpd", ALL_BUT_SIGN_BIT)
        s.update(result, mnemonic, value, static_memory(SSE_BYTES, bits))
    elif quad.op is ops.NEG:
        s.update(result, "neg", value)
    else:
        s.share(value)
        negated = s.update(Var(result.type), "neg", value)
        s.move_if(result, "s", value, otherwise=negated)


def convert(s: Selector, quad: Quad) -> None:
    result = result_of(quad)
    value = quad.args[0]
    source, target = value.type, result.type
    if source is target or (source.size == 1 and target is not F64 and target is not BOOL):
        copy(s, quad)
    elif target is F64:
        # The conversion keeps half of its destination; clearing that ends a false dependence.
        clear = Instruction("xorps", RESULT_Q, RESULT_Q)
        s.emit(clear, Instruction("cvtsi2sd", RESULT_Q, s.register_or_memory(value)), result=result)
    elif source is F64:
        s.define(result, "cvttsd2si", s.register_or_memory(value))
    elif target is BOOL:
        s.emit(Instruction("cmp", s.register(value), ZERO), *flag_to_result("ne"), result=result)
    elif target is I8:
        s.define(result, "movzx", s.register(value, "b"))
    elif target is I32:
        s.define(result, "mov", s.register(value, "d"))
    else:
        assert source is I32 and target is I64
        s.define(result, "movsxd", s.register_or_memory(value))

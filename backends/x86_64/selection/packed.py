"""Rules for the quads that the vectoriser makes; backends.x86_64.vectors says what they mean.

The rules write SSE's two-address instructions, on `ymm` registers if the vector is wide; vex.py then gives them AVX's
form. Packed arithmetic needs aligned memory, so the only memory that it reads is that of constants.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence

from backends.x86_64 import vectors
from backends.x86_64.code import LABEL, Instruction, jump
from backends.x86_64.locations import SCRATCH, SSE_SCRATCH, WORD_BYTES
from backends.x86_64.operands import ZERO, Immediate, LaneOrder, Memory, Virtual, static_memory
from backends.x86_64.processor import AVX_BYTES, SSE_BYTES, Level
from backends.x86_64.selection.selector import RESULT, RESULT_Q, Selector, result_of
from backends.x86_64.vectors import LANE_OF, PACKED
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I8, I32, I64, Scalar
from ir.values import Const, Value, Var

_ODD_LANES = LaneOrder(0b11_11_01_01)  # lanes 1 and 3, each twice
_EVEN_LANES = LaneOrder(0b00_00_10_00)  # lanes 0 and 2, in the lower half
_ODD_LANES_FIRST = LaneOrder(0b00_00_11_01)  # lanes 1 and 3, in the lower half
_BACKWARDS = LaneOrder(0b00_01_10_11)
_HALVES_EXCHANGED = LaneOrder(0b01_00_11_10)
_UPPER_HALF = Immediate(1)
_BROADCASTS = {1: "vpbroadcastb", 4: "vpbroadcastd", 8: "vpbroadcastq"}
_OF_ONE_OPERAND = (ops.SQRT, ops.ABS)


def is_packed(quad: Quad) -> bool:
    if quad.result is not None and quad.result.type in LANE_OF:
        return True
    return quad.op is vectors.LEAVE_AVX or (bool(quad.args) and quad.args[-1].type in LANE_OF)


def packed(s: Selector, quad: Quad) -> None:
    if quad.op is vectors.LEAVE_AVX:
        s.emit(Instruction("vzeroupper"))
    elif quad.op is ops.STORE:
        pointer, vector = quad.args
        s.emit(Instruction("movups", s.cell(pointer, vector.type.size), s.register(vector)))
    elif quad.op is vectors.SPARSE_STORE:
        _store_sparsely(s, *quad.args)
    elif quad.op in _RULES:
        _RULES[quad.op](s, result_of(quad), *quad.args)
    else:
        _arithmetic(s, result_of(quad), quad.op, quad.args)


# Operands.


def _constant(s: Selector, lane: Scalar, numbers: Sequence[float]) -> Memory:
    if lane is F64:
        data = struct.pack(f"<{len(numbers)}d", *numbers)
    else:
        data = b"".join((int(number) % 256**lane.size).to_bytes(lane.size, "little") for number in numbers)
    return static_memory(len(data), s.symbols.vector(data))


def _source(s: Selector, value: Value, type: Scalar) -> Virtual | Memory:
    """The last operand of an instruction on vectors of the type."""
    if isinstance(value, Const):
        return _constant(s, value.type, [value.value] * (type.size // value.type.size))
    return s.register(value)


def _variable(s: Selector, value: Value, type: Scalar) -> Value:
    if not isinstance(value, Const):
        return value
    vector = Var(type)
    _convert(s, vector, value)
    return vector


def _apply(s: Selector, result: Var, mnemonic: str, left: Value, right: Value, commutes: bool = False) -> Var:
    if commutes and isinstance(left, Const):
        left, right = right, left
    s.tie(_variable(s, left, result.type))
    source = _source(s, right, result.type)
    tile = s.emit_tied(Instruction(mnemonic, RESULT[result.type], source), result=result)
    tile.commutes = commutes and type(source) is Virtual
    return result


def _shuffle(s: Selector, vector: Value, order: LaneOrder) -> Var:
    return s.define(Var(vector.type), "pshufd", s.register(vector), order)


def _odd_lanes(s: Selector, value: Value) -> Value:
    return value if isinstance(value, Const) else _shuffle(s, value, _ODD_LANES)


# Arithmetic.


def _arithmetic(s: Selector, result: Var, op: ops.Op, args: list[Value]) -> None:
    lane = LANE_OF.get(args[0].type, args[0].type)
    mnemonic = PACKED[s.level].get((op, lane))
    if mnemonic is None:
        _SEQUENCES[op](s, result, *args)
    elif op in (ops.SHL, ops.SHR):
        s.combine(result, mnemonic, args[0], args[1])
    elif op in _OF_ONE_OPERAND:
        s.define(result, mnemonic, _source(s, args[0], result.type))
    else:
        _apply(s, result, mnemonic, args[0], args[1], commutes=op.commutative)


def _multiply(s: Selector, result: Var, left: Value, right: Value, halves: LaneOrder = _EVEN_LANES) -> None:
    """Multiply the odd lanes and the even ones into 64 bits each, then interleave the low halves of those."""
    odd = _apply(s, Var(result.type), "pmuludq", _odd_lanes(s, left), _odd_lanes(s, right), commutes=True)
    even = _apply(s, Var(result.type), "pmuludq", left, right, commutes=True)
    _apply(s, result, "punpckldq", _shuffle(s, even, halves), _shuffle(s, odd, halves))


def _multiply_high(s: Selector, result: Var, left: Value, right: Value) -> None:
    _multiply(s, result, left, right, halves=_ODD_LANES_FIRST)


def _divide(s: Selector, result: Var, dividend: Value, divisor: Value) -> None:
    """Divide as reals, half of the lanes at a time.

    A quotient of 32-bit numbers that is not whole is at least 2**-31 of itself from one that is, and rounding moves it
    by 2**-53 at most. So it truncates to the right integer. MIN / -1 does not fit, and gives MIN, as it must.
    """
    type = result.type
    operands = [_variable(s, dividend, type), _variable(s, divisor, type)]
    lower = _divide_lower_halves(s, *operands)
    half = Const(I32, type.size // 2)
    upper = _divide_lower_halves(s, *(_upper(s, Var(type), operand, half) for operand in operands))
    if type.size == AVX_BYTES:
        s.define(result, "vinserti128", s.register(lower), s.register(upper, "q"), _UPPER_HALF)
    else:
        _apply(s, result, "punpcklqdq", lower, upper)


def _divide_lower_halves(s: Selector, dividend: Value, divisor: Value) -> Var:
    type = dividend.type
    left, right = (s.define(Var(type), "cvtdq2pd", s.register(operand, "q")) for operand in (dividend, divisor))
    exact = _apply(s, Var(type), "divpd", left, right)
    quotient = Var(type)
    s.emit(Instruction("cvttpd2dq", RESULT_Q, s.register(exact)), result=quotient)
    return quotient


def _sign(s: Selector, result: Var, vector: Value) -> None:
    high_words = _odd_lanes(s, vector) if LANE_OF[result.type] is I64 else vector
    s.update(result, "psrad", high_words, Immediate(I32.bits - 1))


def _select(s: Selector, result: Var, mask: Value, yes: Value, no: Value) -> None:
    type = result.type
    if no is Const(no.type, 0):
        _apply(s, result, "pand", mask, yes, commutes=True)
    elif yes is Const(yes.type, 0):
        _apply(s, result, "pandn", mask, no)
    elif s.level is Level.AVX2:
        otherwise = _variable(s, no, type)
        s.define(result, "vpblendvb", s.register(otherwise), _source(s, yes, type), s.register(mask))
    else:
        chosen = _apply(s, Var(type), "pand", yes, mask, commutes=True)
        _apply(s, result, "por", _apply(s, Var(type), "pandn", mask, no), chosen, commutes=True)


# Moving lanes.


def _load(s: Selector, result: Var, pointer: Value) -> None:
    s.define(result, "movups", s.cell(pointer, result.type.size))


def _store_sparsely(s: Selector, pointer: Value, new: Value, old: Value) -> None:
    size = new.type.size
    either = SSE_SCRATCH.y if size == AVX_BYTES else SSE_SCRATCH.q
    stored = s.symbols.label("stored")
    vector = s.register(new)
    s.emit(
        Instruction("movaps", either, vector),
        Instruction("por", either, s.register(old)),
        Instruction("pcmpeqb", either, _constant(s, I8, [0] * size)),
        Instruction("pmovmskb", SCRATCH.d, either),
        Instruction("cmp", SCRATCH.d, Immediate(I32.wrap(2**size - 1))),
        jump(stored, "e"),
        Instruction("movups", s.cell(pointer, size), vector),
        Instruction(LABEL, stored),
    )


def _convert(s: Selector, result: Var, value: Value) -> None:
    if result.type not in LANE_OF:
        s.define(result, "movq" if result.type is I64 else "movd", s.register(value, "q"))
        s.wrap_byte(result)
    elif value is Const(value.type, 0):
        s.define(result, "pxor", RESULT[result.type])
    elif isinstance(value, Const):
        s.define(result, "movaps", _source(s, value, result.type))
    else:
        _broadcast(s, result, value)


def _broadcast(s: Selector, result: Var, scalar: Value) -> None:
    """Put `scalar` into every lane."""
    size = scalar.type.size
    instructions = [Instruction("movaps" if scalar.type is F64 else "movq", RESULT_Q, s.register(scalar, "q"))]
    if result.type.size == AVX_BYTES:
        instructions.append(Instruction(_BROADCASTS[size], RESULT[result.type], RESULT_Q))
    elif size == WORD_BYTES:
        instructions.append(Instruction("punpcklqdq", RESULT_Q, RESULT_Q))
    else:
        if size == 1:  # double the byte twice, to fill 32 bits
            instructions.append(Instruction("punpcklbw", RESULT_Q, RESULT_Q))
            instructions.append(Instruction("punpcklwd", RESULT_Q, RESULT_Q))
        instructions.append(Instruction("pshufd", RESULT_Q, RESULT_Q, ZERO))
    s.emit(*instructions, result=result)


def _ramp(s: Selector, result: Var, step: Const) -> None:
    lanes = range(result.type.size // step.type.size)
    s.define(result, "movaps", _constant(s, step.type, [lane * step.value for lane in lanes]))


def _upper(s: Selector, result: Var, vector: Value, distance: Const) -> Var:
    if distance.value == SSE_BYTES:
        s.emit(Instruction("vextracti128", RESULT_Q, s.register(vector), _UPPER_HALF), result=result)
        return result
    return s.update(result, "psrldq", vector, Immediate(distance.value))


def _reverse(s: Selector, result: Var, vector: Value) -> None:
    """`pshufd` works within each 16 bytes, and `vpermq` on words across them."""
    has_words = LANE_OF[result.type].size == WORD_BYTES
    if result.type.size == SSE_BYTES:
        s.define(result, "pshufd", s.register(vector), _HALVES_EXCHANGED if has_words else _BACKWARDS)
    elif has_words:
        s.define(result, "vpermq", s.register(vector), _BACKWARDS)
    else:
        s.define(result, "vpermq", s.register(_shuffle(s, vector, _BACKWARDS)), _HALVES_EXCHANGED)


# Each rule takes the result and then the operands.
_RULES: dict[ops.Op, Callable[..., object]] = {
    ops.LOAD: _load,
    ops.CONVERT: _convert,
    ops.SELECT: _select,
    vectors.SIGN: _sign,
    vectors.RAMP: _ramp,
    vectors.UPPER: _upper,
    vectors.REVERSE: _reverse,
}
_SEQUENCES: dict[ops.Op, Callable[..., None]] = {ops.MUL: _multiply, ops.MULHI: _multiply_high, ops.DIV: _divide}

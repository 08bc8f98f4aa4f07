"""Rules for the quads that the vectoriser makes. Packed arithmetic needs aligned memory, so it reads only registers."""

from __future__ import annotations

from backends.x86_64.code import Instruction
from backends.x86_64.locations import WORD_BYTES
from backends.x86_64.operands import ZERO, Immediate, LaneOrder
from backends.x86_64.selection.selector import RESULT_Q, Selector, result_of
from backends.x86_64.vectors import LANE_OF, PACKED, VECTOR_BYTES
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I32, I64
from ir.values import Const, Value, Var

_ODD_LANES = LaneOrder(0b11_11_01_01)  # lanes 1 and 3, each twice
_EVEN_LANES = LaneOrder(0b00_00_10_00)  # lanes 0 and 2, in the lower half


def is_packed(quad: Quad) -> bool:
    if quad.result is not None and quad.result.type in LANE_OF:
        return True
    return bool(quad.args) and quad.args[-1].type in LANE_OF


def packed(s: Selector, quad: Quad) -> None:
    op = quad.op
    first = quad.args[0]
    if op is ops.STORE:
        s.emit(Instruction("movups", s.cell(first, VECTOR_BYTES), s.register(quad.args[1])))
        return
    result = result_of(quad)
    if op is ops.LOAD:
        s.define(result, "movups", s.cell(first, VECTOR_BYTES))
    elif op is ops.CONVERT and result.type in LANE_OF:
        _broadcast(s, result, first)
    elif op is ops.CONVERT:
        _add_up(s, result, first)
    elif op is ops.MUL and LANE_OF[result.type] is I32:
        _multiply(s, result, first, quad.args[1])
    elif op in (ops.SHL, ops.SHR):
        s.combine(result, PACKED[op, LANE_OF[result.type]], first, quad.args[1])
    else:
        _apply(s, result, PACKED[op, LANE_OF[result.type]], first, quad.args[-1])


def _apply(s: Selector, result: Var, mnemonic: str, left: Value, right: Value) -> Var:
    s.tie(left)
    s.emit_tied(Instruction(mnemonic, RESULT_Q, s.register(right)), result=result)
    return result


def _shuffle(s: Selector, vector: Value, order: LaneOrder) -> Var:
    return s.define(Var(vector.type), "pshufd", s.register(vector), order)


def _broadcast(s: Selector, result: Var, scalar: Value) -> None:
    """Put `scalar` into every lane."""
    if scalar is Const(scalar.type, 0):
        s.define(result, "pxor", RESULT_Q)
        return
    instructions = [Instruction("movaps" if scalar.type is F64 else "movq", RESULT_Q, s.register(scalar, "q"))]
    if scalar.type.size == 1:  # double the byte twice, to fill 32 bits
        instructions.append(Instruction("punpcklbw", RESULT_Q, RESULT_Q))
        instructions.append(Instruction("punpcklwd", RESULT_Q, RESULT_Q))
    if scalar.type.size == WORD_BYTES:
        instructions.append(Instruction("punpcklqdq", RESULT_Q, RESULT_Q))
    else:
        instructions.append(Instruction("pshufd", RESULT_Q, RESULT_Q, ZERO))
    s.emit(*instructions, result=result)


def _add_up(s: Selector, result: Var, vector: Value) -> None:
    """Add the upper half of the lanes to the lower half, until one is left."""
    half = VECTOR_BYTES // 2
    while half >= result.type.size:
        upper = s.update(Var(vector.type), "psrldq", vector, Immediate(half))
        vector = _apply(s, Var(vector.type), PACKED[ops.ADD, result.type], upper, vector)
        half //= 2
    s.define(result, "movq" if result.type is I64 else "movd", s.register(vector))
    s.wrap_byte(result)


def _multiply(s: Selector, result: Var, left: Value, right: Value) -> None:
    """Multiply the odd lanes and the even ones into 64 bits each, then interleave the low halves."""
    odd = _apply(s, Var(left.type), "pmuludq", _shuffle(s, left, _ODD_LANES), _shuffle(s, right, _ODD_LANES))
    even = _apply(s, Var(left.type), "pmuludq", left, right)
    _apply(s, result, "punpckldq", _shuffle(s, even, _EVEN_LANES), _shuffle(s, odd, _EVEN_LANES))

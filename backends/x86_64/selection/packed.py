"""Rules for the quads that the vectoriser makes. Packed arithmetic needs aligned memory, so it reads only registers."""

from __future__ import annotations

from backends.x86_64.selection.selector import Selector, result_of
from backends.x86_64.vectors import LANE_OF, PACKED, VECTOR_BYTES
from ir import operations as ops
from ir.program import Quad
from ir.types import F64, I32, I64
from ir.values import Const, Value, Var

_SPREAD = {  # copy the lowest lane into all, by the size of a lane
    1: "punpcklbw\t{0.q}, {0.q}\npunpcklwd\t{0.q}, {0.q}\npshufd\t{0.q}, {0.q}, 0",
    4: "pshufd\t{0.q}, {0.q}, 0",
    8: "punpcklqdq\t{0.q}, {0.q}",
}


def is_packed(quad: Quad) -> bool:
    return bool(quad.args) and (quad.args[-1].type in LANE_OF or (quad.result or quad.args[0]).type in LANE_OF)


def packed(s: Selector, quad: Quad) -> None:
    op, first = quad.op, quad.args[0]
    if op is ops.STORE:
        s.emit(f"movups\txmmword ptr {s.address(first)}, {s.register(quad.args[1])}")
        return
    result = result_of(quad)
    if op is ops.LOAD:
        s.define(result, "movups", f"xmmword ptr {s.address(first)}")
    elif op is ops.CONVERT:
        (_repeat if result.type in LANE_OF else _add_up)(s, result, first)
    elif op is ops.MUL and LANE_OF[result.type] is I32:
        _multiply(s, result, first, quad.args[1])
    elif op in (ops.SHL, ops.SHR):
        s.update(result, PACKED[op, LANE_OF[result.type]], first, quad.args[1])
    else:
        _apply(s, result, PACKED[op, LANE_OF[result.type]], first, quad.args[-1])


def _apply(s: Selector, result: Var, mnemonic: str, left: Value, right: Value) -> Var:
    s.register(left)
    s.emit_tied(f"{mnemonic}\t{{0.q}}, {s.register(right)}", result)
    return result


def _shuffle(s: Selector, vector: Value, order: int) -> Var:
    return s.define(Var(vector.type), "pshufd", f"{s.register(vector)}, {order:#010b}")


def _repeat(s: Selector, result: Var, scalar: Value) -> None:
    if scalar is Const(scalar.type, 0):
        s.emit("pxor\t{0.q}, {0.q}", result)
    else:
        mnemonic = "movaps" if scalar.type is F64 else "movq"
        s.emit(f"{mnemonic}\t{{0.q}}, {s.register(scalar, 'q')}\n{_SPREAD[scalar.type.size]}", result)


def _add_up(s: Selector, result: Var, vector: Value) -> None:
    mnemonic, half = PACKED[ops.ADD, result.type], VECTOR_BYTES // 2
    while half >= result.type.size:
        vector = _apply(s, Var(vector.type), mnemonic, s.update(Var(vector.type), "psrldq", vector, str(half)), vector)
        half //= 2
    s.define(result, "movq" if result.type is I64 else "movd", s.register(vector))
    s.wrap_byte(result)


def _multiply(s: Selector, result: Var, left: Value, right: Value) -> None:
    """Multiply the odd lanes and the even ones into 64 bits each, then interleave the low halves."""
    odd = _apply(s, Var(left.type), "pmuludq", _shuffle(s, left, 0b11110101), _shuffle(s, right, 0b11110101))
    even = _apply(s, Var(left.type), "pmuludq", left, right)
    _apply(s, result, "punpckldq", _shuffle(s, even, 0b1000), _shuffle(s, odd, 0b1000))

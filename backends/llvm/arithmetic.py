"""Rules for arithmetic, comparisons and conversions. LLVM leaves some cases undefined that the IR does not."""

from __future__ import annotations

from backends.llvm.syntax import TYPES, constant
from backends.llvm.writer import Writer
from ir import operations as ops
from ir.program import Quad
from ir.types import BOOL, F64, I32, I64, Scalar
from ir.values import Const

SIGNED = (I32, I64)

_WRAPPING = {ops.ADD: "add", ops.SUB: "sub", ops.MUL: "mul", ops.SHL: "shl"}
_PLAIN = {ops.AND: "and", ops.OR: "or", ops.XOR: "xor", ops.UDIV: "udiv", ops.UREM: "urem"}
_REAL_PREDICATES = {ops.EQ: "oeq", ops.NE: "une", ops.LT: "olt", ops.LE: "ole", ops.GT: "ogt", ops.GE: "oge"}


def _binary(w: Writer, quad: Quad, instruction: str) -> None:
    w.define(quad, f"{instruction} {w.typed(quad.args[0])}, {w.name(quad.args[1])}")


def copy(w: Writer, quad: Quad) -> None:
    w.define(quad, f"bitcast {w.typed(quad.args[0])} to {TYPES[quad.args[0].type]}")


def select(w: Writer, quad: Quad) -> None:
    w.define(quad, f"select {', '.join(map(w.typed, quad.args))}")


def wrapping(w: Writer, quad: Quad) -> None:
    type = quad.args[0].type
    name = _WRAPPING[quad.op]
    if type is F64:
        _binary(w, quad, f"f{name}")
    elif type in SIGNED and quad in w.exact:
        _binary(w, quad, f"{name} nsw")  # "no signed wrap"
    else:
        _binary(w, quad, name)


def plain(w: Writer, quad: Quad) -> None:
    _binary(w, quad, _PLAIN[quad.op])


def shift_right(w: Writer, quad: Quad) -> None:
    _binary(w, quad, "ashr" if quad.args[0].type in SIGNED else "lshr")


def divide(w: Writer, quad: Quad) -> None:
    dividend, divisor = quad.args
    type = TYPES[dividend.type]
    name = quad.op.name
    if dividend.type not in SIGNED:
        _binary(w, quad, "fdiv" if dividend.type is F64 else f"u{name}")
    elif quad in w.exact or (isinstance(divisor, Const) and divisor.value != -1):
        _binary(w, quad, f"s{name}")
    else:
        # MIN / -1 must wrap, not trap: divide by 1 instead, and negate.
        by_minus_one = w.compute(f"icmp eq {w.typed(divisor)}, -1")
        safe = w.compute(f"select i1 {by_minus_one}, {type} 1, {w.typed(divisor)}")
        if quad.op is ops.REM:
            w.define(quad, f"srem {w.typed(dividend)}, {safe}")
        else:
            quotient = w.compute(f"sdiv {w.typed(dividend)}, {safe}")
            negated = w.compute(f"sub {type} 0, {w.name(dividend)}")
            w.define(quad, f"select i1 {by_minus_one}, {type} {negated}, {type} {quotient}")


def high_product(w: Writer, quad: Quad) -> None:
    left, right = (w.compute(f"zext {w.typed(arg)} to i128") for arg in quad.args)
    product = w.compute(f"mul nuw i128 {left}, {right}")
    high_half = w.compute(f"lshr i128 {product}, 64")
    w.define(quad, f"trunc i128 {high_half} to i64")


def product_overflows(w: Writer, quad: Quad) -> None:
    """LLVM makes one instruction of this and the product beside it."""
    pair = "{i64, i1}"
    intrinsic = w.externals.intrinsic("smul.with.overflow.i64", pair, "i64, i64")
    both = w.compute(f"call {intrinsic}({', '.join(map(w.typed, quad.args[1:]))})")
    w.define(quad, f"extractvalue {pair} {both}, 1")


def negate(w: Writer, quad: Quad) -> None:
    (value,) = quad.args
    w.define(quad, f"fneg {w.typed(value)}" if value.type is F64 else f"sub {TYPES[value.type]} 0, {w.name(value)}")


def invert(w: Writer, quad: Quad) -> None:
    w.define(quad, f"xor {w.typed(quad.args[0])}, true")


def absolute(w: Writer, quad: Quad) -> None:
    (value,) = quad.args
    type = TYPES[value.type]
    if value.type is F64:
        w.define(quad, f"call {w.externals.intrinsic('fabs.f64', type, type)}({w.typed(value)})")
    else:
        w.define(quad, f"call {w.externals.intrinsic(f'abs.{type}', type, f'{type}, i1')}({w.typed(value)}, i1 false)")


def square_root(w: Writer, quad: Quad) -> None:
    w.define(quad, f"call {w.externals.intrinsic('sqrt.f64', 'double', 'double')}({w.typed(quad.args[0])})")


def compare(w: Writer, quad: Quad) -> None:
    type = quad.args[0].type
    op = quad.op
    if type is F64:
        _binary(w, quad, f"fcmp {_REAL_PREDICATES[op]}")
    elif op in (ops.EQ, ops.NE):
        _binary(w, quad, f"icmp {op.name}")
    elif type in SIGNED:
        _binary(w, quad, f"icmp s{op.name}")
    else:
        _binary(w, quad, f"icmp u{op.name}")


def convert(w: Writer, quad: Quad) -> None:
    assert quad.result is not None
    value = quad.args[0]
    target = quad.result.type
    source = value.type
    type = TYPES[target]
    if source is target:
        copy(w, quad)
    elif source is F64:
        # `fptosi` is undefined for a real that does not fit. The IR gives the least integer.
        magnitude = w.compute(f"call {w.externals.intrinsic('fabs.f64', 'double', 'double')}({w.typed(value)})")
        fits = w.compute(f"fcmp olt double {magnitude}, {constant(Const(F64, -target.low))}")
        truncated = w.compute(f"fptosi {w.typed(value)} to {type}")
        w.define(quad, f"select i1 {fits}, {type} {truncated}, {type} {target.low}")
    elif target is BOOL:
        w.define(quad, f"icmp ne {w.typed(value)}, 0")
    else:
        w.define(quad, f"{_integer_cast(source, target)} {w.typed(value)} to {type}")


def _integer_cast(source: Scalar, target: Scalar) -> str:
    if target is F64:
        return "sitofp"
    if target.bits < source.bits:
        return "trunc"
    return "sext" if source in SIGNED else "zext"

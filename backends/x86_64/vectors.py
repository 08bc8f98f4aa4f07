"""The types of vectors, and the operations that the processor has on them. They exist only inside this backend.

Vector quads use the ordinary operations where they can, lane by lane, with these rules besides:

- A constant operand stands in every lane.
- `convert` to a vector repeats a scalar, and from one takes its first lane.
- A comparison gives a *mask*, whose lanes are all ones for true and zero for false. `select` takes one.
"""

from backends.x86_64.processor import AVX_BYTES, SSE_BYTES, Level
from ir import operations as ops
from ir.types import F64, I8, I32, I64, PTR, Scalar

# By the type of a lane, and the size of the whole.
VECTOR_OF = {
    (lane, size): Scalar(f"<{size // lane.size} x {lane}>", size)
    for lane in (I8, I32, I64, PTR, F64)
    for size in (SSE_BYTES, AVX_BYTES)
}
LANE_OF = {vector: lane for (lane, _), vector in VECTOR_OF.items()}


def _private(name: str, signature: str, effects: int = 0) -> ops.Op:
    """An operation that stays out of the IR's table, so that no file of quads can name it."""
    return ops.OPERATIONS.pop(ops.Op(name, signature, effects=effects).name)


MIN = _private("min", "T T -> T")
MAX = _private("max", "T T -> T")
SIGN = _private("sign", "T -> T")  # the mask of the negative lanes
REVERSE = _private("reverse", "T -> T")  # the lanes in the opposite order
RAMP = _private("ramp", "T -> T")  # 0, c, 2c... for a constant c
UPPER = _private(
    "upper", "T T -> T"
)  # the second n bytes in the place of the first, for a constant n; the rest is junk
# Stores the second operand over the third, unless both are all zeros: a page that was never written takes no memory.
SPARSE_STORE = _private("sparse_store", "ptr T T", ops.WRITES)
LEAVE_AVX = _private("leave_avx", "")  # no vector of 32 bytes is live from here on


def _each_integer(op: ops.Op, stem: str) -> dict[tuple[ops.Op, Scalar], str]:
    return {(op, I8): f"{stem}b", (op, I32): f"{stem}d", (op, I64): f"{stem}q"}


_SSE2 = {
    **{(ops.AND, lane): "pand" for lane in (I8, I32, I64, F64)},
    **{(ops.OR, lane): "por" for lane in (I8, I32, I64)},
    **{(ops.XOR, lane): "pxor" for lane in (I8, I32, I64, F64)},
    **_each_integer(ops.ADD, "padd"),
    **_each_integer(ops.SUB, "psub"),
    (ops.SHL, I32): "pslld",
    (ops.SHL, I64): "psllq",
    (ops.SHR, I32): "psrad",
    (ops.EQ, I8): "pcmpeqb",
    (ops.EQ, I32): "pcmpeqd",
    (ops.GT, I32): "pcmpgtd",
    (MIN, I8): "pminub",
    (MAX, I8): "pmaxub",
    (ops.ADD, F64): "addpd",
    (ops.SUB, F64): "subpd",
    (ops.MUL, F64): "mulpd",
    (ops.DIV, F64): "divpd",
    (ops.SQRT, F64): "sqrtpd",
    (ops.EQ, F64): "cmpeqpd",
    (ops.LT, F64): "cmpltpd",
    (ops.LE, F64): "cmplepd",
    (MIN, F64): "minpd",  # exactly `a < b ? a : b`, NaNs and signed zeros included
    (MAX, F64): "maxpd",
}
_SSE4 = {
    **_SSE2,
    (ops.MUL, I32): "pmulld",
    (ops.ABS, I32): "pabsd",
    (MIN, I32): "pminsd",
    (MAX, I32): "pmaxsd",
    (ops.EQ, I64): "pcmpeqq",
    (ops.GT, I64): "pcmpgtq",
}
# The mnemonic for each operation that is one instruction, by the type of its operands' lanes.
PACKED = {Level.SSE2: _SSE2, Level.SSE4: _SSE4, Level.AVX2: _SSE4}

# The operations for which selection has a sequence of instructions, and how many it takes on SSE2.
SEQUENCES = {
    **{(ops.SELECT, lane): 3 for lane in (I8, I32, I64, PTR, F64)},
    **{(REVERSE, lane): 1 for lane in (I32, I64, PTR, F64)},
    (SIGN, I32): 1,
    (SIGN, I64): 2,
    (ops.MUL, I32): 7,
    (ops.MULHI, I32): 6,
    (ops.DIV, I32): 12,
}

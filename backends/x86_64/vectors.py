"""The types of SSE2 vectors, and the operations that SSE2 has on them. They exist only inside this backend."""

from ir import operations as ops
from ir.types import BOOL, F64, I8, I32, I64, PTR, Scalar

VECTOR_BYTES = 16
VECTOR_OF = {
    lane: Scalar(f"<{VECTOR_BYTES // lane.size} x {lane}>", VECTOR_BYTES) for lane in (BOOL, I8, I32, I64, PTR, F64)
}
LANE_OF = {vector: lane for lane, vector in VECTOR_OF.items()}

# The mnemonic for each operation and type of lane.
PACKED = {
    (ops.AND, BOOL): "pand",
    (ops.AND, I8): "pand",
    (ops.AND, I32): "pand",
    (ops.AND, I64): "pand",
    (ops.OR, BOOL): "por",
    (ops.OR, I8): "por",
    (ops.OR, I32): "por",
    (ops.OR, I64): "por",
    (ops.XOR, BOOL): "pxor",
    (ops.XOR, I8): "pxor",
    (ops.XOR, I32): "pxor",
    (ops.XOR, I64): "pxor",
    (ops.ADD, I8): "paddb",
    (ops.ADD, I32): "paddd",
    (ops.ADD, I64): "paddq",
    (ops.SUB, I8): "psubb",
    (ops.SUB, I32): "psubd",
    (ops.SUB, I64): "psubq",
    (ops.ADD, F64): "addpd",
    (ops.SUB, F64): "subpd",
    (ops.MUL, F64): "mulpd",
    (ops.DIV, F64): "divpd",
    (ops.SQRT, F64): "sqrtpd",
    (ops.MUL, I32): "pmuludq",  # of every other lane, so it is used twice
    (ops.SHL, I32): "pslld",
    (ops.SHL, I64): "psllq",
    (ops.SHR, I32): "psrad",
}

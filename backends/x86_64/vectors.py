"""The types of SSE2 vectors, and the operations that SSE2 has on them. They exist only inside this backend."""

from ir import operations as ops
from ir.types import BOOL, F64, I8, I32, I64, PTR, Scalar

VECTOR_BYTES = 16
VECTOR_OF = {
    lane: Scalar(f"<{VECTOR_BYTES // lane.size} x {lane}>", VECTOR_BYTES) for lane in (BOOL, I8, I32, I64, PTR, F64)
}
LANE_OF = {vector: lane for lane, vector in VECTOR_OF.items()}

PACKED = {
    **{(op, lane): f"p{op.name}" for op in (ops.AND, ops.OR, ops.XOR) for lane in (BOOL, I8, I32, I64)},
    **{
        (op, lane): f"p{op.name}{size}"
        for op in (ops.ADD, ops.SUB)
        for lane, size in ((I8, "b"), (I32, "d"), (I64, "q"))
    },
    **{(op, F64): f"{op.name}pd" for op in (ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.SQRT)},
    (ops.MUL, I32): "pmuludq",  # of every other lane, so it is used twice
    (ops.SHL, I32): "pslld",
    (ops.SHL, I64): "psllq",
    (ops.SHR, I32): "psrad",
}

"""What the printer and the reader of the text form must agree on."""

from __future__ import annotations

from ir import operations as ops
from ir.library import LibraryRoutine
from ir.program import Function, Quad
from ir.types import I64, Scalar
from ir.values import Const

VERSION = 1
PLAIN_NAME = r"[A-Za-z_][A-Za-z0-9_?]*"


def quote(data: bytes) -> str:
    return '"' + "".join(chr(c) if 32 <= c < 127 and c not in b'"\\' else f"\\{c:02x}" for c in data) + '"'


def quote_text(text: str) -> str:
    return quote(text.encode(errors="surrogateescape"))


def implied_type(quad: Quad, position: int, function: Function) -> Scalar | None:
    """The type of a number that stands as the operand at `position` with no type of its own."""
    op = quad.op
    if op in (ops.CALL, ops.TAILCALL):
        callee = quad.args[0]
        if isinstance(callee, Function):
            return callee.params[position - 1].type if 0 < position <= len(callee.params) else None
        if isinstance(callee, LibraryRoutine):
            return callee.parameters[position - 1] if 0 < position <= len(callee.parameters) else None
    if op is ops.RETURN:
        return function.result
    if op is ops.PHI:
        wanted = "T"
    elif position < len(op.operands):
        wanted = op.operands[position]
    else:
        return None
    if wanted == "index":
        return I64
    if wanted != "T":
        return None
    if op.result == "T" and quad.result is not None:
        return quad.result.type
    others = (arg for arg, role in zip(quad.args, op.operands, strict=False) if role == "T")
    return next((arg.type for arg in others if not isinstance(arg, Const)), None)

"""How LLVM IR spells our types, constants, names and strings."""

from __future__ import annotations

import struct

from ir.types import BOOL, F64, I8, I32, I64, NAT, PTR, Scalar, Type
from ir.values import Const

TYPES: dict[Type | None, str] = {
    None: "void",
    BOOL: "i1",
    I8: "i8",
    I32: "i32",
    I64: "i64",
    F64: "double",
    PTR: "ptr",
    NAT: "i64",
}

WORD_BYTES = 8
VECTOR_BYTES = 16

_LONGEST_NAME = 100  # LLVM cuts very long local names short
_ESCAPES = {byte: f"\\{byte:02X}" for byte in range(256) if not 32 <= byte < 127 or byte in b'"\\'}


def memory_type(layout: Type) -> str:
    """Aggregates are rows of bytes: their offsets are ours, and alias facts come from metadata."""
    if isinstance(layout, Scalar):
        return "i8" if layout is BOOL else TYPES[layout]
    return f"[{layout.size} x i8]"


def constant(value: Const) -> str:
    if value.type is F64:
        return f"0x{struct.pack('>d', value.value).hex().upper()}"
    return "null" if value.type is PTR else str(value.value)


def quoted(text: str | bytes) -> str:
    data = text.encode(errors="surrogateescape") if isinstance(text, str) else text
    return f'"{data.decode("latin-1").translate(_ESCAPES)}"'


class Names:
    """A source name and a number. The number keeps it apart from its namesakes, registers and the C library.

    The one reserved name of that form is LLVM's own: whatever starts with `llvm.` is an intrinsic.
    """

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        if wanted == "llvm" or not (wanted.isascii() and wanted.isidentifier()):
            wanted = "_" + "".join(c if c.isascii() and c.isalnum() else "_" for c in wanted)
        wanted = wanted[:_LONGEST_NAME]
        count = self._counts.get(wanted, 0) + 1
        self._counts[wanted] = count
        return f"{wanted}.{count}"

"""Writes the static data: globals, the messages of faults, and what the C library looks up in a program."""

from __future__ import annotations

from itertools import groupby

from backends.llvm.context import Context
from backends.llvm.conventions import ARGUMENT_AREA
from backends.llvm.syntax import constant, memory_type, quoted
from backends.llvm.thresholds import LINE_ALIGNED_BYTES, VECTOR_ALIGNED_BYTES
from ir.types import I8, Scalar, scalar_cells
from ir.values import Const, Global, Value
from runtime.native import abi


def write_data(context: Context) -> list[str]:
    module = context.module
    lines = [
        f"{context.symbols[data]} = internal global {_initialiser(context, data)}, align {_alignment(data)}"
        for data in module.globals
    ]
    lines += [f"{symbol} = private unnamed_addr constant {_c_string(text)}" for text, symbol in context.faults.items()]
    lines.append(f"@{abi.SOURCE_NAME} = dso_local constant {_c_string(module.source_name)}")
    # Being listed here also stops LLVM from splitting these globals, or moving their objects into new ones.
    scanned = (data for data in module.globals if data.layout.has_pointers)
    roots = [f"{{ptr {context.symbols[data]}, i64 {data.layout.size}}}" for data in scanned]
    if cells := context.conventions.area_cells:
        lines.append(f"{ARGUMENT_AREA} = internal global [{cells} x i64] zeroinitializer")
        roots.append(f"{{ptr {ARGUMENT_AREA}, i64 {8 * cells}}}")
    entries = ", ".join(f"{{ptr, i64}} {root}" for root in [*roots, "zeroinitializer"])
    lines.append(f"@{abi.ROOTS} = dso_local constant [{len(roots) + 1} x {{ptr, i64}}] [{entries}]")
    return lines


def _alignment(data: Global) -> int:
    size = data.layout.size
    if size >= LINE_ALIGNED_BYTES.value:
        return 64
    return 16 if size >= VECTOR_ALIGNED_BYTES.value and not data.initial else data.layout.align


def _c_string(text: str) -> str:
    return _bytes(text.encode(errors="surrogateescape") + b"\0")


def _bytes(data: bytes) -> str:
    return f"[{len(data)} x i8] c{quoted(data)}"


def _initialiser(context: Context, data: Global) -> str:
    layout = data.layout
    if not data.initial:
        return f"{memory_type(layout) if layout.size else 'i8'} zeroinitializer"
    pieces: list[str | int] = []  # a character is its code, until it joins its neighbours
    end = 0
    for value, (offset, scalar) in zip(data.initial, scalar_cells(layout), strict=False):
        pieces += [0] * (offset - end)
        pieces.append(value.value if scalar is I8 and isinstance(value, Const) else _cell(context, scalar, value))
        end = offset + scalar.size
    fields: list[str] = []
    for are_bytes, group in groupby(pieces, lambda piece: isinstance(piece, int)):
        run = list(group)
        fields += [_bytes(bytes(map(int, run)))] if are_bytes else map(str, run)
    if end < layout.size:
        fields.append(f"[{layout.size - end} x i8] zeroinitializer")
    if len(fields) == 1:
        return fields[0]
    types = (field[: field.index("]") + 1] if field[0] == "[" else field.partition(" ")[0] for field in fields)
    return f"<{{{', '.join(types)}}}> <{{{', '.join(fields)}}}>"


def _cell(context: Context, scalar: Scalar, value: Value) -> str:
    return f"{memory_type(scalar)} {constant(value) if isinstance(value, Const) else context.symbols[value]}"

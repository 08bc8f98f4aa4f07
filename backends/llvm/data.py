"""Writes the static data: globals, the messages of run-time errors, and what the C library looks up in a program."""

from __future__ import annotations

from backends.llvm.call_sites import write_call_sites
from backends.llvm.conventions import ARGUMENT_AREA
from backends.llvm.module_state import ModuleState
from backends.llvm.syntax import VECTOR_BYTES, WORD_BYTES, constant, memory_type, quoted
from backends.llvm.thresholds import LINE_ALIGNED_BYTES, VECTOR_ALIGNED_BYTES
from ir.named_tuple import NamedTuple
from ir.types import I8, Scalar, scalar_cells
from ir.values import Const, Global, Value
from runtime.native import abi

_CACHE_LINE_BYTES = 64


class _Field(NamedTuple):
    """A typed constant."""

    type: str
    value: str

    def __str__(self) -> str:
        return f"{self.type} {self.value}"


def write_data(context: ModuleState) -> list[str]:
    module = context.module
    described = context.variables.describe_globals() if context.variables else {}
    lines = [
        f"{context.symbols[data]} = internal global {_initialiser(context, data)}, align {_alignment(data)}"
        + described.get(data, "")
        for data in module.globals
    ]
    lines += [f"{symbol} = private unnamed_addr constant {_c_string(text)}" for text, symbol in context.faults.items()]
    lines.append(f"@{abi.SOURCE_NAME} = dso_local constant {_c_string(module.source_name)}")
    if context.call_sites:
        lines.append(f"@{abi.ROUTINE_NAMES} = dso_local constant {_bytes(context.routine_names.text)}")
        lines += write_call_sites(context)
    return lines + _roots(context)


def _roots(context: ModuleState) -> list[str]:
    """The table of the globals that the collector scans.

    Being listed also stops LLVM from splitting these globals, or moving their objects into new ones.
    """
    lines = []
    scanned = (data for data in context.module.globals if data.layout.has_pointers)
    roots = [f"{{ptr {context.symbols[data]}, i64 {data.layout.size}}}" for data in scanned]
    if cells := context.conventions.area_cells:
        lines.append(f"{ARGUMENT_AREA} = internal global [{cells} x i64] zeroinitializer")
        roots.append(f"{{ptr {ARGUMENT_AREA}, i64 {WORD_BYTES * cells}}}")
    entries = ", ".join(f"{{ptr, i64}} {root}" for root in [*roots, "zeroinitializer"])
    lines.append(f"@{abi.ROOTS} = dso_local constant [{len(roots) + 1} x {{ptr, i64}}] [{entries}]")
    return lines


def _alignment(data: Global) -> int:
    size = data.layout.size
    if size >= LINE_ALIGNED_BYTES.value:
        return _CACHE_LINE_BYTES
    if size >= VECTOR_ALIGNED_BYTES.value and not data.initial:
        return VECTOR_BYTES
    return data.layout.align


def _c_string(text: str) -> _Field:
    return _bytes(text.encode(errors="surrogateescape") + b"\0")


def _bytes(data: bytes) -> _Field:
    return _Field(f"[{len(data)} x i8]", f"c{quoted(data)}")


def _initialiser(context: ModuleState, data: Global) -> _Field:
    if not data.initial:
        return _Field(memory_type(data.layout) if data.layout.size else "i8", "zeroinitializer")
    fields = _fields(context, data)
    if len(fields) == 1:
        return fields[0]
    # A packed structure, since the offsets are ours.
    types = ", ".join(field.type for field in fields)
    values = ", ".join(map(str, fields))
    return _Field(f"<{{{types}}}>", f"<{{{values}}}>")


def _fields(context: ModuleState, data: Global) -> list[_Field]:
    """One for each cell, except that neighbouring characters and padding join into a string."""
    fields = []
    string = bytearray()
    end = 0
    for value, (offset, scalar) in zip(data.initial, scalar_cells(data.layout), strict=False):
        string += bytes(offset - end)
        end = offset + scalar.size
        if scalar is I8 and isinstance(value, Const):
            string.append(value.value)
            continue
        if string:
            fields.append(_bytes(bytes(string)))
            string.clear()
        fields.append(_cell(context, scalar, value))
    if string:
        fields.append(_bytes(bytes(string)))
    if end < data.layout.size:
        fields.append(_Field(f"[{data.layout.size - end} x i8]", "zeroinitializer"))
    return fields


def _cell(context: ModuleState, scalar: Scalar, value: Value) -> _Field:
    return _Field(memory_type(scalar), constant(value) if isinstance(value, Const) else context.symbols[value])

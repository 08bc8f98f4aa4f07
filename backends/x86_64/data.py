"""The data sections: the program's globals, the constants of its code, and the tables that the C library reads."""

from __future__ import annotations

import os
import struct

from backends.x86_64 import thresholds
from backends.x86_64.layout import CACHE_LINE_BYTES
from backends.x86_64.symbols import (
    ALL_BUT_SIGN_BIT,
    ARGUMENT_AREA,
    ARGUMENT_CELL_BYTES,
    SIGN_BIT,
    Symbols,
    string_literal,
)
from backends.x86_64.writer import Writer
from ir.program import Module
from ir.types import F64, I8, scalar_cells
from ir.values import Const, Global, Value
from runtime.native import abi

_DIRECTIVES = {1: ".byte", 4: ".long", 8: ".quad"}


def write(writer: Writer, module: Module, symbols: Symbols) -> None:
    _constants(writer, module, symbols)
    if writer.call_sites:
        _caller_tables(writer)
    writer.section(".data")
    writer.put(".p2align\t3", f".globl\t{abi.ROOTS}")
    writer.label(abi.ROOTS)
    for data in module.globals:
        if data.layout.has_pointers:
            writer.put(f".quad\t{symbols.of(data)}, {data.layout.size}")
    writer.put(".quad\t0, 0")
    for data in module.globals:
        if data.initial:
            _global(writer, data, symbols)
    writer.section(".bss")
    if symbols.argument_cells:
        writer.put(".p2align\t3")
        writer.label(ARGUMENT_AREA)
        writer.put(f".zero\t{ARGUMENT_CELL_BYTES * symbols.argument_cells}")
    for data in sorted(module.globals, key=lambda data: data.layout.size):  # the small ones share pages
        if not data.initial:
            _global(writer, data, symbols)


def _constants(writer: Writer, module: Module, symbols: Symbols) -> None:
    writer.section(".rodata")
    writer.put(".p2align\t5" if symbols.vectors else ".p2align\t4")
    for data, label in symbols.vectors.items():
        writer.label(label)
        writer.put(".quad\t" + ", ".join(f"{word:#x}" for (word,) in struct.iter_unpack("<Q", data)))
    if symbols.uses_sign_masks:
        for label, bits in (SIGN_BIT, 2**63), (ALL_BUT_SIGN_BIT, 2**63 - 1):
            writer.label(label)
            writer.put(f".quad\t{bits:#x}, 0")
    for constant, label in symbols.reals.items():
        writer.label(label)
        writer.put(_cell(constant, symbols))
    for table, entries in symbols.tables.items():
        writer.label(table.name)
        writer.put(*(f".quad\t{entry.name}-{table.name}" for entry in entries))
    for report, reporter in symbols.faults.items():
        writer.label(f"{reporter.name}.text")
        writer.put(f".asciz\t{string_literal(report.text.encode(errors='surrogateescape'))}")
    writer.put(f".globl\t{abi.SOURCE_NAME}")
    writer.label(abi.SOURCE_NAME)
    writer.put(f".asciz\t{string_literal(os.fsencode(module.source_name))}")


def _caller_tables(writer: Writer) -> None:
    writer.put(f".globl\t{abi.ROUTINE_NAMES}")
    writer.label(abi.ROUTINE_NAMES)
    writer.put(f".ascii\t{string_literal(writer.names.text)}")
    writer.put(".p2align\t2", f".globl\t{abi.CALL_SITE_COUNT}, {abi.CALL_SITES}")
    writer.label(abi.CALL_SITE_COUNT)
    writer.put(f".long\t{len(writer.call_sites)}")
    writer.label(abi.CALL_SITES)
    writer.put(*(f".long\t{label}-{abi.CALL_SITES}, {line}" for label, line in writer.call_sites))


def _cell(value: Value, symbols: Symbols) -> str:
    if not isinstance(value, Const):
        return f".quad\t{symbols.of(value)}"
    if value.type is F64:
        return f".quad\t0x{struct.pack('>d', value.value).hex()}\t# {value.value!r}"
    return f"{_DIRECTIVES[value.type.size]}\t{value.value}"


def _global(writer: Writer, data: Global, symbols: Symbols) -> None:
    size = max(data.layout.size, 1)  # so that no two globals have one address
    alignment = CACHE_LINE_BYTES if size >= thresholds.ALIGNED_GLOBAL_BYTES.value else data.layout.align
    writer.put(f".balign\t{alignment}")
    writer.label(symbols.of(data))
    written = 0
    for offset, values in _runs(data):
        if offset > written:
            writer.put(f".zero\t{offset - written}")
        if values[0].type is I8:
            characters = bytes(value.value for value in values if isinstance(value, Const))
            writer.put(f".ascii\t{string_literal(characters)}")
        else:
            writer.put(*(_cell(value, symbols) for value in values))
        written = offset + len(values) * values[0].type.size
    if size > written:
        writer.put(f".zero\t{size - written}")


def _runs(data: Global) -> list[tuple[int, list[Value]]]:
    """The initial values with their offsets. Characters that follow one another with no gap are one run."""
    runs: list[tuple[int, list[Value]]] = []
    string_end = None  # the offset after the last value, if that was a character
    for (offset, _), value in zip(scalar_cells(data.layout), data.initial, strict=False):
        if value.type is I8 and offset == string_end:
            runs[-1][1].append(value)
        else:
            runs.append((offset, [value]))
        string_end = offset + 1 if value.type is I8 else None
    return runs

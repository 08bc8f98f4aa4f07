"""The DWARF entries that give a debugger the source file and the routines' own names.

The assembler makes the line table from the `.loc` directives, and the unwind table from the `.cfi` ones.
"""

from __future__ import annotations

import os

from backends.x86_64.symbols import string_literal
from backends.x86_64.writer import CODE_END, CODE_START, Writer
from ir.program import Module

_VERSION = 4

# Tags
_COMPILE_UNIT = 0x11
_SUBPROGRAM = 0x2E

# Attributes
_NAME = 0x03
_LINE_TABLE = 0x10
_LOW_PC = 0x11
_HIGH_PC = 0x12
_LANGUAGE = 0x13
_FOLDER = 0x1B
_FILE = 0x3A
_LINE = 0x3B

# Forms
_ADDRESS = 0x01
_FOUR_BYTES = 0x06
_STRING = 0x08
_BYTE = 0x0B
_OFFSET = 0x17

_C = 2  # debuggers know none of our languages, and take C's names as they are

_EXTENT = (_NAME, _STRING, _LOW_PC, _ADDRESS, _HIGH_PC, _ADDRESS)
# Number, tag, whether it has children, then pairs of attribute and form.
_ABBREVIATIONS = (
    (1, _COMPILE_UNIT, 1, *_EXTENT, _FOLDER, _STRING, _LANGUAGE, _BYTE, _LINE_TABLE, _OFFSET, 0, 0),
    (2, _SUBPROGRAM, 0, *_EXTENT, _FILE, _BYTE, _LINE, _FOUR_BYTES, 0, 0),
    (0,),
)


def _string(text: str) -> str:
    return f".asciz\t{string_literal(os.fsencode(text.replace(chr(0), '')))}"


def write(writer: Writer, module: Module) -> None:
    writer.section('.debug_abbrev, "", @progbits')
    writer.label(".Labbreviations")
    writer.put(*(f".byte\t{', '.join(map(str, entry))}" for entry in _ABBREVIATIONS))
    writer.section('.debug_line, "", @progbits')
    writer.label(".Lline_table")
    writer.section('.debug_info, "", @progbits')
    writer.put(".long\t.Lunit_end-.Lunit")
    writer.label(".Lunit")
    writer.put(f".short\t{_VERSION}", ".long\t.Labbreviations", ".byte\t8")
    writer.put(".byte\t1", _string(module.source_name), f".quad\t{CODE_START}, {CODE_END}")
    writer.put(_string(os.getcwd()), f".byte\t{_C}", ".long\t.Lline_table")
    for function, (start, end) in writer.extents.items():
        writer.put(".byte\t2", _string(function.name), f".quad\t{start}, {end}")
        writer.put(".byte\t1", f".long\t{function.span.line}")
    writer.put(".byte\t0")
    writer.label(".Lunit_end")

"""Spells DWARF's tree of *entries* as assembler directives.

An entry is a tag and attributes. Its shape (the tag, and the name and *form* of each attribute) stands once in a table
of *abbreviations*, so that the entry itself is only the number of its shape and the values.
"""

from __future__ import annotations

import os

from backends.native.dwarf import Expression
from backends.x86_64.symbols import string_literal
from backends.x86_64.writer import Writer
from ir.named_tuple import NamedTuple

_TAGS = {
    "array_type": 0x01,
    "enumeration_type": 0x04,
    "formal_parameter": 0x05,
    "lexical_block": 0x0B,
    "member": 0x0D,
    "pointer_type": 0x0F,
    "reference_type": 0x10,
    "compile_unit": 0x11,
    "structure_type": 0x13,
    "subrange_type": 0x21,
    "base_type": 0x24,
    "enumerator": 0x28,
    "subprogram": 0x2E,
    "variable": 0x34,
}
_ATTRIBUTES = {
    "location": 0x02,
    "name": 0x03,
    "byte_size": 0x0B,
    "stmt_list": 0x10,
    "low_pc": 0x11,
    "high_pc": 0x12,
    "language": 0x13,
    "comp_dir": 0x1B,
    "const_value": 0x1C,
    "count": 0x37,
    "data_member_location": 0x38,
    "decl_file": 0x3A,
    "decl_line": 0x3B,
    "encoding": 0x3E,
    "frame_base": 0x40,
    "type": 0x49,
    "associated": 0x4F,
    "data_location": 0x50,
    "ranges": 0x55,
}
_FORMS = {"addr": 0x01, "string": 0x08, "sdata": 0x0D, "udata": 0x0F, "ref4": 0x13, "sec_offset": 0x17, "exprloc": 0x18}
# The code of each operation, and the directive for its operand.
_OPERATIONS = {
    "addr": (0x03, ".quad"),
    "deref": (0x06, ""),
    "plus_uconst": (0x23, ".uleb128"),
    "fbreg": (0x91, ".sleb128"),
    "deref_size": (0x94, ".byte"),
    "push_object_address": (0x97, ""),
    "call_frame_cfa": (0x9C, ""),
}

UNIT_START = ".Lunit"


class Attribute(NamedTuple):
    form: str
    directives: list[str]


def string(text: str) -> Attribute:
    return Attribute("string", [f".asciz\t{string_literal(os.fsencode(text.replace(chr(0), '')))}"])


def number(value: int) -> Attribute:
    return Attribute("udata", [f".uleb128\t{value}"]) if value >= 0 else Attribute("sdata", [f".sleb128\t{value}"])


def address(label: str) -> Attribute:
    return Attribute("addr", [f".quad\t{label}"])


def section_offset(label: str) -> Attribute:
    return Attribute("sec_offset", [f".long\t{label}"])


def reference(label: str) -> Attribute:
    """To another entry."""
    return Attribute("ref4", [f".long\t{label}-{UNIT_START}"])


def expression(operations: Expression) -> Attribute:
    """The assembler works out its length, between the local labels 1 and 2."""
    directives = [".uleb128\t2f-1f", "1:"]
    words = iter(operations)
    for operation in words:
        code, operand = _OPERATIONS[str(operation)]
        directives.append(f".byte\t{code:#x}\t# {operation}")
        if operand:
            directives.append(f"{operand}\t{next(words)}")
    return Attribute("exprloc", [*directives, "2:"])


class Entries:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._abbreviations: dict[tuple[int, ...], int] = {}

    def leaf(self, tag: str, **attributes: Attribute | None) -> None:
        self._write(tag, False, attributes)

    def open(self, tag: str, **attributes: Attribute | None) -> None:
        """The entries up to `close` are its children."""
        self._write(tag, True, attributes)

    def close(self) -> None:
        self._writer.put(".byte\t0")

    def _write(self, tag: str, has_children: bool, attributes: dict[str, Attribute | None]) -> None:
        shape = [_TAGS[tag], int(has_children)]
        directives = []
        for name, attribute in attributes.items():
            if attribute is not None:
                shape += _ATTRIBUTES[name], _FORMS[attribute.form]
                directives += attribute.directives
        abbreviation = self._abbreviations.setdefault(tuple(shape), len(self._abbreviations) + 1)
        self._writer.put(f".uleb128\t{abbreviation}\t# {tag}")
        for directive in directives:
            if directive.endswith(":"):
                self._writer.label(directive[:-1])
            else:
                self._writer.put(directive)

    def write_abbreviations(self) -> None:
        for shape, abbreviation in self._abbreviations.items():
            self._writer.put(f".uleb128\t{', '.join(map(str, (abbreviation, *shape, 0, 0)))}")
        self._writer.put(".byte\t0")

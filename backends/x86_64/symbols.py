"""The names in one assembly file, and the constants and helpers that its code turns out to need.

Routines and globals are local symbols: an underscore and their source name. So none can be read as a register or an
operator, or meet a name of the C library. Everything else is a `.L` label, which stays out of the executable.
"""

from __future__ import annotations

from backends.native.failures import Report
from backends.x86_64.operands import Label, Memory, static_memory
from ir.names import Namer
from ir.values import Const, Value

ARGUMENT_AREA = ".Larguments"
SIGN_BIT = ".Lsign_bit"
ALL_BUT_SIGN_BIT = ".Lall_but_sign_bit"
ARGUMENT_CELL_BYTES = 8

_MESSAGE_IN_LABEL = 40  # how many characters of a message its label repeats


def _spell(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    return "".join(character if character.isascii() and character.isalnum() else "_" for character in name)


def string_literal(data: bytes) -> str:
    return '"' + "".join(chr(c) if 32 <= c < 127 and c not in b'"\\' else f"\\{c:03o}" for c in data) + '"'


class Symbols:
    def __init__(self) -> None:
        self._namer = Namer(_spell)
        self._namer.name(None, "_GLOBAL_OFFSET_TABLE_")  # the one such name that means something to the assembler
        self._labels = 0
        self.reals: dict[Const, str] = {}
        self.vectors: dict[bytes, str] = {}
        self.faults: dict[Report, Label] = {}
        self.tables: dict[Label, list[Label]] = {}  # the entries of each jump table
        self.argument_cells = 0
        self.uses_sign_masks = False

    def of(self, value: Value) -> str:
        """The symbol of a routine or a global."""
        return self._namer.name(value, "_" + (value.name or "data"))

    def label(self, purpose: str) -> Label:
        self._labels += 1
        return Label(f".L{self._labels}_{_spell(purpose)}" if purpose else f".L{self._labels}")

    def real(self, constant: Const) -> str:
        return self.reals.setdefault(constant, f".Lreal{len(self.reals)}")

    def vector(self, data: bytes) -> str:
        return self.vectors.setdefault(data, f".Lvector{len(self.vectors)}")

    def fault(self, report: Report) -> Label:
        """The routine that makes this report."""
        if report not in self.faults:
            self.faults[report] = self.label(report.text.rstrip("\0")[:_MESSAGE_IN_LABEL])
        return self.faults[report]

    def argument_cell(self, number: int) -> Memory:
        self.argument_cells = max(self.argument_cells, number + 1)
        return static_memory(ARGUMENT_CELL_BYTES, ARGUMENT_AREA, ARGUMENT_CELL_BYTES * number)

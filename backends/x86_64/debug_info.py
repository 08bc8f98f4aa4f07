"""The DWARF entries that give a debugger the source file, the routines, and their scopes, variables and types.

The assembler makes the line table from the `.loc` directives, and the unwind table from the `.cfi` ones. A variable's
place is counted from the *canonical frame address*, which is rsp before the call, and which the unwind table gives.
"""

from __future__ import annotations

import os

from backends.native import dwarf
from backends.x86_64.code import Compiled
from backends.x86_64.dwarf_entries import (
    UNIT_START,
    Attribute,
    Entries,
    address,
    expression,
    number,
    reference,
    section_offset,
    string,
)
from backends.x86_64.symbols import Symbols
from backends.x86_64.writer import CODE_END, CODE_START, RETURN_ADDRESS_BYTES, Writer
from ir.debugging import source_types as source
from ir.debugging.variables import Home, Scope, Scopes, Shown
from ir.program import Function, Module
from ir.types import PTR
from ir.values import Value

_VERSION = 4
_C = 2  # debuggers know none of our languages, and take C's names as they are
_ENCODINGS = {"boolean": 0x02, "float": 0x04, "signed": 0x05, "unsigned_char": 0x08}
_SOURCE_FILE = number(1)

_Ranges = dict[Scope, list[tuple[str, str]]]  # the labels around each stretch of a scope's code


def write(writer: Writer, module: Module, symbols: Symbols, compiled: dict[Function, Compiled]) -> None:
    unit = _Unit(writer, module, symbols)
    writer.section('.debug_line, "", @progbits')
    writer.label(".Lline_table")
    writer.section('.debug_info, "", @progbits')
    writer.label(UNIT_START)
    writer.put(".long\t.Lunit_end-.Lunit_version")
    writer.label(".Lunit_version")
    writer.put(f".short\t{_VERSION}", ".long\t.Labbreviations", f".byte\t{PTR.size}")
    unit.write_entries(compiled)
    writer.label(".Lunit_end")
    writer.section('.debug_abbrev, "", @progbits')
    writer.label(".Labbreviations")
    unit.entries.write_abbreviations()
    if unit.range_lists:
        writer.section('.debug_ranges, "", @progbits')
    for label, ranges in unit.range_lists.items():
        writer.label(label)
        writer.put(*(f".quad\t{start}-{CODE_START}, {end}-{CODE_START}" for start, end in ranges), ".quad\t0, 0")


class _Unit:
    def __init__(self, writer: Writer, module: Module, symbols: Symbols) -> None:
        self.entries = Entries(writer)
        self.range_lists: dict[str, list[tuple[str, str]]] = {}  # by label
        self._writer = writer
        self._module = module
        self._symbols = symbols
        self._globals: set[Value] = set(module.globals)
        self._frame: dict[Value, int] = {}  # the place of each slot of the current routine
        self._type_labels: dict[source.SourceType, str] = {}
        self._unwritten: list[source.SourceType] = []

    def write_entries(self, compiled: dict[Function, Compiled]) -> None:
        self.entries.open(
            "compile_unit",
            name=string(self._module.source_name),
            low_pc=address(CODE_START),
            high_pc=address(CODE_END),
            comp_dir=string(os.getcwd()),
            language=number(_C),
            stmt_list=section_offset(".Lline_table"),
        )
        info = self._module.debug_info
        if info is not None:
            self._variables(info.globals)
        for function in self._writer.extents:
            self._routine(function, compiled[function], info.scopes.get(function) if info else None)
        while self._unwritten:
            self._write_type(self._unwritten.pop())
        self.entries.close()

    # Routines and variables

    def _routine(self, function: Function, compiled: Compiled, scopes: Scopes | None) -> None:
        start, end = self._writer.extents[function]
        self.entries.open(
            "subprogram",
            name=string(function.name),
            low_pc=address(start),
            high_pc=address(end),
            decl_file=_SOURCE_FILE,
            decl_line=number(function.span.line),
            frame_base=expression(("call_frame_cfa",)),
        )
        if scopes is not None:
            frame_bytes = compiled.frame_size + RETURN_ADDRESS_BYTES
            self._frame = {slot: offset - frame_bytes for slot, offset in compiled.slot_offsets.items()}
            self._scopes(scopes, _ranges(self._writer.stretches[function], end))
        self.entries.close()

    def _scopes(self, scopes: Scopes, ranges: _Ranges) -> None:
        self._variables(scopes.root.variables)
        open_scopes = [scopes.root]
        for scope in scopes.all[1:]:
            if scope not in ranges:
                continue
            while open_scopes[-1] is not scope.parent:
                open_scopes.pop()
                self.entries.close()
            label = self._symbols.label("ranges").name
            self.range_lists[label] = ranges[scope]
            self.entries.open("lexical_block", ranges=section_offset(label))
            open_scopes.append(scope)
            self._variables(scope.variables)
        for _ in open_scopes[1:]:
            self.entries.close()

    def _variables(self, variables: list[Shown]) -> None:
        for variable in variables:
            self.entries.leaf(
                "formal_parameter" if variable.is_parameter else "variable",
                name=string(variable.name),
                decl_file=_SOURCE_FILE,
                decl_line=number(variable.line),
                type=self._type(variable.type),
                location=self._location(variable.home) if variable.home else None,
            )

    def _location(self, home: Home) -> Attribute | None:
        loads = ("deref",) * home.loads
        if home.memory in self._frame:
            return expression(("fbreg", self._frame[home.memory], *loads))
        if home.memory in self._globals:
            return expression(("addr", self._symbols.of(home.memory), *loads))
        return None

    # Types

    def _type(self, type: source.SourceType) -> Attribute:
        if type not in self._type_labels:
            self._type_labels[type] = self._symbols.label("type").name
            self._unwritten.append(type)
        return reference(self._type_labels[type])

    def _write_type(self, type: source.SourceType) -> None:
        entries = self.entries
        self._writer.label(self._type_labels[type])
        match dwarf.as_shown(type):
            case source.Basic(name=name, scalar=scalar):
                encoding = number(_ENCODINGS[dwarf.ENCODINGS[scalar]])
                entries.leaf("base_type", name=string(name), byte_size=number(scalar.size), encoding=encoding)
            case source.Enumeration(name=name, scalar=scalar, names=names):
                entries.open("enumeration_type", name=string(name), byte_size=number(scalar.size))
                for word, value in names:
                    entries.leaf("enumerator", name=string(word), const_value=number(value))
                entries.close()
            case source.Pointer(target=target):
                entries.leaf("pointer_type", byte_size=number(PTR.size), type=self._type(target) if target else None)
            case source.Reference(target=target):
                entries.leaf("reference_type", byte_size=number(PTR.size), type=self._type(target))
            case source.Structure(name=name, size=size, members=members):
                entries.open("structure_type", name=string(name), byte_size=number(size))
                for word, member, offset in members:
                    entries.leaf(
                        "member", name=string(word), type=self._type(member), data_member_location=number(offset)
                    )
                entries.close()
            case source.FixedArray() | source.SizedArray() | source.ArrayHandle() | source.Slice() as array:
                self._write_array(array)

    def _write_array(self, array: dwarf.AnyArray) -> None:
        shape = dwarf.array_shape(array)
        self.entries.open(
            "array_type",
            type=self._type(array.element),
            data_location=expression(shape.first) if shape.first else None,
            associated=expression(shape.exists) if shape.exists else None,
        )
        for count in shape.counts:
            self.entries.leaf("subrange_type", count=number(count) if isinstance(count, int) else expression(count))
        self.entries.close()


def _ranges(stretches: list[tuple[str, Scope]], end: str) -> _Ranges:
    """A scope's code includes that of the scopes inside it. The routine's own scope needs no ranges."""
    ranges: _Ranges = {}
    entered: dict[Scope, str] = {}  # the scopes around the current stretch, outermost first, and where each started
    for label, innermost in [*stretches, (end, stretches[0][1])]:
        new = []
        scope = innermost
        while scope.parent is not None and scope not in entered:
            new.append(scope)
            scope = scope.parent
        while entered and next(reversed(entered)) is not scope:
            left, start = entered.popitem()
            ranges.setdefault(left, []).append((start, label))
        entered.update(dict.fromkeys(reversed(new), label))
    return ranges

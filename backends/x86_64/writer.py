"""The text of the assembly file, in the courses' format: `label:<tab>op<tab>a, b`."""

from __future__ import annotations

import os

from backends.interface import Code
from backends.x86_64.code import OPPOSITE, Line, Piece
from backends.x86_64.convention import C_PRESERVED
from backends.x86_64.routine import Compiled
from backends.x86_64.symbols import Symbols, string_literal
from ir.program import Function, Quad
from runtime.native import abi

CODE_START, CODE_END = ".Lcode_start", ".Lcode_end"


class Writer:
    def __init__(self, symbols: Symbols, source_name: str, debug: bool) -> None:
        self._symbols, self._debug = symbols, debug
        self._text: list[str] = []
        self._source_lines: list[int] = []
        self._label = ""  # waits for its instruction
        self._located = 0  # the source line that the debugger was last told
        self.extents: dict[Function, tuple[str, str]] = {}  # the labels at each routine's start and end
        self.put(".intel_syntax\tnoprefix")
        if debug:
            self.put(f".file\t1 {string_literal(os.fsencode(source_name))}")
        self.section(f'{abi.CODE_SECTION}, "ax", @progbits')
        self.label(CODE_START)

    def finish(self) -> Code:
        self.section('.note.GNU-stack, "", @progbits')
        return Code("\n".join(self._text) + "\n", self._source_lines)

    def put(self, *lines: str, source_line: int = 0) -> None:
        for line in lines:
            self._text.append(f"{self._label}\t{line}" if line else self._label)
            self._source_lines.append(source_line)
            self._label = ""

    def label(self, name: str) -> None:
        if self._label:
            self.put("")
        self._label = f"{name}:"

    def section(self, description: str) -> None:
        self.put("", f".section\t{description}")

    def _unwind(self, *directives: str) -> None:
        if self._debug:
            self.put(*(f".cfi_{directive}" for directive in directives))

    def _locate(self, line: int) -> None:
        if self._debug and line and line != self._located:
            self._located = line
            self.put(f".loc\t1 {line}")

    def routine(self, function: Function, compiled: Compiled) -> None:
        symbol, pieces = self._symbols.of(function), compiled.pieces
        self.put("", ".p2align\t4", f".quad\t{abi.MARKER_MAGIC:#x}, {function.span.line}\t# for a stack overflow")
        self.put(f".type\t{symbol}, @function")
        self.label(symbol)
        self._unwind("startproc")
        self._located = 0
        self._locate(function.span.line)
        labels: dict[Piece, str] = {}
        jumps = [self._jumps(piece, after, labels) for piece, after in zip(pieces, [*pieces[1:], None], strict=True)]
        framed = False
        for piece, ending in zip(pieces, jumps, strict=True):
            if piece.alignment:
                self.put(f".p2align\t{piece.alignment}")
            if piece in labels:
                self.label(labels[piece])
            framed = self._lines(piece.lines + ending, compiled, compiled.notes, framed, piece.framed)
        for piece in pieces:
            if piece.stubs:
                framed = self._lines(piece.stubs, compiled, {}, framed, piece.framed)
        if self._debug:
            self.extents[function] = symbol, self._symbols.label("end")
            self.label(self.extents[function][1])
        self._unwind("endproc")
        self.put(f".size\t{symbol}, .-{symbol}")

    def _jumps(self, piece: Piece, following: Piece | None, labels: dict[Piece, str]) -> list[Line]:
        """The jumps that end `piece`, where `following` needs none."""
        jumps = [("jmp", target) for target in piece.targets]
        if len(jumps) == 2:
            first, second = piece.targets
            if first is following or (second is not following and piece.shares[0] < piece.shares[1]):
                jumps = [(f"j{OPPOSITE[piece.condition]}", second), ("jmp", first)]
            else:
                jumps = [(f"j{piece.condition}", first), ("jmp", second)]
        if jumps and jumps[-1][1] is following:
            jumps.pop()
        for _, target in jumps:
            if target not in labels:
                labels[target] = self._symbols.label(target.name)
        return [(f"{mnemonic}\t{labels[target]}", piece.quad) for mnemonic, target in jumps]

    def _lines(
        self, lines: list[Line], compiled: Compiled, notes: dict[Quad, str], was_framed: bool, framed: bool
    ) -> bool:
        """Returns whether the frame exists at the end, which the unwind directives must follow."""
        text, source_lines, debug = self._text, self._source_lines, self._debug
        if debug and framed != was_framed:
            self._unwind_frame(compiled, framed)
        for line, quad in lines:
            if line[-1] == ":":
                self.label(line[:-1])
                continue
            makes_frame = line.startswith("sub\trsp")  # for the whole routine, so it belongs to no one quad
            if debug and not makes_frame:
                self._locate(quad.span.line)
            if makes_frame:
                text.append(f"{self._label}\t{line}\t# the frame")
            elif quad in notes:
                text.append(f"{self._label}\t{line}\t# {notes.pop(quad)}")
            else:
                text.append(f"{self._label}\t{line}")
            source_lines.append(quad.span.line)
            self._label = ""
            if debug and line.startswith(("sub\trsp", "add\trsp")):
                framed = not framed
                self._unwind_frame(compiled, framed)
        return framed

    def _unwind_frame(self, compiled: Compiled, framed: bool) -> None:
        self._unwind(f"def_cfa_offset\t{8 + compiled.frame_size if framed else 8}")

    def entry_point(self, entry: Function) -> None:
        """The C library calls this, and expects the registers that our routines do not preserve."""
        self.label(CODE_END)
        self.put("", "", f".globl\t{abi.ENTRY}", f".type\t{abi.ENTRY}, @function")
        self.label(abi.ENTRY)
        self._unwind("startproc")
        saved = [*C_PRESERVED, C_PRESERVED[0]]  # an odd number, to align the stack
        for register in saved:
            self.put(f"push\t{register.q}")
            self._unwind("adjust_cfa_offset\t8", f"rel_offset\t{register.q}, 0")
        self.put(f"call\t{self._symbols.of(entry)}", *([] if entry.result else ["xor\teax, eax"]))
        for register in reversed(saved):
            self.put(f"pop\t{register.q}")
            self._unwind("adjust_cfa_offset\t-8")
        self.put("ret")
        self._unwind("endproc")

    def fault_routines(self) -> None:
        """Each takes the source line in esi. It aligns the stack itself, so a check needs no frame."""
        for label in self._symbols.faults.values():
            self.put("")
            self.label(label)
            self._unwind("startproc")
            self.put("push\trbp", "mov\trbp, rsp")
            self._unwind("def_cfa\trbp, 16", "offset\trbp, -16")
            self.put("and\trsp, -16", f"lea\trdi, [rip+{label}.text]", f"call\t{abi.FAIL}", "ud2")
            self._unwind("endproc")

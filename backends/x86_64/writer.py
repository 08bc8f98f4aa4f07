"""The text of the assembly file, in the courses' format: `label:<tab>op<tab>a, b`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from backends.interface import Code, Options
from backends.native.failures import routine_names
from backends.x86_64.code import LABEL, Compiled, Instruction, MachineBlock
from backends.x86_64.convention import C_PRESERVED
from backends.x86_64.intel_syntax import spell_alignment, spell_instruction, spell_operand
from backends.x86_64.layout import add_jumps
from backends.x86_64.operands import RSP
from backends.x86_64.symbols import Symbols, string_literal
from ir.call_sites import calls_routine, prologue, reported_line
from ir.program import Function, Module, Quad
from runtime.native import abi

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Scope, Scopes

CODE_START = ".Lcode_start"
CODE_END = ".Lcode_end"

RETURN_ADDRESS_BYTES = 8


class Writer:
    def __init__(self, symbols: Symbols, module: Module, options: Options) -> None:
        self._symbols = symbols
        self._module = module
        self._function = module.entry  # the one that is being written
        self._debug = options.debug
        self._names_callers = options.names_callers
        self._unwinds = options.debug or options.names_callers
        self.names = routine_names(module, options.names_callers)
        self.call_sites: list[tuple[str, int]] = []  # the label and the line of each
        self._text: list[str] = []
        self._source_lines: list[int] = []
        self._label = ""  # waits for its instruction
        self._located = 0  # the source line that the debugger was last told
        self._frame_size = 0  # of the current routine
        self._framed = False  # whether its frame exists at the current line
        self.extents: dict[Function, tuple[str, str]] = {}  # the labels at each routine's start and end
        self.stretches: dict[Function, list[tuple[str, Scope]]] = {}  # the labels at which the scope changes
        self._scopes: Scopes | None = None  # of the current routine
        self._prologue: set[Quad] | None = None  # its quads, until the code that fills the homes has ended
        self.put(".intel_syntax\tnoprefix")
        if options.debug:
            self.put(f".file\t1 {string_literal(os.fsencode(module.source_name))}")
        self.section(f'{abi.CODE_SECTION}, "ax", @progbits')
        self.label(CODE_START)

    def finish(self) -> Code:
        self.section('.note.GNU-stack, "", @progbits')
        return Code("\n".join(self._text) + "\n", self._source_lines)

    def put(self, *lines: str) -> None:
        """Write lines that stand for no line of the source."""
        for line in lines:
            self._line(line, 0)

    def _line(self, line: str, source_line: int) -> None:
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
        if self._unwinds:
            self.put(*(f".cfi_{directive}" for directive in directives))

    def _locate(self, line: int) -> None:
        if self._debug and line and line != self._located:
            self._located = line
            self.put(f".loc\t1 {line}")

    def _start_variables(self, function: Function) -> None:
        info = self._module.debug_info
        self._scopes = info.scopes.get(function) if info else None
        self._prologue = None
        if info is None or self._scopes is None:
            return
        self.stretches[function] = [(self._symbols.of(function), self._scopes.root)]
        if info.has_homes:
            self._prologue = set(prologue(function))
            self.put("push\trbp\t# gdb steps over a prologue only if it starts like this")
            self._unwind("adjust_cfa_offset\t8")
            self.put("mov\trbp, rsp")
            self._unwind("rel_offset\trbp, 0")
            self.put("pop\trbp")
            self._unwind("adjust_cfa_offset\t-8", "restore\trbp")

    def _end_prologue(self, line: int) -> None:
        self._prologue = None
        self._located = line
        self.put(f".loc\t1 {line} prologue_end")

    def _end_prologue_before(self, block: MachineBlock) -> None:
        """The block may be a loop's header, and a breakpoint on the routine must not stop in each iteration."""
        first = block.instructions[0].quad if block.instructions else None
        self._end_prologue((first or block.quad).span.line)
        self.put("nop")
        self._located = 0

    def _tell_debugger(self, quad: Quad) -> None:
        """The line and the scope of the instruction that comes next."""
        if self._prologue is not None:
            if quad in self._prologue or (self._function.slots and not self._framed):
                return
            self._end_prologue(quad.span.line)
        self._locate(quad.span.line)
        if self._scopes is not None:
            stretches = self.stretches[self._function]
            scope = self._scopes.at(quad.span)
            if scope is not stretches[-1][1]:
                stretches.append((self._symbols.label("scope").name, scope))
                self.label(stretches[-1][0])

    def routine(self, function: Function, compiled: Compiled) -> None:
        symbol = self._symbols.of(function)
        self._function = function
        self.put("", ".p2align\t4", f".quad\t{abi.MARKER_MAGIC:#x}\t# for run-time errors: the line, and the name")
        self.put(f".long\t{function.span.line}, {self.names.offsets[function]}")
        self.put(f".type\t{symbol}, @function")
        self._unwind("startproc")
        self.label(symbol)
        self._located = 0
        self._locate(function.span.line)
        self._start_variables(function)
        self._frame_size = compiled.frame_size
        self._framed = False
        add_jumps(compiled.blocks, self._symbols)
        comments = dict(compiled.comments)
        for block in compiled.blocks:
            if block.alignment is not None:
                self.put(spell_alignment(block.alignment))
            if block.label is not None:
                if self._prologue is not None:
                    self._end_prologue_before(block)
                self.label(block.label.name)
            self._follow_frame(block.framed)
            self._instructions(block.instructions, comments)
        for block in compiled.blocks:
            if block.stubs:
                self._follow_frame(block.framed)
                self._instructions(block.stubs, {})
        if self._debug:
            self.put("ud2\t# a last call must return into the routine, for gdb to find its frame by name")
            end = self._symbols.label("end").name
            self.extents[function] = symbol, end
            self.label(end)
        self._unwind("endproc")
        self.put(f".size\t{symbol}, .-{symbol}")

    def _instructions(self, instructions: list[Instruction], comments: dict[Quad, str]) -> None:
        """A quad's comment goes on its first instruction, and leaves `comments`."""
        for instruction in instructions:
            if instruction.mnemonic == LABEL:
                self.label(spell_operand(instruction.operands[0]))
                continue
            quad = instruction.quad
            assert quad is not None
            text = spell_instruction(instruction)
            moves_stack = instruction.mnemonic in ("add", "sub") and instruction.operands[0] is RSP
            if moves_stack and instruction.mnemonic == "sub":
                text += "\t# the frame"  # it serves the whole routine, so it belongs to no one quad
            else:
                if self._debug:
                    self._tell_debugger(quad)
                if quad in comments:
                    text += f"\t# {comments.pop(quad)}"
            if self._names_callers and instruction.mnemonic == "call" and calls_routine(quad):
                self._list_call_site(quad)
            self._line(text, quad.span.line)
            if moves_stack:
                self._follow_frame(not self._framed)

    def _list_call_site(self, call: Quad) -> None:
        label = self._symbols.label("call").name
        self.label(label)
        self.call_sites.append((label, reported_line(call, self._function, self._module)))

    def _follow_frame(self, framed: bool) -> None:
        """Tell the unwinder how far away the caller's frame is, if that changes here."""
        if self._unwinds and framed != self._framed:
            self._framed = framed
            distance = RETURN_ADDRESS_BYTES + (self._frame_size if framed else 0)
            self._unwind(f"def_cfa_offset\t{distance}")

    def entry_point(self, entry: Function) -> None:
        """The C library calls this, and expects the registers that our routines do not preserve."""
        self.label(CODE_END)
        self.put("", "", f".globl\t{abi.ENTRY}", f".type\t{abi.ENTRY}, @function")
        self.label(abi.ENTRY)
        self._unwind("startproc")
        saved = [*C_PRESERVED, C_PRESERVED[0]]  # an odd number, to align the stack
        for register in saved:
            self.put(f"push\t{spell_operand(register.q)}")
            self._unwind("adjust_cfa_offset\t8", f"rel_offset\t{spell_operand(register.q)}, 0")
        self.put(f"call\t{self._symbols.of(entry)}")
        if entry.result is None:
            self.put("xor\teax, eax")  # the exit status
        for register in reversed(saved):
            self.put(f"pop\t{spell_operand(register.q)}")
            self._unwind("adjust_cfa_offset\t-8")
        self.put("ret")
        self._unwind("endproc")

    def fault_routines(self) -> None:
        """Each reports one error; see selection/failures.py. It aligns the stack, so a check needs no frame."""
        for number, (report, label) in enumerate(self._symbols.faults.items(), 1):
            self.put("")
            self._unwind("startproc")
            self.label(f"{abi.PREFIX}error.{number}")  # a symbol, or a debugger takes it for part of the entry point
            self.label(label.name)
            self.put("push\trbp", "mov\trbp, rsp")
            self._unwind("def_cfa\trbp, 16", "offset\trbp, -16")
            if report.routine != abi.FAIL:
                self.put("mov\trdx, r11")
            self.put("and\trsp, -16", f"lea\trdi, [rip+{label.name}.text]", f"call\t{report.routine}", "ud2")
            self._unwind("endproc")

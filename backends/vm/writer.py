"""A two-pass assembler: `add` gives the code its addresses, and `finish` resolves the jumps and writes the text."""

from __future__ import annotations

from sys import intern

from backends.interface import Code, Unsupported
from backends.vm import steps, thresholds
from backends.vm.code import OUTSIDE, DirectAccess, Jump, Label, MachineBlock, Macro, Primitive, StepRun
from backends.vm.target import Target
from ir.program import Function
from ir.span import NOWHERE
from runtime.vm.machine import REGISTERS, SOURCE_LINE_MARK, TEXT_IO_HEADER

_LONGEST_QUOTE = 100


class Writer:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._without_operand = {each.mnemonic for each in target.machine.operations if not each.operands}
        self._code: list[Primitive | Jump] = []
        self._source_lines: list[int] = []  # of each item of `_code`
        self._addresses: dict[Label | Function, int] = {}

    def add_jump_table(self, entry: Label | Function, size: int, routines: dict[Function, int]) -> None:
        """Start the program with a jump to `entry` and `size` more jumps: to `routines`, or for macros to fill in."""
        for _ in range(1 + size):
            self._append(Jump("JUMP", entry), 0)
        for routine, address in routines.items():
            self._code[address] = Jump("JUMP", routine)

    def add(self, name: Label | Function, placed: list[MachineBlock], link: int | None = None) -> None:
        """Append a routine, which jumps reach by `name`. One that is called has a `link`: see linkage.py."""
        if link is not None and self._target.swaps:
            self._append(Primitive("SWP", link), placed[0].source_line)
        self._addresses[name] = len(self._code)
        for block, following in zip(placed, [*placed[1:], None], strict=True):
            self._addresses[block] = len(self._code)
            self._add_instructions(block)
            if block.branches:
                self._add_branch(block, following)
            elif block.table:
                self._add_dispatch(block)
            elif block.targets:
                self._add_way_on(block, following)

    def _append(self, instruction: Primitive | Jump, source_line: int) -> None:
        self._code.append(instruction)
        self._source_lines.append(source_line)

    def _add_branch(self, block: MachineBlock, following: MachineBlock | None) -> None:
        positive, zero = block.targets
        if following is positive or (following is not zero and zero.frequency > positive.frequency):
            self._append(Jump("JZERO", zero), block.source_line)
            self._add_jump(positive, following, block.source_line)
        else:
            self._append(Jump("JPOS", positive), block.source_line)
            self._add_jump(zero, following, block.source_line)

    def _add_dispatch(self, block: MachineBlock) -> None:
        self._append(Primitive("JUMPR"), block.source_line)
        for address, target in zip(block.table, block.targets, strict=True):
            self._code[address] = Jump("JUMP", target)
            self._source_lines[address] = block.source_line

    def _add_way_on(self, block: MachineBlock, following: MachineBlock | None) -> None:
        """Tail duplication: a busy jump to a short test becomes a copy of it, which jumps only on its rarer way."""
        target = block.targets[0]
        is_busy = block.frequency >= thresholds.HOT_WEIGHT.value
        is_short = len(target.instructions) <= thresholds.LONGEST_COPIED_TEST.value
        is_plain = all(isinstance(instruction, Primitive) for instruction in target.instructions)
        if target is not following and target.branches and is_busy and is_short and is_plain:
            self._add_instructions(target)
            self._add_branch(target, following)
        else:
            self._add_jump(target, following, block.source_line)

    def _add_jump(self, target: MachineBlock, following: MachineBlock | None, source_line: int) -> None:
        if target is following:
            return
        if not target.targets and len(target.instructions) <= thresholds.LONGEST_COPIED_END.value:
            self._add_instructions(target)  # tail duplication
        else:
            self._append(Jump("JUMP", target), source_line)

    def _add_instructions(self, block: MachineBlock) -> None:
        for instruction in block.instructions:
            if isinstance(instruction, Primitive):
                self._append(instruction, instruction.source_line)
            elif isinstance(instruction, StepRun):
                self._add_steps(instruction)
            else:
                assert isinstance(instruction, Macro), "the frame has not been completed"
                self._add_macro(instruction)

    def _add_steps(self, run: StepRun) -> None:
        """A run may have millions of steps, so they share four objects."""
        primitives = {step: Primitive(mnemonic, run.register) for step, mnemonic in steps.MNEMONICS.items()}
        self._code += [primitives[step] for step in run.sequence]
        self._source_lines += [run.source_line] * len(run.sequence)

    def _add_macro(self, macro: Macro) -> None:
        start = len(self._code)
        for address, index in macro.table.items():
            self._code[address] = Jump("JUMP", start + index)
            self._source_lines[address] = macro.source_line
        for instruction in macro.body:
            if isinstance(instruction, Jump) and isinstance(instruction.target, int):
                instruction = Jump(instruction.mnemonic, start + instruction.target)
            self._append(instruction, macro.source_line)

    def finish(self, text_io: bool, source: str | None) -> Code:
        """Given the `source`, comments say which of its lines the code came from."""
        quotable = ["", *(source or "").split("\n")]
        self._addresses[OUTSIDE] = len(self._code)
        comments = self._target.machine.syntax.comments
        if text_io and not comments:
            raise Unsupported("code for text I/O begins with a comment, and this machine has none", NOWHERE)
        text = [_restyled(TEXT_IO_HEADER, *comments[0])] if text_io else []
        source_lines = [0] * len(text)
        commented_line = None
        for instruction, line in zip(self._code, self._source_lines, strict=True):
            if source is not None and comments and line != commented_line:
                comment = _line_comment(line, quotable[line] if line < len(quotable) else "")
                text.append(_restyled(comment, *comments[0]))
                source_lines.append(line)
                commented_line = line
            text.append(self._spell(instruction))
            source_lines.append(line)
        return Code("\n".join(text) + "\n", source_lines)

    def _spell(self, instruction: Primitive | Jump) -> str:
        if isinstance(instruction, Jump):
            target = instruction.target
            address = target if isinstance(target, int) else self._addresses[target]
            if instruction.mnemonic == "CALL" and not isinstance(target, int):
                address -= 1  # the SWP before the routine
            return f"{instruction.mnemonic} {address}"
        if isinstance(instruction, DirectAccess):
            return f"{instruction.mnemonic} {instruction.address}"
        mnemonic = self._target.spelling(instruction.mnemonic)
        if mnemonic in self._without_operand:
            return mnemonic
        return intern(f"{mnemonic} {REGISTERS[instruction.register]}")  # few differ, so share them


def _restyled(comment: str, opener: str, closer: str) -> str:
    """A `#` comment in the machine's own style. It is cut short where its text would close it."""
    body = comment.removeprefix("#")
    return f"{opener}{body.partition(closer)[0]} {closer}" if closer else opener + body


def _line_comment(line: int, text: str) -> str:
    """Nothing in the source may end the comment early, so only printable characters are quoted."""
    quoted = "".join(c if c.isprintable() else " " for c in text.lstrip()[:_LONGEST_QUOTE]).rstrip()
    return f"{SOURCE_LINE_MARK}{line}: {quoted}" if quoted else f"{SOURCE_LINE_MARK}{line}"

"""Reading machine code. As on the course's machines, white space only separates and may be left out."""

import io
import re
from functools import cache
from sys import intern

from ir.named_tuple import NamedTuple
from runtime.vm import flaws
from runtime.vm.description import (
    NATURAL,
    NON_ZERO,
    NUMBERED_REGISTER,
    REGISTER,
    REGISTER_KINDS,
    SIGNED,
    WORD,
    Machine,
    Operand,
    Operation,
)
from runtime.vm.flaws import Flaw
from runtime.vm.machine import DEFAULT_MACHINE, SOURCE_LINE_MARK, TEXT_IO_MARK

# The marks mean the same in every style of comment.
_SOURCE_LINE = re.compile(rf"{SOURCE_LINE_MARK.removeprefix('#')}([0-9]{{1,9}})(?:: ?(.*))?")
_TEXT_IO = TEXT_IO_MARK.removeprefix("#")

_LONGEST_TARGET = 18  # digits, so that it fits a word even when the counter is added
_LONGEST_NUMBER = len(str(WORD.stop))
_LONGEST_QUOTE = 20  # characters of a wrong word in a message


class Instruction(NamedTuple):
    mnemonic: str
    operands: tuple[int, ...]  # a register is given by its number
    line: int  # in the code file
    column: int
    source_line: int  # by the latest `# line` comment, or 0


class MachineProgram(NamedTuple):
    instructions: list[Instruction]
    text_io: bool
    source_lines: dict[int, str]  # the text that `# line` comments give for each source line
    flaws: list[Flaw]
    machine: Machine


class CodeError(Exception):
    """The text is not machine code. `line` and `column` count from 1."""

    def __init__(self, message: str, line: int, column: int) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.column = column


def read_code(content: bytes | str, machine: Machine = DEFAULT_MACHINE) -> MachineProgram:
    written = flaws.decode(content)
    text = flaws.with_line_feeds(written.removeprefix(flaws.BOM), machine.syntax)
    reader = _Reader(machine)
    reader.read(text)
    text_io = text.startswith(tuple(opener + _TEXT_IO for opener, _ in machine.syntax.comments))
    found = flaws.flaws_of(content, written, machine.syntax) + reader.clamped[:1]
    return MachineProgram(reader.instructions, text_io, reader.source_lines, found, machine)


@cache
def _token_pattern(machine: Machine) -> re.Pattern[str]:
    """Like the course's lexers, it takes the longest word that it knows."""
    syntax = machine.syntax
    known = [*machine.costs(), *machine.registers, *dict(syntax.comments), syntax.separator]
    words = sorted(filter(None, known), key=len, reverse=True)
    return re.compile(rf"{'|'.join(map(re.escape, words))}|(?P<number>-?[0-9]+)|\S")


@cache
def _plain_row_pattern(machine: Machine) -> re.Pattern[str]:
    """A line that is one instruction with one short number, as most of the lines that do not repeat are."""
    mnemonics = [
        operation.mnemonic
        for operation in machine.operations
        if len(operation.operands) == 1 and operation.operands[0].kind not in REGISTER_KINDS
    ]
    return re.compile(rf" *({'|'.join(mnemonics) or '(?!)'}) ([1-9][0-9]{{0,9}})\n")


class _Reader:
    def __init__(self, machine: Machine) -> None:
        self.instructions: list[Instruction] = []
        self.source_lines: dict[int, str] = {}
        self.clamped: list[Flaw] = []
        self._machine = machine
        self._operations = machine.by_mnemonic()
        self._registers = {name: number for number, name in enumerate(machine.registers)}
        self._closers = dict(machine.syntax.comments)
        self._token = _token_pattern(machine)
        self._plain_row = _plain_row_pattern(machine)
        self._source_line = 0
        self._unfinished: Instruction | None = None  # it awaits an operand
        self._awaits_separator = False
        self._open_comment: tuple[str, int, int] | None = None  # its closer, and the line and column of its opener

    def read(self, text: str) -> None:
        instructions = self.instructions
        known: dict[str, Instruction] = {}  # lines that are one instruction alone: long code repeats a few dozen
        for line, row in enumerate(io.StringIO(text), 1):
            if self._unfinished or self._open_comment:
                self._read_row(row, line)
            elif same := known.get(row):
                instructions.append(Instruction(same.mnemonic, same.operands, line, same.column, self._source_line))
            elif plain := self._plain_row.fullmatch(row):
                operands = (int(plain[2]),)
                instructions.append(
                    Instruction(intern(plain[1]), operands, line, plain.start(1) + 1, self._source_line)
                )
            else:
                count = len(instructions)
                has_comment = self._read_row(row, line)
                if len(instructions) == count + 1 and not has_comment and not self._unfinished:
                    known[row] = instructions[-1]
        self._require_end()

    def _require_end(self) -> None:
        if self._open_comment:
            closer, line, column = self._open_comment
            raise CodeError(f"this comment is never closed by {closer!r}", line, column)
        if last := self._unfinished:
            raise CodeError(f"{self._needs(last)}, found the end of the file", last.line, last.column)
        if not self.instructions:
            raise CodeError("the file has no instructions", 1, 1)

    def _read_row(self, row: str, line: int) -> bool:
        """Tells whether a comment opens in it."""
        has_comment = False
        offset = self._skip_comment(row, 0, self._open_comment) if self._open_comment else 0
        while token := self._token.search(row, offset):
            word = token[0]
            offset = token.end()
            if word in self._closers:
                has_comment = True
                offset = self._read_comment(token, line)
            elif self._unfinished:
                self._continue_instruction(self._unfinished, token, line)
            elif operation := self._operations.get(word):
                self._add(Instruction(word, (), line, token.start() + 1, self._source_line), operation)
            else:
                raise CodeError(f"expected an instruction, found {self._quote(token)}", line, token.start() + 1)
        return has_comment

    def _read_comment(self, opener: re.Match[str], line: int) -> int:
        """Gives the offset at which the row goes on."""
        row = opener.string
        closer = self._closers[opener[0]]
        body = row[opener.end() :].partition(closer or "\n")[0]
        if mark := _SOURCE_LINE.fullmatch(body.rstrip() if closer else body):
            self._source_line = int(mark[1])
            self.source_lines.setdefault(self._source_line, mark[2] or "")
        return self._skip_comment(row, opener.end(), (closer, line, opener.start() + 1)) if closer else len(row)

    def _skip_comment(self, row: str, offset: int, comment: tuple[str, int, int]) -> int:
        closer = comment[0]
        end = row.find(closer, offset)
        self._open_comment = comment if end < 0 else None
        return len(row) if end < 0 else end + len(closer)

    def _add(self, instruction: Instruction, operation: Operation) -> None:
        if len(instruction.operands) == len(operation.operands):
            self.instructions.append(instruction)
            self._unfinished = None
        else:
            self._unfinished = instruction
            self._awaits_separator = bool(instruction.operands and self._machine.syntax.separator)

    def _continue_instruction(self, instruction: Instruction, token: re.Match[str], line: int) -> None:
        if self._awaits_separator and token[0] == self._machine.syntax.separator:
            self._awaits_separator = False
            return
        mnemonic, operands, first_line, column, source_line = instruction
        operation = self._operations[mnemonic]
        value = None if self._awaits_separator else self._value(operation.operands[len(operands)], token, line)
        if value is None:
            raise CodeError(f"{self._needs(instruction)}, found {self._quote(token)}", line, token.start() + 1)
        self._add(Instruction(mnemonic, (*operands, value), first_line, column, source_line), operation)

    def _value(self, operand: Operand, token: re.Match[str], line: int) -> int | None:
        word = token[0]
        if not token.lastgroup:
            return self._registers.get(word) if operand.kind in REGISTER_KINDS else None
        sign = -1 if word.startswith("-") else 1
        written = word.removeprefix("-")
        digits = written.lstrip("0")
        number = sign * int(digits[: _LONGEST_NUMBER + 1] or "0")  # more digits would tell nothing new
        if operand.kind == REGISTER or (sign < 0 and operand.kind in (NATURAL, NUMBERED_REGISTER)):
            return None
        if operand.kind == NUMBERED_REGISTER:
            return number if number < len(self._registers) else None
        if operand.kind == NON_ZERO and digits != written:
            return None
        if self._machine.syntax.clamps_long_operands:
            return self._clamp(number, line)
        return number if number in WORD and not (operand.is_target and len(digits) > _LONGEST_TARGET) else None

    def _clamp(self, number: int, line: int) -> int:
        nearest = max(WORD[0], min(number, WORD[-1]))
        if nearest != number:
            message = f"the course's machine reads an operand beyond 64 bits as {nearest}; compute such a number"
            self.clamped.append(Flaw(message, line))
        return nearest

    def _needs(self, instruction: Instruction) -> str:
        if self._awaits_separator:
            return f"{instruction.mnemonic} needs {self._machine.syntax.separator!r} between its operands"
        operands = self._operations[instruction.mnemonic].operands
        index = len(instruction.operands)
        which = f" as operand {index + 1} of {len(operands)}" if len(operands) > 1 else ""
        return f"{instruction.mnemonic} needs {_described(operands[index], self._machine)}{which}"

    def _quote(self, token: re.Match[str]) -> str:
        kinds = {operand.kind for operation in self._machine.operations for operand in operation.operands}
        pattern = r"-?\w+|." if kinds & {SIGNED, NON_ZERO} else r"\w+|."
        match = re.compile(pattern).match(token.string, token.start(), token.start() + _LONGEST_QUOTE)
        word = match[0] if match else ""
        if word not in self._operations and word.upper() in self._operations:
            return f"{word!r} (instructions are written in capitals: {word.upper()})"
        if word not in self._operations and word.lower() in self._operations:
            return f"{word!r} (instructions are written in lower case: {word.lower()})"
        return repr(word)


def _described(operand: Operand, machine: Machine) -> str:
    if operand.kind == REGISTER:
        return f"a register ({machine.register_range()})"
    if operand.kind == NUMBERED_REGISTER:
        return f"a register ({machine.register_range()}, or its number from 0 to {len(machine.registers) - 1})"
    if operand.kind == NON_ZERO:
        return "a number other than 0, without leading zeros"
    if operand.kind == NATURAL:
        return "the number of an instruction" if operand.is_target else "a natural number below 2^63"
    return "the distance or the target of a jump" if operand.is_target else "an integer of 64 bits"

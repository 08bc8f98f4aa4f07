"""Reading machine code. As on the course's machine, white space only separates and may be left out."""

import io
import re
from typing import NamedTuple

from runtime.vm.machine import COSTS, REGISTERS, SOURCE_LINE_MARK, TEXT_IO_MARK, WITH_TARGET, WITHOUT_OPERAND

_MNEMONIC = "|".join(sorted(COSTS, key=len, reverse=True))
_TOKEN = re.compile(rf"(?P<comment>#.*)|(?P<mnemonic>{_MNEMONIC})|(?P<operand>[0-9]+|[a-h])|\S")
_ON_A_REGISTER = re.compile(rf"\s*(?:{_MNEMONIC})\s*[a-h]\s*")
_WORD = re.compile(r"\w+|.")
_SOURCE_LINE = re.compile(rf"{SOURCE_LINE_MARK}([0-9]{{1,9}})(?:: ?(.*))?")
_CARRIAGE_RETURN = re.compile(r"\r")
_ODD_SPACE = re.compile(r"[^\S \t\n\r]")
_BOM = "\ufeff"
_UTF_16 = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}
_LONGEST_TARGET = 18  # digits, so that it fits a word
_LONGEST_QUOTE = 20  # characters of a wrong word in a message


class Instruction(NamedTuple):
    mnemonic: str
    operand: int  # a register's number, a jump's target, or 0
    line: int  # in the code file
    column: int
    source_line: int  # by the latest `# line` comment, or 0


class Flaw(NamedTuple):
    """Something in the text that we read, and that the course's machine refuses."""

    message: str
    line: int


class MachineProgram(NamedTuple):
    instructions: list[Instruction]
    text_io: bool
    source_lines: dict[int, str]  # the text that `# line` comments give for each source line
    flaws: list[Flaw]


class CodeError(Exception):
    """The text is not machine code. `line` and `column` count from 1."""

    def __init__(self, message: str, line: int, column: int) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.column = column


def read_code(content: bytes | str) -> MachineProgram:
    written = _decode(content)
    text = written.removeprefix(_BOM).replace("\r\n", "\n").replace("\r", "\n")
    instructions: list[Instruction] = []
    source_lines: dict[int, str] = {}
    source_line = 0
    awaiting_operand: Instruction | None = None
    known: dict[str, Instruction] = {}  # lines that are one instruction alone: long code repeats a few dozen of them
    for line, row in enumerate(io.StringIO(text), 1):
        if not awaiting_operand and (same := known.get(row)):
            instructions.append(Instruction(same.mnemonic, same.operand, line, same.column, source_line))
            continue
        for token in _TOKEN.finditer(row):
            kind = token.lastgroup
            word = token[0]
            column = token.start() + 1
            if kind == "comment":
                if mark := _SOURCE_LINE.fullmatch(word):
                    source_line = int(mark[1])
                    source_lines.setdefault(source_line, mark[2] or "")
            elif awaiting_operand:
                operand = _operand(awaiting_operand.mnemonic, word) if kind == "operand" else None
                if operand is None:
                    found = _quote_word(row, token.start())
                    raise CodeError(f"{_needs(awaiting_operand.mnemonic)}, found {found}", line, column)
                instructions.append(awaiting_operand._replace(operand=operand))
                awaiting_operand = None
            elif kind != "mnemonic":
                raise CodeError(f"expected an instruction, found {_quote_word(row, token.start())}", line, column)
            elif word in WITHOUT_OPERAND:
                instructions.append(Instruction(word, 0, line, column, source_line))
            else:
                awaiting_operand = Instruction(word, 0, line, column, source_line)
        if _ON_A_REGISTER.fullmatch(row):
            known[row] = instructions[-1]
    if awaiting_operand:
        message = f"{_needs(awaiting_operand.mnemonic)}, found the end of the file"
        raise CodeError(message, awaiting_operand.line, awaiting_operand.column)
    if not instructions:
        raise CodeError("the file has no instructions", 1, 1)
    return MachineProgram(instructions, text.startswith(TEXT_IO_MARK), source_lines, _flaws(content, written))


def _decode(content: bytes | str) -> str:
    """A byte-order mark is kept."""
    if isinstance(content, str):
        return content
    return content.decode(_UTF_16.get(content[:2], "utf-8"), errors="replace")


def _flaws(content: bytes | str, written: str) -> list[Flaw]:
    """The course's machine skips only blanks, tabs, line feeds, and comments that end with a line feed."""
    flaws = []

    def refuses(what: str, offset: int, remedy: str) -> None:
        flaws.append(Flaw(f"the course's machine refuses {what}; {remedy}", written.count("\n", 0, offset) + 1))

    if isinstance(content, bytes) and content[:2] in _UTF_16:
        refuses("UTF-16 and its byte-order mark (BOM)", 0, "write plain ASCII")
    elif written.startswith(_BOM):
        refuses("a byte-order mark (BOM)", 0, "write the file without one")
    if (offset := _outside_comments(_CARRIAGE_RETURN, written)) is not None:
        ends = "CRLF" if written.startswith("\r\n", offset) else "CR"
        refuses(f"{ends} line ends", offset, "end each line with LF alone")
    if (offset := _outside_comments(_ODD_SPACE, written)) is not None:
        refuses(f"the white space U+{ord(written[offset]):04X}", offset, "use a blank")
    if "#" in written[written.rfind("\n") + 1 :]:
        refuses("a last comment without a newline", len(written), "end the file with one")
    return flaws


def _outside_comments(character: re.Pattern[str], text: str) -> int | None:
    """The offset of the first such character that is in no comment."""
    start = 0
    while found := character.search(text, start):
        if "#" not in text[text.rfind("\n", 0, found.start()) + 1 : found.start()]:
            return found.start()
        start = text.find("\n", found.start()) + 1 or len(text)
    return None


def _operand(mnemonic: str, word: str) -> int | None:
    if word in REGISTERS:
        return None if mnemonic in WITH_TARGET else REGISTERS.index(word)
    digits = word.lstrip("0") or "0"
    if len(digits) > _LONGEST_TARGET:
        return None
    numbers_a_register = mnemonic == "JUMPR" and int(digits) < len(REGISTERS)  # the course's machine takes 0 for a
    return int(digits) if mnemonic in WITH_TARGET or numbers_a_register else None


def _needs(mnemonic: str) -> str:
    if mnemonic == "JUMPR":
        return "JUMPR needs a register (a to h, or its number from 0 to 7)"
    return f"{mnemonic} needs " + ("the number of an instruction" if mnemonic in WITH_TARGET else "a register (a to h)")


def _quote_word(text: str, start: int) -> str:
    match = _WORD.match(text, start, start + _LONGEST_QUOTE)
    word = match[0] if match else ""
    if word != word.upper() and word.upper() in COSTS:
        return f"{word!r} (instructions are written in capitals: {word.upper()})"
    return repr(word)

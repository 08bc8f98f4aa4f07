"""The code of a target as panes, without the debugging information that tells where each instruction came from."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import Any

from pygments.lexer import Lexer, inherit
from pygments.lexers.asm import GasLexer, LlvmLexer
from pygments.lexers.special import TextLexer
from pygments.token import Keyword, Name, Text, _TokenType

from backends.interface import Code
from editions.edition import Edition
from ir.span import Span
from toolkit.explorer.lexers import MachineCodeLexer
from toolkit.explorer.limits import MAX_ROWS
from toolkit.explorer.rows import Rows
from toolkit.explorer.source import cut_note
from toolkit.machine_code import require_machine

_Line = tuple[str, int]  # the text, and the source line that it came from

_COMMENT_COLUMN = 30
_DEBUG_DIRECTIVE = re.compile(r"\t\.(loc|file|cfi_\w+)\b|\.L(tmp|func_begin)\d+:")
_SECTION = re.compile(r"\t\.(?:section\s+(\S+)|text|data|bss)")
_LABEL_AND_MORE = re.compile(r"([\w.$]+:)(\t.*)")
_LOCATION = re.compile(r"^(![0-9]+) = (?:distinct )?!DI(?:Location\(|Subprogram\(.*, )line: ([0-9]+)", re.MULTILINE)
_LOCATION_USE = re.compile(r",? !dbg (![0-9]+)")


class _AssemblyLexer(GasLexer):
    """Pygments takes a mnemonic for a function's name; in the other panes the operation is a keyword."""

    def get_tokens_unprocessed(self, text: str, *_: Any) -> Iterator[tuple[int, _TokenType, str]]:
        for position, token, value in super().get_tokens_unprocessed(text):
            yield position, Keyword if token is Name.Function else token, value

    tokens = {"instruction-args": [(r"[-+*]", Text), inherit]}


def machine_code_pane(code: Code, edition: Edition, rows: Rows) -> dict[str, Any]:
    """One row for each instruction, since jumps and costs name instructions by number."""
    openers = tuple(opener for opener, _ in require_machine(edition).syntax.comments)
    instructions = (line for line in _lines(code) if not line[0].startswith(openers))
    return _pane("vm", instructions, MachineCodeLexer(edition=edition), rows) | {"numbered": True}


def code_panes(target: str, code: Code, native: bool, rows: Rows) -> list[dict[str, Any]]:
    lines = _lines(code)
    if not native:
        return [_pane(target, lines, TextLexer(), rows)]
    assembly = _pane(target, _assembly(lines), _AssemblyLexer(), rows)
    if code.llvm is None:
        return [assembly]
    return [_pane(f"{target} IR", _llvm_ir(code.llvm), LlvmLexer(), rows), assembly]


def _lines(code: Code) -> Iterator[_Line]:
    return zip(code.text.removesuffix("\n").split("\n"), chain(code.source_lines, repeat(0)), strict=False)


def _pane(title: str, lines: Iterable[_Line], lexer: Lexer, rows: Rows) -> dict[str, Any]:
    every = list(lines)
    shown = [rows.add_code(text, lexer, Span(line, 0, 0)) for text, line in every[:MAX_ROWS]]
    return {"title": title, "rows": shown, "note": cut_note(len(every))}


def _assembly(lines: Iterable[_Line]) -> Iterator[_Line]:
    in_debug_section = False
    for text, line in lines:
        if section := _SECTION.match(text):
            in_debug_section = (section[1] or "").startswith((".debug", "__DWARF"))
        if in_debug_section or _DEBUG_DIRECTIVE.match(text):
            continue
        if labelled := _LABEL_AND_MORE.fullmatch(text):
            yield labelled[1], 0
            text = labelled[2]
        if text.startswith("\t"):
            code, mark, comment = text[1:].partition("\t# ")
            text = "  " + (f"{code.expandtabs():<{_COMMENT_COLUMN}} # {comment}" if mark else code.expandtabs())
        yield text, line


def _llvm_ir(text: str) -> Iterator[_Line]:
    source_lines = {node: int(line) for node, line in _LOCATION.findall(text)}
    for row in text.rstrip("\n").split("\n"):
        if not row.startswith(("!", "; ModuleID", "; Function Attrs", "source_filename")):
            use = _LOCATION_USE.search(row)
            if use and use[1] in source_lines:
                yield row[: use.start()] + row[use.end() :], source_lines[use[1]]
            else:
                yield row, 0

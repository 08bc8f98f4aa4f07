"""Coloured rows of text. A page holds each once, however many passes and panes show it."""

from collections.abc import Hashable, Iterable
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, String, _TokenType

from frontends.common.diagnostics import printable
from ir.span import NOWHERE, Span
from toolkit.explorer.limits import MAX_ROW_LENGTH

Entry = TypeVar("Entry", bound=Hashable)
Piece = tuple[str, str]  # a class of page.css, or none, and the text

# The first that fits counts.
_STYLES = (
    (Comment, "comment"),
    (Keyword.Type, "type"),
    (Keyword.Constant, "number"),
    (Keyword, "keyword"),
    (String, "string"),
    (Number, "number"),
    (Name.Class, "type"),
    (Name.Label, "label"),
    (Name.Function, "routine"),
    (Name.Attribute, "comment"),
)


@cache
def style_of(token: _TokenType) -> str:
    return next((style for kind, style in _STYLES if token[: len(kind)] == kind), "")


def visible(text: str) -> str:
    """`text` with nothing in it that a browser would hide, or that would reorder its neighbours."""
    return "\t".join(map(printable, text.replace("\xa0", " ").split("\t")))


def clipped(text: str, length: int = MAX_ROW_LENGTH) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


class Pool(Generic[Entry]):
    """Numbers distinct entries in the order of their arrival."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._numbers: dict[Entry, int] = {}

    def add(self, entry: Entry) -> int:
        number = self._numbers.setdefault(entry, len(self.entries))
        if number == len(self.entries):
            self.entries.append(entry)
        return number


class Row(NamedTuple):
    text: int
    line: int
    start: int
    end: int


class Rows:
    def __init__(self) -> None:
        self.texts: Pool[tuple[str, ...]] = Pool()  # each is a style, its text, a style, its text, ...
        self.rows: Pool[Row] = Pool()
        self._lexed: dict[tuple[Lexer, str], int] = {}

    def add(self, pieces: Iterable[Piece], span: Span = NOWHERE) -> int:
        return self.rows.add(Row(self._text(pieces), *span))

    def add_code(self, text: str, lexer: Lexer, span: Span = NOWHERE) -> int:
        key = (lexer, text)
        if key not in self._lexed:
            tokens = lexer.get_tokens_unprocessed(clipped(text) + "\n")
            self._lexed[key] = self._text((style_of(token), value.rstrip("\n")) for _, token, value in tokens)
        return self.rows.add(Row(self._lexed[key], *span))

    def plain_text(self, row: int) -> str:
        return "".join(self.texts.entries[self.rows.entries[row].text][1::2])

    def _text(self, pieces: Iterable[Piece]) -> int:
        flat: list[str] = []
        for style, text in pieces:
            if flat and flat[-2] == style:
                flat[-1] += visible(text)
            elif text:
                flat += (style, visible(text))
        return self.texts.add(tuple(flat))

"""Between an editor's positions and the offsets of a `Source`.

An editor counts lines from 0, and ends one at LF, CRLF or a lone CR. It counts columns in code units: those of UTF-16
unless it asks for others. A `Source` counts characters, has LF alone, and has no byte-order mark.
"""

import re

from lsprotocol.types import Position, Range

from frontends.common.source import Source
from ir.span import Span

_BYTE_ORDER_MARK = "\ufeff"
_BYTES_IN_A_UNIT = {"utf-8": 1, "utf-16": 2, "utf-32": 4}


def source_of(text: str, name: str) -> Source:
    """A source with the editor's own lines and columns: CR CR LF is two line ends here."""
    return Source(re.sub("[\ud800-\udfff]", "\ufffd", re.sub("\r\n?", "\n", text)), name)


class Positions:
    def __init__(self, source: Source, text: str, encoding: str) -> None:
        """`text` is the editor's, from which `source` was made."""
        self._source = source
        self._codec = encoding if encoding == "utf-8" else f"{encoding}-le"
        self._unit = _BYTES_IN_A_UNIT[encoding]
        self._lines = source.text.split("\n")
        self._mark_width = self.width(_BYTE_ORDER_MARK) if text.startswith(_BYTE_ORDER_MARK) else 0

    def width(self, text: str) -> int:
        """In code units."""
        return len(text) if text.isascii() else len(text.encode(self._codec)) // self._unit

    def first_column(self, line: int) -> int:
        return self._mark_width if line == 0 else 0

    def position(self, offset: int) -> Position:
        line, column = (number - 1 for number in self._source.position(offset))
        text = self._lines[line]
        return Position(line, self.first_column(line) + (column if text.isascii() else self.width(text[:column])))

    def range(self, span: Span) -> Range:
        return Range(self.position(span.start), self.position(span.end))

    def offset(self, position: Position) -> int:
        """A position beyond the end of its line stands for that end, and one within a character for its start."""
        line = position.line
        if line >= len(self._lines):
            return len(self._source.text)
        units = max(position.character - self.first_column(line), 0)
        before = self._lines[line].encode(self._codec)[: units * self._unit].decode(self._codec, "ignore")
        return sum(map(len, self._lines[:line])) + line + len(before)

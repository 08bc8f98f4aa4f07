"""A source file as text, however it was saved.

The text has no byte-order mark, its only line end is "\\n", and it holds no surrogate. `Source.encode` turns a part
of it back into the bytes that a program should print.
"""

import re
from bisect import bisect_right

from frontends.common.limits import MAX_SOURCE_BYTES
from ir.span import Span

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_WIDE_MARKS = (
    (b"\xff\xfe\0\0", "utf-32-le"),
    (b"\0\0\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
)
_UTF8_MARK = b"\xef\xbb\xbf"

# A byte that means nothing in the file's encoding stands in the text as this private-use character plus its value.
RAW_BYTE_BASE = 0x10FF00
_HIDE_RAW_BYTES = {0xDC00 + byte: RAW_BYTE_BASE + byte for byte in range(0x80, 0x100)}
_RESTORE_RAW_BYTES = {hidden: surrogate for surrogate, hidden in _HIDE_RAW_BYTES.items()}


class Source:
    """The text of one program, and the name under which diagnostics mention it."""

    __slots__ = ("_line_starts", "encoding", "name", "text", "too_large")

    def __init__(self, content: str | bytes, name: str = "<source>") -> None:
        self.name = name
        self.too_large = len(content) > MAX_SOURCE_BYTES
        if self.too_large:
            content = ""
        text, self.encoding = _decode(content) if isinstance(content, bytes) else (content, "utf-8")
        if not text.isascii():
            text = re.sub("[\ud800-\udfff]", _hide_surrogate, text.removeprefix("\ufeff"))
        if "\r" in text:
            # CR CR LF is what a second conversion to CRLF leaves.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        self.text = text.removesuffix("\x1a")  # DOS editors end a file with Ctrl-Z.
        self._line_starts: list[int] = []

    def encode(self, text: str) -> bytes:
        """The bytes with which `text` was written in the file; UTF-8 if the file is in UTF-16 or UTF-32."""
        return text.translate(_RESTORE_RAW_BYTES).encode(self.encoding, "surrogateescape")

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of a character, both from 1. A column counts characters, so a tab is one."""
        starts = self._starts()
        line = bisect_right(starts, offset)
        return line, offset - starts[line - 1] + 1

    def line_text(self, line: int) -> str:
        """The text of a line without its end."""
        starts = self._starts()
        return self.text[starts[line - 1] : starts[line] - 1 if line < len(starts) else None]

    def span(self, start: int, end: int) -> Span:
        return Span(self.position(start)[0], start, end)

    def excerpt(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def _starts(self) -> list[int]:
        if not self._line_starts:
            self._line_starts = [0, *(match.end() for match in re.finditer("\n", self.text))]
        return self._line_starts


def _hide_surrogate(match: re.Match[str]) -> str:
    return chr(_HIDE_RAW_BYTES.get(ord(match[0]), 0xFFFD))


def _decode(data: bytes) -> tuple[str, str]:
    """The text of a file, and the encoding in which its string literals are printed."""
    for mark, encoding in _WIDE_MARKS:
        if data.startswith(mark):
            return data[len(mark) :].decode(encoding, "replace"), "utf-8"
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        encoding = _guess_encoding(data)
        return data.decode(encoding, "surrogateescape"), encoding


def _guess_encoding(data: bytes) -> str:
    """The likeliest encoding of a file that is not clean UTF-8. A wrong guess shows only in quoted source lines."""
    high_bytes = len(data) - len(data.decode("ascii", "ignore"))
    stray_bytes = len(data) - len(data.decode("utf-8", "ignore").encode())
    if data.startswith(_UTF8_MARK) or 2 * stray_bytes <= high_bytes:
        return "utf-8"
    # Polish words mix accented letters with ASCII ones; Greek words have no ASCII letter.
    beside_ascii_letters = len(re.findall(rb"(?<=[a-z])[\xa1-\xff]|[\xa1-\xff](?=[a-z])", data))
    return "cp1250" if 3 * beside_ascii_letters > high_bytes else "cp1253"

"""What we read in a code file although the course's machine refuses it: its encoding, and odd white space."""

import re

from ir.named_tuple import NamedTuple
from runtime.vm.description import Syntax

BOM = "\ufeff"

_UTF_16 = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}
_ODD_SPACE = re.compile(r"[^\S \t\n\r]")


class Flaw(NamedTuple):
    """Something in the text that we read, and that the course's machine refuses or misreads."""

    message: str
    line: int


def decode(content: bytes | str) -> str:
    """A byte-order mark is kept."""
    if isinstance(content, str):
        return content
    return content.decode(_UTF_16.get(content[:2], "utf-8"), errors="replace")


def with_line_feeds(written: str, syntax: Syntax) -> str:
    """A lone carriage return ends a line only in a file that the course's machine would not run anyway."""
    text = written.replace("\r\n", "\n")
    if "\r" not in text:
        return text
    is_refused = not syntax.ignores_carriage_returns and "\r" in _without_comments(written, syntax)[0]
    return text.replace("\r", "\n") if is_refused or "\n" not in text else text


def flaws_of(content: bytes | str, written: str, syntax: Syntax) -> list[Flaw]:
    """The course's machine skips only blanks, tabs, line feeds, and comments that have their end."""
    flaws = []

    def refuses(what: str, offset: int, remedy: str) -> None:
        flaws.append(Flaw(f"the course's machine refuses {what}; {remedy}", written.count("\n", 0, offset) + 1))

    if isinstance(content, bytes) and content[:2] in _UTF_16:
        refuses("UTF-16 and its byte-order mark (BOM)", 0, "write plain ASCII")
    elif written.startswith(BOM):
        refuses("a byte-order mark (BOM)", 0, "write the file without one")
    if written.endswith("\n") and "\r" not in written and not _ODD_SPACE.search(written):
        return flaws
    code, ends_in_comment = _without_comments(written, syntax)
    if not syntax.ignores_carriage_returns and (offset := code.find("\r")) >= 0:
        ends = "CRLF" if written.startswith("\r\n", offset) else "CR"
        refuses(f"{ends} line ends", offset, "end each line with LF alone")
    if space := _ODD_SPACE.search(code):
        refuses(f"the white space U+{ord(space[0]):04X}", space.start(), "use a blank")
    if ends_in_comment:
        refuses("a last comment without a newline", len(written), "end the file with one")
    return flaws


def _without_comments(text: str, syntax: Syntax) -> tuple[str, bool]:
    """The text with blanks in place of its comments, and whether the last of them lacks its newline."""
    if not syntax.comments:
        return text, False
    closers = dict(syntax.comments)
    openers = re.compile("|".join(map(re.escape, sorted(closers, key=len, reverse=True))))
    pieces = []
    offset = 0
    while opener := openers.search(text, offset):
        pieces.append(text[offset : opener.start()])
        closer = closers[opener[0]] or "\n"
        end = text.find(closer, opener.end())
        if end < 0:
            return "".join(pieces), True
        offset = end + len(closer)
        pieces.append(" " * (offset - opener.start()))
    return "".join(pieces) + text[offset:], False

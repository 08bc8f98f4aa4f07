"""Asks the language server's handlers about a text, without a process. A '‸' in the text marks the cursor."""

import re

from lsprotocol import types

from toolkit.deep_stack import with_deep_stack
from toolkit.lsp import colours
from toolkit.lsp.choices import Choices
from toolkit.lsp.document import read_document

URI = "file:///example"
FILE = types.TextDocumentIdentifier(URI)


def units(text):
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def lines_of(text):
    """With their ends, as the protocol splits them."""
    return re.findall(r"[^\r\n]*(?:\r\n|\r|\n|\Z)", text)


def offset_in(text, position):
    lines = lines_of(text)
    before = lines[position.line].encode("utf-16-le", "surrogatepass")[: 2 * position.character]
    return sum(map(len, lines[: position.line])) + len(before.decode("utf-16-le", "surrogatepass"))


def edited(text, edit):
    (edits,) = edit.changes.values()
    places = [(offset_in(text, each.range.start), offset_in(text, each.range.end), each.new_text) for each in edits]
    for start, end, new in sorted(places, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def coloured(text, data):
    """Each semantic token as its text and its class."""
    found = []
    line = column = 0
    for lines, columns, length, kind, _ in zip(*[iter(data)] * 5, strict=True):
        line += lines
        column = columns if lines else column + columns
        start, end = (offset_in(text, types.Position(line, at)) for at in (column, column + length))
        found.append((text[start:end], colours.LEGEND.token_types[kind]))
    return found


class Buffer:
    def __init__(self, language, marked, **choices):
        before, _, after = marked.partition("‸")
        self.text = before + after
        lines = re.split("\r\n|\r|\n", before)
        self.cursor = types.Position(len(lines) - 1, units(lines[-1]))
        self.document = read_document(URI, "example", language, self.text, Choices(**choices), "utf-16")

    def ask(self, handler, params=None):
        return with_deep_stack(lambda: handler(self.document, params or types.HoverParams(FILE, self.cursor)))

    def errors(self):
        return [
            found for found in with_deep_stack(lambda: self.document.analysis.diagnostics) if found.severity == "error"
        ]

    def at(self, range):
        return self.text[offset_in(self.text, range.start) : offset_in(self.text, range.end)]

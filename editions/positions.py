"""Where the keys and values of a TOML text stand, which `tomllib` does not say.

The text is known to be valid, so the scanner only has to step over each construct.
"""

import re
import tomllib
from typing import NamedTuple

Path = tuple[str | int, ...]  # Keys, and positions in lists.

_GAP = re.compile(r"(?:[\s,]|#.*)*")  # Commas carry no information in a valid text.
_STRING = r'"""(?:\\.|[^\\])*?"{3,5}' + r"|'''.*?'{3,5}" + r'|"(?:\\.|[^\\"])*"' + r"|'[^']*'"
_KEY = re.compile(rf"[ \t]*({_STRING}|[\w-]+)[ \t]*", re.DOTALL)
_SCALAR = re.compile(rf"{_STRING}|[^,\]}}#\n]*[^\s,\]}}#]", re.DOTALL)
_OPENING_QUOTES = re.compile(r"(?:\"{3}|'{3})\n?|.")
_JOINED_LINES = re.compile(r"(?:\\[ \t]*\n\s*)*")
_ESCAPED_CHARACTER = re.compile(r"\\u.{4}|\\U.{8}|\\.|.|", re.DOTALL)


class Extent(NamedTuple):
    start: int
    end: int


class Position(NamedTuple):
    key: Extent
    value: Extent  # For a table that a header or a dotted key makes, the key again.


def positions(text: str) -> dict[Path, Position]:
    scanner = _Scanner(text)
    scanner.document()
    return scanner.found


def offset_in_string(text: str, start: int, offset: int) -> int:
    """Where the character number `offset` of a string's value is written, if its opening quote is at `start`."""
    position = _end_of(_OPENING_QUOTES, text, start)
    if text[start] == "'":
        return position + offset
    position = _end_of(_JOINED_LINES, text, position)
    for _ in range(offset):
        position = _end_of(_JOINED_LINES, text, _end_of(_ESCAPED_CHARACTER, text, position))
    return position


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    match = pattern.match(text, start)
    assert match
    return match.end()


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.found: dict[Path, Position] = {}
        self.last_items: dict[Path, int] = {}  # Of each list that [[headers]] make.

    def document(self) -> None:
        table: Path = ()
        while character := self.next_character():
            if character == "[":
                table = self.header()
            else:
                self.pair(table)

    def next_character(self) -> str:
        self.at = _end_of(_GAP, self.text, self.at)
        return self.text[self.at : self.at + 1]

    def header(self) -> Path:
        adds_item = self.text.startswith("[[", self.at)
        self.at += len("[[" if adds_item else "[")
        path, key = self.dotted_key(())
        if adds_item:
            self.last_items[path] = self.last_items.get(path, -1) + 1
            path = (*path, self.last_items[path])
        self.found[path] = Position(key, key)
        self.at += len("]]" if adds_item else "]")
        return path

    def dotted_key(self, path: Path) -> tuple[Path, Extent]:
        while True:
            match = _KEY.match(self.text, self.at)
            assert match
            (name,) = tomllib.loads(f"{match[1]} = 0")
            path = (*path, name)
            key = Extent(*match.span(1))
            self.found.setdefault(path, Position(key, key))
            self.at = match.end()
            if self.text[self.at] != ".":
                return path, key
            self.at += len(".")
            if path in self.last_items:
                path = (*path, self.last_items[path])

    def pair(self, table: Path) -> None:
        path, key = self.dotted_key(table)
        self.at += len("=")
        self.found[path] = Position(key, self.value(path))

    def value(self, path: Path) -> Extent:
        first = self.next_character()
        start = self.at
        if first == "{":
            self.at += len("{")
            while self.next_character() != "}":
                self.pair(path)
            self.at += len("}")
        elif first == "[":
            self.items(path)
        else:
            self.at = _end_of(_SCALAR, self.text, start)
        return Extent(start, self.at)

    def items(self, path: Path) -> None:
        self.at += len("[")
        index = 0
        while self.next_character() != "]":
            item = self.value((*path, index))
            self.found[(*path, index)] = Position(item, item)
            index += 1
        self.at += len("]")

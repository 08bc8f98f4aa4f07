"""The tokens of one line of the text form, and the small phrases made of them."""

from __future__ import annotations

import re

from ir.span import Span
from ir.text.notation import PLAIN_NAME
from ir.types import F64, NAT, SCALARS, Array, Record, Scalar, Type
from ir.values import Const

MAX_LAYOUT_DEPTH = 2000
MAX_DIGITS = 4000  # reading decimal digits takes quadratic time

_QUOTED = r'"(?:[^"\\]|\\[0-9a-fA-F]{2})*"'
_NAME = rf"(?:{PLAIN_NAME}|{_QUOTED})(?:\.[0-9]+)?"
_TOKEN = re.compile(
    r"(?P<skip>\s+|;.*)"
    r"|(?P<span>![0-9]{1,9}:[0-9]{1,12}-[0-9]{1,12})"
    r"|(?P<number>0x[0-9a-f]+|-?(?:[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?|(?:inf|nan)(?![\w?.])))"
    rf"|(?P<value>[%&@](?:{_NAME}|[0-9]+))"
    rf"|(?P<word>{_NAME})"
    r"|(?P<mark>->|[][(){}:,=])"
    r"|(?P<stray>.)"
)


class TextError(Exception):
    """The text is not a well-formed module."""

    def __init__(self, message: str, span: Span) -> None:
        super().__init__(message)
        self.message = message
        self.span = span


def unquote(token: str) -> bytes:
    raw = token[1:-1].encode(errors="surrogateescape")
    return re.sub(rb"\\(..)", lambda escape: bytes([int(escape[1], 16)]), raw)


def source_name(token: str) -> str:
    """The name that a token stands for, without its sigil, quotes and distinguishing number."""
    name = re.sub(r"^[0-9]+$|\.[0-9]+$", "", token.lstrip("%&@"))
    return unquote(name).decode(errors="surrogateescape") if name.startswith('"') else name


class Line:
    def __init__(self, text: str, number: int, offset: int) -> None:
        self._tokens = [match for match in _TOKEN.finditer(text) if match.lastgroup != "skip"]
        self._offset = offset
        self.position = 0
        start, end = (self._tokens[0].start(), self._tokens[-1].end()) if self._tokens else (0, 0)
        self.span = Span(number, offset + start, offset + end)

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self._tokens[position][0] if position < len(self._tokens) else ""

    @property
    def kind(self) -> str | None:
        return self._tokens[self.position].lastgroup if self.peek() else None

    def error(self, message: str, back: int = 0) -> TextError:
        """An error at the next token, or at the one `back` tokens before it."""
        position = self.position - back
        if position >= len(self._tokens):
            return TextError(message, self.span._replace(start=self.span.end))
        start, end = self._tokens[position].span()
        return TextError(message, Span(self.span.line, self._offset + start, self._offset + end))

    def expected(self, what: str) -> TextError:
        return self.error(f"expected {what}, found {ascii(self.peek()[:40]) if self.peek() else 'the end of the line'}")

    def accept(self, text: str) -> bool:
        found = self.peek() == text
        self.position += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.expected(f"'{text}'")

    def take(self, kind: str, what: str, start: str = "") -> str:
        if self.kind != kind or not self.peek().startswith(start):
            raise self.expected(what)
        self.position += 1
        return self.peek(-1)

    def finish(self) -> None:
        if self.peek():
            raise self.expected("the end of the line")

    def string(self) -> bytes:
        if not self.peek().endswith('"'):
            raise self.expected("a string")
        return unquote(self.take("word", "a string", '"'))

    def text(self) -> str:
        return self.string().decode(errors="surrogateescape")

    def count(self) -> int:
        if not (self.peek().isdecimal() and len(self.peek()) <= 20):
            raise self.expected("a count")
        return int(self.take("number", "a count"))

    def optional_span(self) -> Span:
        if self.kind != "span":
            return self.span
        return Span(*map(int, re.findall("[0-9]+", self.take("span", "a span"))))

    def scalar(self) -> Scalar:
        if self.peek() not in SCALARS:
            raise self.expected(f"a type ({', '.join(SCALARS)})")
        return SCALARS[self.take("word", "a type")]

    def layout(self, depth: int = 0) -> Type:
        if depth > MAX_LAYOUT_DEPTH:
            raise self.error(f"layouts nest at most {MAX_LAYOUT_DEPTH} deep")
        if self.accept("["):
            length = self.count() if self.kind == "number" else None
            if length is not None:
                self.expect("x")
            element = self.layout(depth + 1)
            self.expect("]")
            return Array(element, length)
        if not self.accept("{"):
            return self.scalar()
        fields: list[Type] = []
        constant = 0
        while not self.accept("}"):
            if fields:
                self.expect(",")
            if constant == len(fields) and self.accept("const"):
                constant += 1
            fields.append(self.layout(depth + 1))
        return Record(tuple(fields), constant)


def number(text: str, type: Scalar, span: Span) -> Const:
    if text.startswith("0x"):
        if type is not NAT:
            raise TextError(f"{text[:40]} is hexadecimal, which only a nat may be", span)
        return Const(type, int(text, 16))
    if type is F64:
        return Const(type, float(text))
    if type is NAT and text.isdecimal() and len(text) > MAX_DIGITS:
        raise TextError(f"a nat of more than {MAX_DIGITS} digits is written in hexadecimal, as in 0xff", span)
    whole = text.removeprefix("-").isdecimal() and len(text) <= MAX_DIGITS
    if not whole or not type.holds(int(text)) or type.name == "ptr":
        raise TextError(f"{text[:40]} is not a value of type {type}", span)
    return Const(type, int(text))

"""The values of number, character and string literals. Each `*_value` function is a lexer rule's converter."""

import re

from frontends.common.diagnostics import Note, Report, quote, with_fix
from frontends.common.limits import MAX_ARRAY_ELEMENTS
from ir.span import Span

# These two also match a literal that is not closed, so that the converter can say what is wrong with it.
CHARACTER_PATTERN = r"'''|'(?:[^'\\\n]|\\.)*+'?"
STRING_PATTERN = r'"(?:[^"\\\n]|\\.)*+"?'
INTEGER_PATTERN = r"[0-9]+"
REAL_PATTERN = r"[0-9]++\.[0-9]+(?:[eE][-+]?[0-9]+)?"

_ESCAPES = {"n": b"\n", "t": b"\t", "r": b"\r", "0": b"\0", "\\": b"\\", "'": b"'", '"': b'"'}
_MAX_DIGITS = 40


def integer_value(text: str, span: Span, report: Report) -> int:
    """The value of a run of digits. Whether it fits its type is for `check_integer` to say, which knows the sign."""
    digits = text.lstrip("0") or "0"
    if len(digits) > _MAX_DIGITS:
        report.fatal(span, f"the integer literal {quote(text)} is too large", stage="lex")
    return int(digits)


def check_integer(value: int, bits: int, span: Span, report: Report, negated: bool = False) -> None:
    """Report a literal that does not fit a signed type. Directly after a minus sign it may be larger by one."""
    largest = (1 << bits - 1) - 1
    if value > largest + negated:
        hint = f"integers have {bits} bits and range from {-largest - 1} to {largest}"
        report.error(span, f"the integer literal {value} is too large", hint)


def check_array_size(elements: int, span: Span, report: Report) -> bool:
    """Report an array type of no elements, or of more than the limit. True if the size is good."""
    if elements < 1:
        report.error(span, "the size of an array must be positive")
    elif elements > MAX_ARRAY_ELEMENTS:
        report.error(span, f"this array is larger than the limit of {MAX_ARRAY_ELEMENTS:,} elements")
    return 1 <= elements <= MAX_ARRAY_ELEMENTS


def real_value(text: str, span: Span, report: Report) -> float:
    value = float(text)
    if value == float("inf"):
        hint = "the largest real is about 1.8e308"
        report.fatal(span, f"the real literal {quote(text)} is too large", hint, stage="lex")
    return value


def string_value(text: str, span: Span, report: Report, hex_escapes: bool = False) -> bytes:
    """The bytes of a string literal, without a final zero. `hex_escapes` allows \\xNN."""
    if not _is_closed(text):
        hint = _curly_quote_hint(text, span) or "a string ends on the line where it begins; write \\n for a line break"
        report.fatal(span, "this string literal is not closed", hint, stage="lex")
    return _unescape(text, span, report, hex_escapes)


def character_value(text: str, span: Span, report: Report, hex_escapes: bool = False) -> int:
    """The code of a character literal. `hex_escapes` allows \\xNN."""
    if not _is_closed(text):
        hint = _curly_quote_hint(text, span) or ("a backslash is written '\\\\'" if text.startswith("'\\'") else None)
        report.fatal(span, "this character literal is not closed", hint, stage="lex")
    if not text.isascii():
        instead = 'a character is one byte; other text goes in a string, between "double quotes"'
        report.fatal(span, "a character literal must be an ASCII character", instead, stage="lex")
    value = _unescape(text, span, report, hex_escapes)
    if len(value) != 1:
        advice = 'a string goes between "double quotes"' if value else None
        report.fatal(span, "a character literal must hold exactly one character", advice, stage="lex")
    return value[0]


def _is_closed(text: str) -> bool:
    inside = text[1:-1]
    return len(text) > 1 and text[-1] == text[0] and (len(inside) - len(inside.rstrip("\\"))) % 2 == 0


def _curly_quote_hint(text: str, span: Span) -> Note | None:
    if text.isascii():
        return None
    from frontends.common.characters import ascii_meant, describe_character

    curly = next((character for character in text if ascii_meant(character) == text[0]), None)
    if curly is None:
        return None
    start = span.start + text.index(curly)
    hint = f"the {describe_character(curly)} does not close it; did you mean the ASCII {text[0]}?"
    return with_fix(hint, Span(span.line, start, start + 1), text[0])


def _unescape(text: str, span: Span, report: Report, hex_escapes: bool) -> bytes:
    inside = text[1:-1]
    value = bytearray()
    done = 0
    for match in re.finditer(r"""\\x[0-9a-fA-F]{2}|\\.|['"\x00-\x08\x0a-\x1f\x7f]""", inside):
        value += report.source.encode(inside[done : match.start()])
        done = match.end()
        piece = match[0]
        if piece[1:] in _ESCAPES:
            value += _ESCAPES[piece[1:]]
        elif len(piece) == 4 and hex_escapes:
            value.append(int(piece[2:], 16))
        else:
            place = Span(span.line, span.start + 1 + match.start(), span.start + 1 + done)
            report.fatal(place, *_explain_piece(piece, hex_escapes, place), stage="lex")
    return bytes(value + report.source.encode(inside[done:]))


def _explain_piece(piece: str, hex_escapes: bool, place: Span) -> tuple[str, Note | str]:
    escapes = "the escape sequences are " + " ".join(f"\\{letter}" for letter in _ESCAPES)
    if hex_escapes:
        escapes += " and \\x with two hexadecimal digits"
    if piece[0] == "\\":
        return f"unknown escape sequence '{piece}'", escapes
    if piece in "'\"":
        return "a quote inside a literal needs a backslash", with_fix(f"write \\{piece}", place, f"\\{piece}")
    return f"a literal cannot hold the control character U+{ord(piece):04X}", escapes

"""Errors and warnings as data, the report that collects them, and their form on a terminal."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NoReturn

from frontends.common.source import RAW_BYTE_BASE, Source
from ir.named_tuple import NamedTuple
from ir.span import Span

if TYPE_CHECKING:
    from frontends.common.cross_reference import CrossReference

Severity = Literal["error", "warning"]
Stage = Literal["lex", "parse", "sema"]


class Note(NamedTuple):
    """More about a diagnostic: a hint, or with a span another place that matters."""

    message: str
    span: Span | None = None


class Fix(NamedTuple):
    """An edit that mends an error: `text` in place of `span`. Editors offer it; a terminal does not show it."""

    span: Span
    text: str

    def spaced_text(self, source: Source) -> str:
        """`text`, with a blank on each side where it would run into a word."""
        before = source.text[: self.span.start][-1:]
        after = source.text[self.span.end : self.span.end + 1]
        if not self.text:
            return " " if _would_join(before, after) else ""
        return " " * _would_join(before, self.text[0]) + self.text + " " * _would_join(self.text[-1], after)


def _would_join(left: str, right: str) -> bool:
    return all(character.isalnum() or character == "_" for character in (left, right))


class FixingNote(Note):
    """A hint together with the edit that follows it. As a tuple it is still a message and a span."""

    fix: Fix


def with_fix(hint: Note | str, span: Span, text: str) -> Note:
    note = FixingNote(hint) if isinstance(hint, str) else FixingNote(*hint)
    note.fix = Fix(span, text)
    return note


Advice = Note | Fix | str | None


class Diagnostic(NamedTuple):
    severity: Severity
    stage: Stage
    span: Span
    message: str
    notes: tuple[Note, ...] = ()
    fixes: tuple[Fix, ...] = ()


class CompileError(Exception):
    """A step cannot go on. The reasons are in its report."""


class Report:
    """Collects the diagnostics of one source. A note may be a `Note`, a plain hint, a `Fix`, or None for no note."""

    __slots__ = ("_diagnostics", "cross_reference", "error_count", "source", "strict")

    def __init__(self, source: Source, strict: bool = False) -> None:
        self.source = source
        self.strict = strict
        self.error_count = 0
        self.cross_reference: CrossReference | None = None  # An editor sets one, for `Scopes` to fill.
        self._diagnostics: list[Diagnostic] = []

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Everything reported so far, in source order and without repeats."""
        return sorted(dict.fromkeys(self._diagnostics), key=lambda diagnostic: diagnostic.span.start)

    @property
    def latest(self) -> Diagnostic | None:
        return self._diagnostics[-1] if self._diagnostics else None

    def withdraw_latest(self) -> None:
        """Takes back the last error, for a caller who will report it again with more knowledge."""
        self._diagnostics.pop()
        self.error_count -= 1

    def add_to_first_error(self, hint: str) -> None:
        for index, found in enumerate(self._diagnostics):
            if found.severity == "error":
                self._diagnostics[index] = found._replace(notes=(*found.notes, Note(hint)))
                return

    def error(self, span: Span, message: str, *notes: Advice, stage: Stage = "sema") -> None:
        self.error_count += 1
        self._add("error", stage, span, message, notes)

    def warning(self, span: Span, message: str, *notes: Advice, stage: Stage = "sema") -> None:
        self._add("warning", stage, span, message, notes)

    def extension(self, span: Span, message: str, *notes: Advice, stage: Stage = "sema") -> None:
        """Report something that we accept and the course text does not: a warning, and an error if strict."""
        (self.error if self.strict else self.warning)(span, message, *notes, stage=stage)

    def fatal(self, span: Span, message: str, *notes: Advice, stage: Stage = "sema") -> NoReturn:
        """Report an error after which the step cannot go on."""
        self.error(span, message, *notes, stage=stage)
        raise CompileError(message)

    def _add(self, severity: Severity, stage: Stage, span: Span, message: str, notes: Iterable[Advice]) -> None:
        given = [Note(note) if isinstance(note, str) else note for note in notes if note]
        kept = tuple(note for note in given if isinstance(note, Note))
        fixes = [note.fix for note in kept if isinstance(note, FixingNote)]
        fixes += [note for note in given if isinstance(note, Fix)]
        self._diagnostics.append(Diagnostic(severity, stage, span, message, kept, tuple(dict.fromkeys(fixes))))


def quote(text: str) -> str:
    """Source text as a message shows it: in quotes, and cut short if it is long."""
    if len(text) > _MAX_QUOTED:
        text = text[: _MAX_QUOTED - len("...")] + "..."
    return f"'{text}'"


def count(number: int, noun: str) -> str:
    """'no arguments', '1 argument', '2 arguments'."""
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """`text` with everything that a terminal would act on or hide spelled out, as in <U+001B>."""
    return text if text.isprintable() else "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    code = ord(character)
    if character.isprintable():
        return character
    return f"<0x{code - RAW_BYTE_BASE:02X}>" if code >= RAW_BYTE_BASE else f"<U+{code:04X}>"


_STYLES = {"error": "1;31", "warning": "1;35", "note": "1;36", "place": "1", "margin": "34"}
_TAB_WIDTH = 8
_MAX_QUOTED = 60  # The characters of a name in a message.
_CONTEXT = 100  # Characters of a long line that are shown before a span, and from its start on.


def render(diagnostic: Diagnostic, source: Source, colour: bool = False) -> str:
    """`FILE:LINE:COL: error: MESSAGE`, the source line with the span underlined, then the notes. Ends in a newline."""
    lines = _render_located(diagnostic.severity, diagnostic.message, diagnostic.span, source, colour)
    for note in diagnostic.notes:
        if note.span is None:
            lines.append(f"  {_paint('note:', 'note', colour)} {printable(note.message)}")
        else:
            lines += _render_located("note", note.message, note.span, source, colour)
    return "\n".join(lines) + "\n"


def _paint(text: str, style: str, colour: bool) -> str:
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour else text


def _render_located(label: str, message: str, span: Span, source: Source, colour: bool) -> list[str]:
    line, column = source.position(span.start)
    place = _paint(f"{printable(source.name)}:{line}:{column}:", "place", colour)
    heading = f"{place} {_paint(f'{label}:', label, colour)} {printable(message)}"
    shown_start = span.start - min(column - 1, _CONTEXT)
    before = ("..." if column - 1 > _CONTEXT else "") + source.text[shown_start : span.start]
    rest = source.text[span.start : span.start + _CONTEXT + 1].partition("\n")[0]
    if len(rest) > _CONTEXT:
        rest = rest[:_CONTEXT] + "..."
    if not before and not rest:
        return [heading]
    marked = rest[: span.end - span.start]
    shown = _visible(before + rest)
    start, end = _width(_visible(before)), _width(_visible(before + marked))
    underline = _paint("^" + "~" * (end - start - 1), label, colour)
    number = f"{line:>5}"
    return [
        heading,
        f"{_paint(f'{number} |', 'margin', colour)} {shown.rstrip()}",
        f"{_paint(' ' * len(number) + ' |', 'margin', colour)} {' ' * start}{underline}",
    ]


def _visible(text: str) -> str:
    """A piece of a source line as it is shown: tabs become spaces up to the next stop, and so do other blanks."""
    shown = ""
    for index, piece in enumerate(text.split("\t")):
        if index:
            shown += " " * (_TAB_WIDTH - _width(shown) % _TAB_WIDTH)
        shown += printable(piece.replace("\xa0", " ").replace("\f", " "))
    return shown


def _width(text: str) -> int:
    """The terminal cells that printable text takes."""
    if text.isascii():
        return len(text)
    from unicodedata import category, east_asian_width

    return sum(0 if category(c) in ("Mn", "Me") else 2 if east_asian_width(c) in "WF" else 1 for c in text)

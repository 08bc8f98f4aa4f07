"""Finds the bracket or block to blame for a syntax error.

A block that lacks its closer takes that of the block around it, which takes the next, and the parser notices only when
the outermost one is left open. A surplus closer shifts the pairs the other way. In both cases the shifted pairs lie
within one another and have their two ends indented differently, and the innermost shows where the trouble began.
"""

from frontends.common.diagnostics import Note
from frontends.common.frontend import Token
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.site import ErrorSite
from frontends.common.syntax_errors.slips import surplus
from ir.named_tuple import NamedTuple

_INLINE_CLOSERS = (")", "]")  # Their indentation says nothing.


class _Block(NamedTuple):
    opener: Token
    closer: Token


class Brackets:
    """The brackets before a syntax error, as `match_brackets` paired them."""

    def __init__(self, site: ErrorSite) -> None:
        self._site = site
        self._closer_of = site.parser.brackets
        self._open: list[Token] = []
        # The blocks whose closer begins a line: those directly within each opener, and the last of all.
        self._inside: dict[Token | None, list[_Block]] = {}
        self._last: _Block | None = None

    def read(self, token: Token, begins_line: bool) -> None:
        """Takes the next token into account."""
        if token.kind in self._closer_of:
            self._open.append(token)
        elif self._open and token.kind == self._closer_of[self._open[-1].kind]:
            opener = self._open.pop()
            if begins_line and token.kind not in _INLINE_CLOSERS:
                self._last = _Block(opener, token)
                enclosing = self._open[-1] if self._open else None
                self._inside.setdefault(enclosing, []).append(self._last)

    def by_indentation(self) -> Note | None:
        """A note on a missing or surplus closer, if both the grammar and the layout speak for it."""
        return self._missing_closer() or self._surplus_closer()

    def is_misaligned(self) -> bool:
        """Whether a block within the innermost open one seems to have taken its closer."""
        return bool(self._open) and self._misaligned_block() is not None

    def unclosed(self) -> Note | None:
        """Points at the innermost opener that still waits for its closer, if that can be what is wrong."""
        if not self._open:
            return None
        site = self._site
        closer = self._closer_of[self._open[-1].kind]
        # Where a statement merely begins wrongly the closer would fit too, and the block is not to blame.
        ends_something = site.kind_at(1) == END_OF_FILE or site.found.kind in self._closer_of.values()
        if site.found.kind == END_OF_FILE or (closer in site.expected and ends_something) or site.fits(closer):
            return self.still_open()
        return None

    def still_open(self) -> Note | None:
        """A note on the innermost open bracket, or on the block within it that seems to have taken its closer."""
        if not self._open:
            return None
        opener = self._open[-1]
        message = f"this '{opener.kind}' is still open: it needs its '{self._closer_of[opener.kind]}'"
        return self._misaligned_block() or Note(message, opener.span)

    def _missing_closer(self) -> Note | None:
        site = self._site
        if not self._open or not site.previous or (closer := self._closer_of[self._open[-1].kind]) in _INLINE_CLOSERS:
            return None
        if not site.fits(closer) and not site.fits(closer, ";"):
            return None
        if not site.starts_line():
            return self._misaligned_block()
        opener_line = self._open[-1].span.line
        first_inside = next((token for token in site.tokens if token.span.line > opener_line), site.found)
        return self.still_open() if self._indentation(site.found) < self._indentation(first_inside) else None

    def _misaligned_block(self) -> Note | None:
        if not (block := self._innermost_shifted(self._open[-1], -1)):
            return None
        reason = f"the one on line {block.closer.span.line} is indented like an outer block"
        return Note(f"this '{block.opener.kind}' may lack its '{block.closer.kind}': {reason}", block.opener.span)

    def _surplus_closer(self) -> Note | None:
        site = self._site
        last = self._last
        if not last or self._misalignment(last) <= 0:
            return None
        if not any(token == last.closer and site.fits(back=back, drop=1) for back, token in site.recent()):
            return None
        opener, closer = self._innermost_shifted(last.opener, 1) or last
        reason = f"it closes the '{opener.kind}' on line {opener.span.line}, which is indented less"
        return surplus(closer, f"this '{closer.kind}' may be one too many: {reason}")

    def _innermost_shifted(self, opener: Token, direction: int) -> _Block | None:
        """Descends from `opener` through blocks like it whose closer stands too far left (-1) or right (1)."""
        closer = self._closer_of[opener.kind]
        found = None
        while shifted := [
            block
            for block in self._inside.get(opener, ())
            if block.closer.kind == closer and self._misalignment(block) * direction > 0
        ]:
            found = shifted[-1]
            opener = found.opener
        return found

    def _misalignment(self, block: _Block) -> int:
        return self._indentation(block.closer) - self._indentation(block.opener)

    def _indentation(self, token: Token) -> int:
        return self._site.indentation(token.span.line)


def match_brackets(site: ErrorSite) -> Brackets:
    brackets = Brackets(site)
    previous_line = 0
    for token in site.tokens[: site.index]:
        brackets.read(token, begins_line=token.span.line > previous_line)
        previous_line = token.span.line
    return brackets

"""The place of a syntax error, and what could have stood there.

By the time an LALR parser sees an error it may have made reductions that hide what else could have followed. So the
tokens are run through the tables again, without actions, up to the offending one. From there any continuation can be
tried, so a hint can be kept to the cases in which the repair that it suggests lets the parser go on for some tokens.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Protocol

from frontends.common.diagnostics import Note, Report
from frontends.common.foreign_words import ForeignWords
from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN, Lexer
from frontends.common.syntax_errors.repairs import Outcome, Repair, StoppedParse
from frontends.common.tables import Tables
from ir.span import Span

_TOKENS_BEFORE_ERROR = 3  # How far back most hints look: `Begin x := 1` fails only at `x`.
_MAX_INDENTATION = 200  # The characters of a line that are looked at.

# How odd a repair is, beside one for each token between it and the error.
_ODDNESS_OF_UNUSUAL_EDIT = 4
_ODDNESS_OF_CHANGED_NESTING = 4


class StoppedParser(Protocol):
    """What a syntax error needs of its parser. `parsing.Parser` explains each member."""

    lexer: ClassVar[Lexer]
    phrases: ClassVar[Mapping[str, str]]
    operators: ClassVar[tuple[str, ...]]
    brackets: ClassVar[Mapping[str, str]]
    confusions: ClassVar[tuple[tuple[str, str], ...]]
    often_missing: ClassVar[tuple[str, ...]]
    report: Report

    def tables(self) -> Tables: ...

    def hint(self, site: "ErrorSite") -> Note | str | None: ...

    def foreign_words(self) -> ForeignWords | None: ...


class ErrorSite:
    """`found` is `tokens[index]`, and `expected` has the kinds of token that could stand in its place."""

    def __init__(self, parser: StoppedParser, parse: StoppedParse) -> None:
        self.parser = parser
        self.parse = parse
        self.source = parser.report.source
        self.tokens = parse.tokens  # With the earlier errors repaired.
        self.index = parse.index
        self.found = self.tokens[self.index]
        self.previous = self.tokens[self.index - 1] if self.index else None
        self._indentations: dict[int, int] = {}

    @cached_property
    def expected(self) -> list[str]:
        return self.expected_at(0)

    def expected_at(self, back: int) -> list[str]:
        """The kinds of token that could stand `back` tokens before the error."""
        return self.parse.recogniser.expected(self.parse.stacks[self.index - back])

    def expected_keywords(self, back: int) -> list[str]:
        return [kind for kind in self.expected_at(back) if kind in self.parser.lexer.keywords]

    @cached_property
    def best_edits(self) -> list[Outcome]:
        return self.parse.best_edits()

    @cached_property
    def plain_repairs(self) -> list[Repair]:
        """Those of the commonest slips: the found token follows a missing one, is confused, or is a surplus ';'."""
        parser = self.parser
        if self.found.kind == BAD_TOKEN:  # A stray character, or a literal with something wrong inside.
            return [Repair(self.index, 1), *(Repair(self.index, 1, (rule.kind,)) for rule in parser.lexer.rules)]
        repairs = [Repair(self.index, 0, (kind,)) for kind in parser.often_missing]
        text = self.text(self.found)
        repairs += [Repair(self.index, 1, (meant,)) for written, meant in parser.confusions if written == text]
        if self.found.kind in parser.often_missing:
            repairs.append(Repair(self.index, 1))
        return repairs

    @cached_property
    def short_edit(self) -> Outcome | None:
        """A plain edit that gets the parser only into a later line, to stop there at another slip.

        Two plain slips are likelier than an odd edit that gets a little further and then stops too.
        """
        if self.best_edits and self.best_edits[0].reach == self.parse.horizon():
            return None
        if any(edit.repair in self.plain_repairs for edit in self.best_edits):
            return None
        for repair in self.plain_repairs:
            outcome = self.parse.attempt(repair)
            if outcome is None or outcome.reach == repair.end:
                continue
            if self.tokens[outcome.reach - 1].span.line <= self.line_of(repair):
                continue
            if not self.best_edits and outcome.reach > repair.end + 1:
                return outcome
            second = self.parse.next_error(repair)
            if second and ErrorSite(self.parser, second).has_plain_repair():
                return outcome
        return None

    def has_plain_repair(self) -> bool:
        outcomes = map(self.parse.attempt, self.plain_repairs)
        return any(outcome and self.parse.fits(outcome) for outcome in outcomes)

    def line_of(self, repair: Repair) -> int:
        """The line of the slip that `repair` undoes. A missing token belongs to the one before it."""
        position = repair.position if repair.drop else max(repair.position - 1, 0)
        return self.tokens[position].span.line

    def fits(self, *kinds: str, back: int = 0, drop: int = 0) -> bool:
        """Whether parsing goes on if, `back` tokens before the error, `drop` tokens are replaced by `kinds`."""
        return self._outcome(kinds, back, drop) is not None

    def mends(self, *kinds: str, back: int = 0, drop: int = 0) -> bool:
        """Whether parsing goes on after such a repair, and no edit of one token takes it further."""
        if self.short_edit:
            return self.short_edit.repair == Repair(self.index - back, drop, kinds)
        outcome = self._outcome(kinds, back, drop)
        return outcome is not None and all(outcome.reach >= best.reach for best in self.best_edits[:1])

    def _outcome(self, kinds: tuple[str, ...], back: int, drop: int) -> Outcome | None:
        if not 0 <= back <= self.index:
            return None
        outcome = self.parse.attempt(Repair(self.index - back, drop, kinds))
        return outcome if outcome and self.parse.fits(outcome) else None

    def oddness(self, repair: Repair) -> int:
        """Ranks repairs that get equally far: the lower, the likelier the slip."""
        parser = self.parser
        oddness = self.index - repair.position
        closers = parser.brackets.values()
        is_usual = not repair.drop and all(kind in parser.often_missing or kind in closers for kind in repair.kinds)
        if repair.kinds and not is_usual:
            oddness += _ODDNESS_OF_UNUSUAL_EDIT
        if any(kind in parser.brackets for kind in repair.kinds):
            oddness += _ODDNESS_OF_CHANGED_NESTING
        return oddness

    def recent(self) -> list[tuple[int, Token]]:
        """`found` and the few tokens before it, backwards, each with its distance."""
        return [(back, self.tokens[self.index - back]) for back in range(min(self.index, _TOKENS_BEFORE_ERROR) + 1)]

    def kind_at(self, offset: int) -> str:
        """The kind of a token, counted from `found`; empty beyond those that are known."""
        return self.tokens[self.index + offset].kind if 0 <= self.index + offset < len(self.tokens) else ""

    def text(self, token: Token) -> str:
        return self.source.excerpt(token.span)

    def starts_line(self) -> bool:
        return self.previous is None or self.previous.span.line < self.found.span.line

    def indentation(self, line: int) -> int:
        if line not in self._indentations:
            text = self.source.line_text(line)[:_MAX_INDENTATION].expandtabs()
            self._indentations[line] = len(text) - len(text.lstrip())
        return self._indentations[line]

    def touches_previous(self) -> bool:
        return self.previous is not None and self.previous.span.end == self.found.span.start

    def note(self, message: str, token: Token) -> Note:
        """A note that shows `token`, unless the error already does."""
        return Note(message, None if token.span == self.found.span else token.span)

    def advice_on_symbols(self, advice: Mapping[str, str]) -> Note | None:
        """Advice on a symbol of another language at or just before the error. The lexer splits those, as '++'."""
        for _, token in self.recent()[:3]:
            for symbol, message in advice.items():
                if self.source.text.startswith(symbol, token.span.start):
                    return Note(message, None if token.span.line == self.found.span.line else token.span)
        return None

    def advice_on_words(self, advice: Mapping[str, str]) -> Note | None:
        """Advice on a keyword of another language, which here is a name: the one found, or one that is no operand."""
        for back, token in reversed(self.recent()[:2]):
            if token.kind == "NAME" and token.value in advice and not (back and "*" in self.expected):
                return self.note(advice[str(token.value)], token)
        return None

    def phrase_before(self, kind: str) -> Span:
        """The whole operand or other phrase that an expected token of `kind` would follow."""
        stacks = self.parse.stacks
        after = self.parse.recogniser.read(stacks[self.index], kind)
        assert after and self.previous
        # The phrase lies just below that token on the stack. Only its first token was shifted to so low a place.
        first = next(position for position in reversed(range(self.index)) if stacks[position + 1].depth < after.depth)
        return self.source.span(self.tokens[first].span.start, self.previous.span.end)

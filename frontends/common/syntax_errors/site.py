"""The place of a syntax error, and what could have stood there.

By the time an LALR parser sees an error it may have made reductions that hide what else could have followed. So the
tokens are run through the tables again, without actions, up to the offending one. From there any continuation can be
tried, so a hint can be kept to the cases in which the repair that it suggests lets the parser go on for some tokens.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import ClassVar, Protocol

from frontends.common.diagnostics import CompileError, Note, Report
from frontends.common.frontend import Token
from frontends.common.lexing import Lexer
from frontends.common.tables import Tables
from ir.named_tuple import NamedTuple
from ir.span import Span

_TOKENS_AFTER_REPAIR = 3
_TOKENS_BEFORE_ERROR = 3  # How far back a slip is looked for: `Begin x := 1` fails only at `x`.
_LONGEST_REPAIR = 2  # The tokens that a repair may drop.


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


class _Stack(NamedTuple):
    """The parser's stack as a linked list, so that trying a continuation copies nothing."""

    state: int
    start: int  # The offset at which its symbol begins.
    below: "_Stack | None"


class ErrorSite:
    """`found` is `tokens[index]`, and `expected` has the kinds of token that could stand in its place."""

    def __init__(self, parser: StoppedParser, tokens: list[Token], index: int, stack_before: dict[int, _Stack]) -> None:
        self.parser = parser
        self.source = parser.report.source
        self.tokens = tokens  # From the first to a few after `found`.
        self.index = index
        self.found = tokens[index]
        self.previous = tokens[index - 1] if index else None
        self._tables = parser.tables()
        self._stack_before = stack_before  # By position in `tokens`, for `found` and the few before it.

    @cached_property
    def expected(self) -> list[str]:
        stack = self._stack_before[self.index]
        return [kind for kind in self._tables.actions[stack.state] if _can_read(self._tables, stack, [kind])]

    def fits(self, *kinds: str, back: int = 0, drop: int = 0) -> bool:
        """Whether parsing goes on if, `back` tokens before the error, `drop` tokens are replaced by `kinds`."""
        position = self.index - back
        if position not in self._stack_before:
            return False
        following = self.tokens[position + drop : max(position + drop, self.index) + _TOKENS_AFTER_REPAIR]
        return _can_read(self._tables, self._stack_before[position], [*kinds, *(token.kind for token in following)])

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
                return self.note(advice[self.text(token)], token)
        return None

    def phrase_before(self, kind: str) -> Span:
        """The whole operand or other phrase that an expected token of `kind` would follow."""
        after = _read(self._tables, self._stack_before[self.index], kind, 0)
        assert after and after.below and self.previous
        return self.source.span(after.below.start, self.previous.span.end)


def locate_error(parser: StoppedParser, found: Token) -> ErrorSite:
    """Replays the parse up to `found`, and keeps the last few stacks."""
    tokens, index = _tokens_around(parser, found)
    tables = parser.tables()
    stack = _Stack(0, 0, None)
    stack_before = {0: stack}
    for position, token in enumerate(tokens[:index], 1):
        stack = _read(tables, stack, token.kind, token.span.start) or stack
        if position >= index - _TOKENS_BEFORE_ERROR:
            stack_before[position] = stack
    return ErrorSite(parser, tokens, index, stack_before)


def _tokens_around(parser: StoppedParser, found: Token) -> tuple[list[Token], int]:
    """The tokens from the first to a few after `found`, and its position among them."""
    tokens: list[Token] = []
    index = 0
    with suppress(CompileError):  # A lexical error further on only shortens the view ahead.
        for token in parser.lexer.scan(Report(parser.report.source)):
            tokens.append(token)
            if token.span.start < found.span.start:
                index += 1
            if len(tokens) > index + _LONGEST_REPAIR + _TOKENS_AFTER_REPAIR:
                break
    return tokens, index


def _read(tables: Tables, stack: _Stack, kind: str, offset: int) -> _Stack | None:
    """The stack after the reductions that a token causes, and its shift; None if the token does not fit."""
    while (action := tables.actions[stack.state].get(kind)) is not None:
        if action >= 0:  # Shift, or accept.
            return _Stack(action, offset, stack)
        nonterminal, length = tables.productions[-action]  # Reduce.
        start = offset
        for _symbol in range(length):
            start = stack.start
            stack = stack.below or stack
        stack = _Stack(tables.gotos[stack.state][nonterminal], start, stack)
    return None


def _can_read(tables: Tables, stack: _Stack, kinds: Iterable[str]) -> bool:
    for kind in kinds:
        after = _read(tables, stack, kind, 0)
        if after is None:
            return False
        stack = after
    return True

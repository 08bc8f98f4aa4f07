"""The place of a syntax error, and what could have stood there.

By the time an LALR parser sees an error it may have made reductions that hide what else could have followed. So the
tokens are run through the tables again, without actions, up to the offending one. From there any continuation can be
tried, so a hint can be kept to the cases in which the repair that it suggests lets the parser go on for some tokens.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from frontends.common.diagnostics import CompileError, Note, Report
from frontends.common.frontend import Token
from frontends.common.parsing import Parser
from ir.span import Span

_TOKENS_AFTER_REPAIR = 3
_TOKENS_BEFORE_ERROR = 3  # How far back a slip is looked for: `Begin x := 1` fails only at `x`.


class _Stack(NamedTuple):
    """The parser's stack as a linked list, so that trying a continuation copies nothing."""

    state: int
    start: int  # The offset at which its symbol begins.
    below: "_Stack | None"


class SyntaxFault:
    """`found` is `tokens[index]`, and `expected` has the kinds of token that could stand in its place."""

    def __init__(self, parser: Parser[Any], found: Token) -> None:
        self.parser = parser
        self.source = parser.report.source
        self.found = found
        self.tokens: list[Token] = []  # From the first to a few after `found`.
        self.index = 0
        with suppress(CompileError):  # A lexical error further on only shortens the view ahead.
            for token in parser.lexer.scan(Report(self.source)):
                self.tokens.append(token)
                self.index += token.span.start < found.span.start
                if len(self.tokens) > self.index + _TOKENS_AFTER_REPAIR + 2:
                    break
        self.previous = self.tokens[self.index - 1] if self.index else None
        self._tables = parser.tables()
        stack = _Stack(0, 0, None)
        self._stack_before = {0: stack}
        for position, token in enumerate(self.tokens[: self.index], 1):
            stack = self._shift(stack, token.kind, token.span.start) or stack
            if position >= self.index - _TOKENS_BEFORE_ERROR:
                self._stack_before[position] = stack
        self.expected = [kind for kind in self._tables.actions[stack.state] if self._run(stack, [kind])]

    def fits(self, *kinds: str, back: int = 0, drop: int = 0) -> bool:
        """Whether parsing goes on if, `back` tokens before the error, `drop` tokens are replaced by `kinds`."""
        position = self.index - back
        if position not in self._stack_before:
            return False
        following = self.tokens[position + drop : max(position + drop, self.index) + _TOKENS_AFTER_REPAIR]
        return self._run(self._stack_before[position], [*kinds, *(token.kind for token in following)])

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
        after = self._shift(self._stack_before[self.index], kind, 0)
        assert after and after.below and self.previous
        return self.source.span(after.below.start, self.previous.span.end)

    def _shift(self, stack: _Stack, kind: str, offset: int) -> _Stack | None:
        """The stack after a token and the reductions that it causes; None if it does not fit."""
        actions, gotos, productions, _ = self._tables
        while (action := actions[stack.state].get(kind)) is not None:
            if action >= 0:
                return _Stack(action, offset, stack)
            name, length = productions[-action]
            start = offset
            for _symbol in range(length):
                start, stack = stack.start, stack.below or stack
            stack = _Stack(gotos[stack.state][name], start, stack)
        return None

    def _run(self, stack: _Stack, kinds: Iterable[str]) -> bool:
        for kind in kinds:
            after = self._shift(stack, kind, 0)
            if after is None:
                return False
            stack = after
        return True

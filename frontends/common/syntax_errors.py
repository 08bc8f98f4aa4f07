"""Words a syntax error: what was found, what would fit, and the slip that probably caused it.

By the time an LALR parser sees an error it may have made reductions that hide what else could have followed. So the
tokens are run through the tables again, without actions, up to the offending one. From there any continuation can be
tried, and a hint is given only if the repair that it suggests lets the parser go on for some tokens.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from frontends.common.diagnostics import CompileError, Note, Report, quote
from frontends.common.frontend import Token
from frontends.common.lexing import END_OF_FILE
from frontends.common.parsing import Parser
from frontends.common.scopes import did_you_mean
from ir.span import Span

_TOKENS_AFTER_REPAIR = 3
_TOKENS_BEFORE_ERROR = 3  # How far back a slip is looked for: `Begin x := 1` fails only at `x`.
_MAX_ALTERNATIVES = 8
_PHRASES = {END_OF_FILE: "the end of the file", "NAME": "a name"}


class _Stack(NamedTuple):
    """The parser's stack as a linked list, so that trying a continuation copies nothing."""

    state: int
    token: Token | None  # None for a nonterminal.
    below: "_Stack | None"


class SyntaxFault:
    """What a parser's `hint` may ask about an error: `found`, `previous`, `expected`, `tokens[index]` and `fits`."""

    def __init__(self, parser: Parser[Any], found: Token) -> None:
        self._parser = parser
        self._tables = parser.tables()
        self._source = parser.report.source
        self.found = found
        self.tokens: list[Token] = []  # From the first to a few after `found`.
        self.index = 0
        with suppress(CompileError):  # A lexical error further on only shortens the view ahead.
            for token in parser.lexer.scan(Report(self._source)):
                self.tokens.append(token)
                self.index += token.span.start < found.span.start
                if len(self.tokens) > self.index + _TOKENS_AFTER_REPAIR + 2:
                    break
        self.previous = self.tokens[self.index - 1] if self.index else None
        stack = _Stack(0, None, None)
        self._stack_before = {0: stack}
        for position, token in enumerate(self.tokens[: self.index], 1):
            stack = self._shift(stack, token) or stack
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

    def report(self) -> NoReturn:
        text = self._text(self.found)
        found = _PHRASES[END_OF_FILE] if not text else text[:60] if text[0] in "'\"" else quote(text)
        hint = self._parser.hint(self) or next(self._general_hints(), None) or self._unclosed_bracket()
        message = f"expected {self._describe_expected()}, but found {found}"
        self._parser.report.fatal(self.found.span, message, hint, stage="parse")

    def _shift(self, stack: _Stack, token: Token) -> _Stack | None:
        """The stack after `token` and the reductions that it causes; None if it does not fit."""
        actions, gotos, productions, _ = self._tables
        while (action := actions[stack.state].get(token.kind)) is not None:
            if action >= 0:
                return _Stack(action, token, stack)
            name, length = productions[-action]
            for _symbol in range(length):
                stack = stack.below or stack
            stack = _Stack(gotos[stack.state][name], None, stack)
        return None

    def _run(self, stack: _Stack, kinds: Iterable[str]) -> bool:
        for kind in kinds:
            after = self._shift(stack, self.found._replace(kind=kind))
            if after is None:
                return False
            stack = after
        return True

    def _text(self, token: Token) -> str:
        return self._source.excerpt(token.span)

    def _describe_expected(self) -> str:
        parser = self._parser
        phrases = {**_PHRASES, **parser.phrases}
        expected = set(self.expected)
        left = set(expected)
        groups = []
        for name, phrase in parser.phrases.items():
            first = set(self._tables.first.get(name, ()))
            if first <= expected and len(first & left) > len(first) // 2:
                groups.append(phrase)
                left -= first
        if len(left.intersection(parser.operators)) > 2:
            groups.append("an operator")
            left.difference_update(parser.operators)
        literals = {*parser.lexer.keywords, *parser.lexer.symbols}
        words = [f"'{kind}'" for kind in sorted(left & literals)]
        words += [phrases.get(kind, f"a {kind.lower()}") for kind in sorted(left - literals)]
        words = list(dict.fromkeys(words))
        if len(words) > _MAX_ALTERNATIVES:
            words, groups = words[:_MAX_ALTERNATIVES], [*groups, "the like"]
        *others, last = words + groups
        return f"{', '.join(others)} or {last}" if others else last

    def _general_hints(self) -> Iterator[Note | str]:
        """Hints whose repair works, from the most telling down."""
        parser, found, previous = self._parser, self.found, self.previous
        keywords = parser.lexer.keywords
        by_lower_case = {keyword.lower(): keyword for keyword in keywords}
        recent = [(back, self.tokens[self.index - back]) for back in range(min(self.index, _TOKENS_BEFORE_ERROR) + 1)]
        for back, token in recent:
            keyword = by_lower_case.get(self._text(token).lower(), token.kind)
            if keyword != token.kind and (
                self.fits(keyword, back=back, drop=1) or not back and keyword in self.expected
            ):
                yield self._note(f"the keyword is written '{keyword}': upper and lower case differ", token)
        for written, meant in parser.confusions:
            for back, token in recent:
                # What was written may be two tokens here, as '==' is in a language that has only '='.
                for drop, last in enumerate(self.tokens[self.index - back :][:2], 1):
                    text = self._source.text[token.span.start : last.span.end]
                    if text == written and last.kind != END_OF_FILE and self.fits(meant, back=back, drop=drop):
                        yield self._note(f"write '{meant}' here, not '{written}'", token)
        if previous and previous.kind == ";" and found.kind.lower() == "else" and self.fits(back=1, drop=1):
            yield Note(f"remove this ';': it ends the statement before its '{found.kind}'", previous.span)
        for back, token in recent[:2]:
            if token.kind not in keywords and self._text(token).isidentifier():
                fitting = [keyword for keyword in keywords if self.fits(keyword, back=back, drop=1)]
                if suggestion := did_you_mean(self._text(token), fitting):
                    yield self._note(suggestion, token)
        for kind in parser.often_missing:
            if previous and self.fits(kind):
                end = previous.span.end
                yield Note(f"a '{kind}' is probably missing here", Span(previous.span.line, end, end))
        if found.kind in keywords and self.fits("NAME", drop=1):
            yield f"'{found.kind}' is a keyword, so it cannot be used as a name"
        if found.kind == ";" and self.fits(drop=1):
            yield "remove this ';'"

    def _note(self, message: str, token: Token) -> Note:
        return Note(message, None if token.span == self.found.span else token.span)

    def _unclosed_bracket(self) -> Note | None:
        """Points at the innermost opener that still waits for its closer, if that can be what is wrong."""
        brackets = self._parser.brackets
        closed: list[str] = []
        stack: _Stack | None = self._stack_before[self.index]
        while stack:
            token, stack = stack.token, stack.below
            if token is None:
                continue
            closer = brackets.get(token.kind)
            if closer in closed:
                closed.remove(closer)
            elif closer:
                # Where a statement merely begins wrongly the closer would fit too, and the block is not to blame.
                at_end = any(later.kind == END_OF_FILE for later in self.tokens[self.index :][:2])
                ends_something = at_end or self.found.kind in brackets.values()
                if self.found.kind == END_OF_FILE or (closer in self.expected and ends_something) or self.fits(closer):
                    still_open = Note(f"this '{token.kind}' is still open: it needs its '{closer}'", token.span)
                    return self._misaligned_block(closer) or still_open
                return None
            elif token.kind in brackets.values():
                closed.append(token.kind)
        return None

    def _misaligned_block(self, closer: str) -> Note | None:
        """A block that lacks its closer takes that of the block around it, and only the indentation shows which."""
        openers: list[Token] = []
        for before, token in pairwise(self.tokens[: self.index]):
            if self._parser.brackets.get(before.kind) == closer:
                openers.append(before)
            if token.kind == closer and openers:
                opener = openers.pop()
                if before.span.line < token.span.line and self._indentation(token) < self._indentation(opener):
                    reason = f"the one on line {token.span.line} is indented like an outer block"
                    return Note(f"this '{opener.kind}' may lack its '{closer}': {reason}", opener.span)
        return None

    def _indentation(self, token: Token) -> int:
        line = self._source.line_text(token.span.line)[:200].expandtabs()
        return len(line) - len(line.lstrip())

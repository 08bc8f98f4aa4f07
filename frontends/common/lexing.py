"""A lexer that is described by data: keywords, symbols, comments, and a pattern for each other kind of token.

All of it becomes one regular expression, in which a match is a token with the blanks before it. Comments are tried
first, then the rules in their order, then the symbols from the longest down. The first error ends the lexing,
except for a `LenientReport`.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NoReturn

from frontends.common.diagnostics import CompileError, Fix, Note, Report
from frontends.common.frontend import Token, refuse_large_source
from frontends.common.limits import MAX_TOKEN_LENGTH
from ir.named_tuple import NamedTuple
from ir.span import Span

END_OF_FILE = "$end"
BAD_TOKEN = "$bad"  # Text with a lexical error. Its value is the diagnostic.

# Of the one pattern that `Lexer._pattern` makes.
_LINE_END_GROUP = 1
_FIRST_COMMENT_GROUP = 2

_BLANKS = " \t\f\v\xa0\u2000-\u200a\u202f\u3000\ufeff"


class Rule(NamedTuple):
    """A kind of token. `pattern` has no capturing group and matches no line end.

    The token's value is `convert(text, span, report)`, or else its text. Text that is a keyword is that keyword.
    """

    kind: str
    pattern: str
    convert: Callable[[str, Span, Report], object] | None = None


class Comment(NamedTuple):
    """A form of comment. Without a `closer` it runs to the end of the line.

    With a `warning` it is an extension, which is reported where it is first used.
    """

    opener: str
    closer: str = ""
    nests: bool = False
    warning: str = ""


class LexicalError(CompileError):
    """The lexer has reported an error in the token at `span`."""

    def __init__(self, message: str, span: Span) -> None:
        super().__init__(message)
        self.span = span


class LenientReport(Report):
    """For this report the lexer gives a BAD_TOKEN for text with an error, and goes on."""


class Lexer:
    def __init__(
        self,
        keywords: Iterable[str],
        symbols: Iterable[str],
        rules: Sequence[Rule],
        comments: Sequence[Comment],
        hints: Mapping[str, str] | None = None,
        replacements: Mapping[str, str] | None = None,
    ) -> None:
        """`hints` gives advice on text that begins no token, such as {"!=": "write '<>'"}; the first that fits wins.

        `replacements` has in the same way what to write for such text, as in {"!=": "<>"}.
        """
        self.keywords = tuple(keywords)
        self.symbols = tuple(symbols)
        self.rules = rules
        self.comments = comments
        self.hints = hints or {}
        self.replacements = replacements or {}

    def tokens(self, report: Report) -> list[Token]:
        """The tokens of `report.source`."""
        return list(self.scan(report))[:-1]

    def scan(self, report: Report) -> Iterator[Token]:
        """The tokens of `report.source` as they are needed, and then END_OF_FILE just after the last one."""
        refuse_large_source(report)
        text = report.source.text
        pattern = re.compile(self._pattern())
        first_rule = _FIRST_COMMENT_GROUP + len(self.comments)
        symbol_group = first_rule + len(self.rules)
        rules = dict(enumerate(self.rules, first_rule))
        keywords = frozenset(self.keywords)
        warnings = {comment.opener: comment.warning for comment in self.comments}
        new = tuple.__new__  # Twice as fast as calling a NamedTuple class.
        line = 1
        position = 0
        span = Span(1, 0, 0)
        while position < len(text):
            for match in pattern.finditer(text, position):
                group = match.lastindex or 0
                if group == _LINE_END_GROUP:
                    line += 1
                    continue
                start, end = match.span(group)
                if group < first_rule:
                    if not group:  # The end of the text.
                        position = end
                        break
                    comment = self.comments[group - _FIRST_COMMENT_GROUP]
                    opener = Span(line, start, end)
                    if warning := warnings.pop(comment.opener, ""):
                        report.extension(opener, warning, stage="lex")
                    position = _skip_comment(comment, opener, report)
                    line += text.count("\n", end, position)
                    break
                word = text[start:end]
                span = new(Span, (line, start, end))
                if group == symbol_group or word in keywords:
                    yield new(Token, (word, word, span))
                    continue
                try:
                    if group > symbol_group:
                        self._refuse_character(span, report)
                    if end - start > MAX_TOKEN_LENGTH:
                        message = f"this token is longer than the limit of {MAX_TOKEN_LENGTH:,} characters"
                        report.fatal(span, message, stage="lex")
                    kind, _, convert = rules[group]
                    yield new(Token, (kind, convert(word, span, report) if convert else word, span))
                except CompileError as error:
                    if not isinstance(report, LenientReport):
                        raise LexicalError(str(error), span) from None
                    yield Token(BAD_TOKEN, report.latest, span)
        yield Token(END_OF_FILE, None, Span(span.line, span.end, span.end))

    def _pattern(self) -> str:
        """Groups: the line end, each comment, each rule, any symbol, any other character. None matches at the end."""
        symbols = "|".join(map(re.escape, sorted(self.symbols, key=len, reverse=True)))
        openers = [re.escape(comment.opener) for comment in self.comments]
        groups = ["\n", *openers, *(rule.pattern for rule in self.rules), symbols, "."]
        return f"[{_BLANKS}]*+(?:{'|'.join(f'({group})' for group in groups)}|\\Z)"

    def _refuse_character(self, span: Span, report: Report) -> NoReturn:
        from frontends.common.characters import ascii_meant, explain_stray_character

        text = report.source.text
        character = text[span.start]
        not_equal = "<>" if "<>" in self.symbols else "!="
        message, hint = explain_stray_character(character, not_equal)
        advice = (advice for prefix, advice in self.hints.items() if text.startswith(prefix, span.start))
        fixes = [
            Fix(span._replace(end=span.start + len(written)), meant)
            for written, meant in self.replacements.items()
            if text.startswith(written, span.start)
        ]
        if (look_alike := ascii_meant(character, not_equal)) or not character.isprintable():
            fixes.append(Fix(span, look_alike or ""))
        report.fatal(span, message, next(advice, hint), *fixes[:1], stage="lex")


def _skip_comment(comment: Comment, opener: Span, report: Report) -> int:
    """The offset just after the comment that begins at `opener`."""
    text = report.source.text
    if not comment.closer:
        end = text.find("\n", opener.end)
        return end if end >= 0 else len(text)
    marks = re.escape(comment.closer) + (f"|{re.escape(comment.opener)}" if comment.nests else "")
    next_mark = re.compile(marks).search
    depth = 1
    end = opener.end
    inner = None
    while depth:
        mark = next_mark(text, end)
        if mark is None:
            hint = f"the file ends before the '{comment.closer}' that would close it"
            report.fatal(opener, "this comment is never closed", hint, inner, stage="lex")
        end = mark.end()
        if mark[0] == comment.closer:
            depth -= 1
        else:
            depth += 1
            inner = inner or Note("comments nest, and another one opens here", report.source.span(*mark.span()))
    return end

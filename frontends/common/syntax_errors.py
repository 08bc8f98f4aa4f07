"""Words a syntax error: what was found, what would fit, and the slip that probably caused it."""

from collections.abc import Iterator
from typing import NoReturn

from frontends.common.brackets import Brackets
from frontends.common.diagnostics import Note, quote
from frontends.common.lexing import END_OF_FILE
from frontends.common.scopes import did_you_mean
from frontends.common.syntax_fault import SyntaxFault
from ir.span import Span

_MAX_ALTERNATIVES = 8
_PHRASES = {END_OF_FILE: "the end of the file", "NAME": "a name"}


def report_syntax_error(fault: SyntaxFault) -> NoReturn:
    text = fault.text(fault.found)
    found = _PHRASES[END_OF_FILE] if not text else text[:60] if text[0] in "'\"" else quote(text)
    brackets = Brackets(fault)
    hint = (
        brackets.by_indentation()
        or fault.parser.hint(fault)
        or next(_general_hints(fault), None)
        or brackets.unclosed()
    )
    message = f"expected {_describe_expected(fault)}, but found {found}"
    fault.parser.report.fatal(fault.found.span, message, hint, stage="parse")


def _describe_expected(fault: SyntaxFault) -> str:
    parser = fault.parser
    phrases = {**_PHRASES, **parser.phrases}
    expected = set(fault.expected)
    left = set(expected)
    groups = []
    for name, phrase in parser.phrases.items():
        first = set(parser.tables().first.get(name, ()))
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


def _general_hints(fault: SyntaxFault) -> Iterator[Note | str]:
    """Hints whose repair works, from the most telling down."""
    parser, found, previous = fault.parser, fault.found, fault.previous
    keywords = parser.lexer.keywords
    if not previous and found.kind == END_OF_FILE:
        yield "the file is empty, or holds only comments"
    by_lower_case = {keyword.lower(): keyword for keyword in keywords}
    for back, token in fault.recent():
        keyword = by_lower_case.get(fault.text(token).lower(), token.kind)
        if keyword != token.kind and (fault.fits(keyword, back=back, drop=1) or not back and keyword in fault.expected):
            yield fault.note(f"the keyword is written '{keyword}': upper and lower case differ", token)
    yield from _confusions(fault)
    if previous and previous.kind == ";" and found.kind.lower() == "else" and fault.fits(back=1, drop=1):
        yield Note(f"remove this ';': it ends the statement before its '{found.kind}'", previous.span)
    if previous and fault.text(previous).isdigit() and found.kind == "NAME" and fault.touches_previous():
        has_reals = any(rule.kind in ("REAL", "FLOAT") for rule in parser.lexer.rules)
        if has_reals and fault.text(found).rstrip("0123456789") in ("e", "E"):
            yield "a number with an exponent needs a point too, as in 1.0e5"
        yield "a name cannot begin with a digit, and a number has no suffix"
    for back, token in fault.recent()[:2]:
        if token.kind not in keywords and fault.text(token).isidentifier():
            fitting = [keyword for keyword in keywords if fault.fits(keyword, back=back, drop=1)]
            if suggestion := did_you_mean(fault.text(token), fitting):
                yield fault.note(suggestion, token)
    for kind in parser.often_missing:
        if previous and fault.fits(kind):
            article, end = "an" if kind[0] in "aeiouAEIOU" else "a", previous.span.end
            yield Note(f"{article} '{kind}' is probably missing here", Span(previous.span.line, end, end))
    # Where a name would be one more argument, a missing closer is the likelier slip.
    if found.kind in keywords and fault.fits("NAME", drop=1) and not any(map(fault.fits, parser.brackets.values())):
        yield f"'{found.kind}' is a keyword, so it cannot be used as a name"
    if previous and previous.kind == "," and fault.fits(back=1, drop=1):
        yield Note("remove this ',', or add what should follow it", previous.span)
    if found.kind in (";", ")", "]") and fault.fits(drop=1):
        yield f"remove this '{found.kind}'"


def _confusions(fault: SyntaxFault) -> Iterator[Note]:
    for written, meant in fault.parser.confusions:
        for back, token in fault.recent():
            # What was written may be two tokens here, as '==' is in a language that has only '='.
            for drop, last in enumerate(fault.tokens[fault.index - back :][:2], 1):
                text = fault.source.text[token.span.start : last.span.end]
                if text == written and last.kind != END_OF_FILE and fault.fits(meant, back=back, drop=drop):
                    yield fault.note(f"write '{meant}' here, not '{written}'", token)

"""Words a syntax error: what was found, what would fit, and the slip that probably caused it."""

from typing import NoReturn

from frontends.common.diagnostics import Fix, FixingNote, quote
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.brackets import match_brackets
from frontends.common.syntax_errors.site import ErrorSite
from frontends.common.syntax_errors.slips import as_inserted, common_slip

_MAX_ALTERNATIVES = 8
_MAX_OPERATORS = 2  # More are summed up as "an operator".
_MAX_LITERAL_SHOWN = 60  # In characters.
_PHRASES = {END_OF_FILE: "the end of the file", "NAME": "a name"}


def report_syntax_error(site: ErrorSite) -> NoReturn:
    brackets = match_brackets(site)
    hint = brackets.by_indentation() or site.parser.hint(site) or common_slip(site) or brackets.unclosed()
    message = f"expected {_describe_expected(site)}, but found {_describe_found(site)}"
    # Where the layout says that an inner block lacks its closer, one at the error would parse and mean something else.
    fix = None if isinstance(hint, FixingNote) or brackets.is_misaligned() else _plain_fix(site)
    site.parser.report.fatal(site.found.span, message, hint, fix, stage="parse")


def _plain_fix(site: ErrorSite) -> Fix | None:
    """The edit for a hint that brings none: a missing `()`, closer or only possible token, or a surplus ';'."""
    if site.previous is None:
        return None
    end = site.previous.span._replace(start=site.previous.span.end)
    if site.previous.kind == "NAME" and site.mends("(", ")") and not site.fits(";"):
        return Fix(end, "()")
    lexer = site.parser.lexer
    for kind in site.expected if len(site.expected) == 1 else site.parser.brackets.values():
        if kind in (*lexer.keywords, *lexer.symbols) and site.mends(kind):
            return Fix(end, as_inserted(kind))
    if site.found.kind == ";" and site.previous.kind not in site.parser.operators and site.mends(drop=1):
        return Fix(site.found.span, "")
    return None


def _describe_found(site: ErrorSite) -> str:
    text = site.text(site.found)
    if not text:
        return _PHRASES[END_OF_FILE]
    has_quotes = text[0] in "'\""
    return text[:_MAX_LITERAL_SHOWN] if has_quotes else quote(text)


def _describe_expected(site: ErrorSite) -> str:
    """Lists the tokens that would fit. A phrase such as "an expression" stands for all that can begin it."""
    parser = site.parser
    phrases = {**_PHRASES, **parser.phrases}
    expected = set(site.expected)
    left = set(expected)
    groups = []
    for name, phrase in parser.phrases.items():
        first = set(parser.tables().first.get(name, ()))
        if first <= expected and len(first & left) > len(first) // 2:
            groups.append(phrase)
            left -= first
    if len(left.intersection(parser.operators)) > _MAX_OPERATORS:
        groups.append("an operator")
        left.difference_update(parser.operators)
    literals = {*parser.lexer.keywords, *parser.lexer.symbols}
    words = [f"'{kind}'" for kind in sorted(left & literals)]
    words += [phrases.get(kind, f"a {kind.lower()}") for kind in sorted(left - literals)]
    words = list(dict.fromkeys(words))
    if len(words) > _MAX_ALTERNATIVES:
        words = words[:_MAX_ALTERNATIVES]
        groups = [*groups, "the like"]
    *others, last = words + groups
    return f"{', '.join(others)} or {last}" if others else last

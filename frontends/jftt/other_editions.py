"""Tells whether a program that does not parse was written for another edition."""

from editions.edition import YEARS
from editions.language import Language
from editions.reader import find_edition
from frontends.common import lr
from frontends.common.diagnostics import CompileError, Report
from frontends.common.frontend import Store
from frontends.common.source import Source
from frontends.common.syntax_errors.recogniser import Recogniser
from frontends.jftt.parser import parser_for
from ir.span import Span


def edition_hint(source: Source, language: Language, store: Store | None) -> str | None:
    """Names the edition that reads all of the source, or else one that gets to a later line than `language` does."""
    own = _first_error(source, language, store)
    if own is None:
        return None
    furthest = own.line
    hint = None
    for year in YEARS:
        other = find_edition(year).language
        error = own if other == language else _first_error(source, other, store)
        if error is None:
            return f"this is a program of the {year} edition: use --edition {year}"
        if error.line > furthest:
            furthest = error.line
            hint = f"the {year} edition allows this: if the program was written for that, use --edition {year}"
    return hint


def _first_error(source: Source, language: Language, store: Store | None) -> Span | None:
    """An editor asks this at each key, so a tree is built only if the grammar has no objection."""
    report = Report(source)
    parser = parser_for(language)(report)
    recogniser = Recogniser(parser.tables(store))
    stack = recogniser.start
    try:
        for token in parser.lexer.scan(report):
            after = recogniser.read(stack, token.kind)
            if after is None:
                return token.span
            stack = after
        parser.parse_until_error(store)
    except lr.TooDeepError as error:
        return error.span
    except CompileError:
        return report.diagnostics[0].span
    return None

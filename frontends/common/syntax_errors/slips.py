"""The slips that people make in every language. A hint that suggests a repair is given only if that works."""

from frontends.common.diagnostics import Note, with_fix
from frontends.common.frontend import Token
from frontends.common.lexing import END_OF_FILE
from frontends.common.suggestions import closest, suggest
from frontends.common.syntax_errors.repairs import LOOK_BACK
from frontends.common.syntax_errors.site import ErrorSite
from ir.span import Span

_CLOSE_PUNCTUATION = (";", ",", ":", ".", "(", ")", "]")  # No blank stands before these.


def common_slip(site: ErrorSite) -> Note | str | None:
    """The most telling hint that applies."""
    return (
        _empty_file(site)
        or _keyword_in_wrong_case(site)
        or _confused_token(site)
        or _semicolon_before_else(site)
        or _letters_after_digits(site)
        or _misspelt_keyword(site)
        or _missing_token(site)
        or _missing_at_earlier_line_end(site)
        or _keyword_as_name(site)
        or _surplus_token(site)
    )


def _empty_file(site: ErrorSite) -> str | None:
    if not site.previous and site.found.kind == END_OF_FILE:
        return "the file is empty, or holds only comments"
    return None


def _keyword_in_wrong_case(site: ErrorSite) -> Note | None:
    by_lower_case = {keyword.lower(): keyword for keyword in site.parser.lexer.keywords}
    for back, token in site.recent():
        keyword = by_lower_case.get(site.text(token).lower())
        if keyword is None or keyword == token.kind:
            continue
        if site.fits(keyword, back=back, drop=1) or (back == 0 and keyword in site.expected):
            note = site.note(f"the keyword is written '{keyword}': upper and lower case differ", token)
            return with_fix(note, token.span, keyword)
    return None


def _confused_token(site: ErrorSite) -> Note | None:
    for written, meant in site.parser.confusions:
        for back, token in site.recent():
            # What was written may be two tokens here, as '==' is in a language that has only '='.
            position = site.index - back
            for drop, last in enumerate(site.tokens[position : position + 2], 1):
                text = site.source.text[token.span.start : last.span.end]
                if text == written and last.kind != END_OF_FILE and _is_likeliest(site, meant, back, drop):
                    note = site.note(f"write '{meant}' here, not '{written}'", token)
                    return with_fix(note, token.span._replace(end=last.span.end), meant)
    return None


def _is_likeliest(site: ErrorSite, meant: str, back: int, drop: int) -> bool:
    """In `f(a; g(b)` a ',' for the ';' would do for a while, but it is the ')' that is missing."""
    if not site.fits(meant, back=back, drop=drop):
        return False
    return site.mends(meant, back=back, drop=drop) or not any(map(site.mends, site.parser.brackets.values()))


def _semicolon_before_else(site: ErrorSite) -> Note | None:
    previous = site.previous
    if previous and previous.kind == ";" and site.found.kind.lower() == "else" and site.mends(back=1, drop=1):
        return surplus(previous, f"remove this ';': it ends the statement before its '{site.found.kind}'")
    return None


def _letters_after_digits(site: ErrorSite) -> str | None:
    after_digits = site.previous is not None and site.text(site.previous).isdigit()
    if not (after_digits and site.found.kind == "NAME" and site.touches_previous()):
        return None
    has_reals = any(rule.kind in ("REAL", "FLOAT") for rule in site.parser.lexer.rules)
    if has_reals and site.text(site.found).rstrip("0123456789") in ("e", "E"):
        return "a number with an exponent needs a point too, as in 1.0e5"
    return "a name cannot begin with a digit, and a number has no suffix"


def _misspelt_keyword(site: ErrorSite) -> Note | None:
    """Looks at the token that was found, and at the one before it."""
    keywords = site.parser.lexer.keywords
    for back, token in site.recent()[:2]:
        if token.kind not in keywords and site.text(token).isidentifier():
            fitting = [keyword for keyword in keywords if site.fits(keyword, back=back, drop=1)]
            if meant := closest(site.text(token), fitting):
                return with_fix(site.note(suggest(meant, site.text(token)), token), token.span, meant)
    return None


def _missing_token(site: ErrorSite) -> Note | None:
    if site.previous is None:
        return None
    for kind in site.parser.often_missing:
        if site.mends(kind):
            return missing_after(site.previous, kind)
    return None


def _missing_at_earlier_line_end(site: ErrorSite) -> Note | None:
    """Where calls need no parentheses, the next line reads as more arguments, and the error shows late."""
    if any(site.mends(closer) for closer in site.parser.brackets.values()) or site.mends(drop=1):
        return None
    for back in range(1, min(site.index, LOOK_BACK)):
        if site.parse.starts_line(site.index - back):
            for kind in site.parser.often_missing:
                if site.mends(kind, back=back):
                    return missing_after(site.tokens[site.index - back - 1], kind)
    return None


def missing_after(token: Token, kind: str) -> Note:
    line, _, end = token.span
    article = "an" if kind[0] in "aeiouAEIOU" else "a"
    gap = Span(line, end, end)
    return with_fix(Note(f"{article} '{kind}' is probably missing here", gap), gap, as_inserted(kind))


def as_inserted(kind: str) -> str:
    """The text of a keyword or symbol that is put right after another token."""
    return kind if kind in _CLOSE_PUNCTUATION else f" {kind}"


def surplus(token: Token, message: str) -> Note:
    """A note on a token that should go."""
    return with_fix(Note(message, token.span), token.span, "")


def _keyword_as_name(site: ErrorSite) -> str | None:
    if site.found.kind not in site.parser.lexer.keywords or not site.mends("NAME", drop=1):
        return None
    # Where a name would be one more argument, a missing closer is the likelier slip.
    if any(site.mends(closer) for closer in site.parser.brackets.values()):
        return None
    # A name would be an operand here, and no program can have declared this one.
    if site.found.kind in ("then", "else", "do", "in") and "(" in site.expected:
        return None
    return f"'{site.found.kind}' is a keyword, so it cannot be used as a name"


def _surplus_token(site: ErrorSite) -> Note | None:
    if site.previous and site.previous.kind == "," and site.mends(back=1, drop=1):
        return surplus(site.previous, "remove this ',', or add what should follow it")
    if site.found.kind in (";", ")", "]") and site.mends(drop=1) and not _lacks_operand(site):
        return with_fix(f"remove this '{site.found.kind}'", site.found.span, "")
    return None


def _lacks_operand(site: ErrorSite) -> bool:
    """In `a = b +;` the ';' is right, although without it the next line would serve as the operand."""
    return site.found.kind == ";" and site.kind_at(-1) in site.parser.operators and site.fits("NAME")

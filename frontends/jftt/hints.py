"""Advice on syntax errors in JFTT, whose expressions are far smaller than people expect."""

from frontends.common.diagnostics import Note
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.site import ErrorSite
from frontends.jftt.lexer import ARITHMETIC

_BEFORE_COMMANDS = ("IN", "THEN", "ELSE", "DO", "REPEAT")
_AFTER_COMMANDS = ("END", "ELSE", "ENDIF", "ENDWHILE", "UNTIL")
_FOREIGN_SYMBOLS = dict.fromkeys(("//", "/*", "(*"), "a comment runs from '#' to the end of the line")


def explain(site: ErrorSite) -> Note | str | None:
    previous = site.kind_at(-1)
    found = site.found.kind
    return (
        site.advice_on_symbols(_FOREIGN_SYMBOLS)
        or _name_slip(site, previous, found)
        or _structure_slip(site, previous, found)
        or _expression_slip(site, previous, found)
    )


def _name_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    if found == "T" and "THEN" in site.expected:
        return "keywords are written in upper case throughout: 'THEN'"
    continues_name = previous == "NAME" and found in ("NUMBER", "T") and site.touches_previous()
    if continues_name or found == "T" and site.source.text[site.found.span.end :][:1].islower():
        return "a name has only lower-case letters and '_'"
    return None


def _structure_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    if found in _AFTER_COMMANDS and previous in _BEFORE_COMMANDS:
        return f"at least one command must follow '{previous}'"
    if found == "PROCEDURE" and site.expected == [END_OF_FILE]:
        return "procedures come before 'PROGRAM'"
    if (previous, found) == ("(", ")"):
        return "a procedure has at least one parameter"
    if found in ("[", "NUMBER", "T"):
        before = [token.kind for token in site.tokens[: site.index] if token.kind not in ("NAME", ",", "T")]
        if before[-2:] == ["PROCEDURE", "("]:
            return "an array parameter has a 'T' before its name, and no brackets" if found == "[" else None
        if before[-1:] == ["("]:
            return "arguments are passed by reference, so each is the name of a variable and nothing more"
    return None


def _expression_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    expected = site.expected
    if (found == "[" or found in ARITHMETIC) and "]" in expected and "NAME" not in expected:
        return "between the brackets stands one number, or in an index the name of a scalar"
    if found in ARITHMETIC and previous in ("NAME", "NUMBER", "]"):
        return "arithmetic stands only on the right of ':=', one operation at a time"
    if found == "-" and "NUMBER" in expected:
        return "there are no negative numbers"
    if found == "(" and "NUMBER" in expected:
        return "only a procedure's arguments stand in parentheses"
    if found in ("THEN", "DO", ";") and "<" in expected:
        return "a condition compares two values, as in n > 0"
    return None

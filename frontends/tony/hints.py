"""Advice on syntax errors in Tony: mostly habits from Python, Pascal and C."""

import re

from frontends.common.diagnostics import Note, with_fix
from frontends.common.suggestions import respelling
from frontends.common.syntax_errors.site import ErrorSite
from frontends.tony.lexer import COMPARISONS

_TYPES = ("int", "bool", "char", "list")
_DECLARATIONS = ("def", "decl", *_TYPES)
_CLOSERS = ("end", "else", "elsif")

_COMMENT = "a comment begins with '%', or stands between '<*' and '*>'"
_FOREIGN_SYMBOLS = {
    **dict.fromkeys(("//", "/*", "(*"), _COMMENT),
    **dict.fromkeys(("++", "--", "+=", "-=", "*="), "write the assignment out, as in n := n + 1"),
    "*>": "this '*>' closes no comment",
}


def explain(site: ErrorSite) -> Note | str | None:
    if advice := site.advice_on_symbols(_FOREIGN_SYMBOLS) or _borrowed_from_elsewhere(site):
        return advice
    previous = site.kind_at(-1)
    found = site.found.kind
    if not previous:
        return "a program is one routine, such as: def main(): ... end"
    return (
        _structure_slip(site, previous, found)
        or _declaration_slip(site, previous, found)
        or _expression_slip(site, previous, found)
    )


def _borrowed_from_elsewhere(site: ErrorSite) -> Note | str | None:
    found = site.found.span
    line = [token for token in site.tokens[: site.index + 1] if token.span.line == found.line] or [site.found]
    if line[0].kind == "#":
        return _COMMENT
    if line[0].kind == "for" and site.text(site.found) == "in":
        return "a 'for' has three parts, as in for i := 0; i < n; i := i + 1:"
    if site.previous and "*" in site.expected:
        remainder = re.compile(r" *(%) *\w+ *[=<>),:]").match(site.source.text, site.previous.span.end)
        if remainder:
            return Note("this '%' begins a comment: the remainder is 'mod'", site.source.span(*remainder.span(1)))
    if [token.kind for token in line[:2] + line[-2:]] == ["NAME", "(", ")", ":"]:
        # A misspelt keyword reads as a call up to its ')'.
        return respelling(site.text(line[0]), line[0].span, ("if", "elsif"))
    return None


def _structure_slip(site: ErrorSite, previous: str, found: str) -> Note | str | None:
    expected = site.expected
    if "skip" in expected and "end" not in expected:
        if "if" in expected and found in _CLOSERS:
            return "a body needs at least one statement: 'skip' does nothing"
        if "if" not in expected and found in (";", ":"):
            return "no part of a 'for' may be empty: 'skip' does nothing"
        if "if" not in expected and found in _TYPES:
            return "a 'for' declares nothing: declare the counter before the routine's first statement"
    if found in _DECLARATIONS and "end" in expected:
        return "declarations come before a routine's first statement" + (
            "; is an 'end' missing above?" if found == "def" else ""
        )
    if previous == "end" and "if" not in expected:
        return "the program ends with its outermost routine: is there one 'end' too many, or a routine outside it?"
    if found == ";" and "if" in expected and site.fits(drop=1):
        return "statements and declarations are not separated by ';'"
    if previous == "return" and found in (*_CLOSERS, "if", "for", "skip", "exit", "return"):
        return "'return' needs a value: a routine without a result is left with 'exit'"
    if (previous, found) == ("else", "if"):
        both = site.tokens[site.index - 1].span._replace(end=site.found.span.end)
        return with_fix("write 'elsif' for 'else if'", both, "elsif")
    if found in ("else", "elsif") and "end" in expected:
        return f"this '{found}' has no open 'if': one 'end' closes all the branches, and 'else' is the last of them"
    if found in ("head", "tail") and "skip" in expected and site.kind_at(1) == "(":
        return "a list cannot be changed, and a value is no statement: build a new list with '#'"
    return None


def _declaration_slip(site: ErrorSite, previous: str, found: str) -> Note | str | None:
    expected = site.expected
    if previous == "NAME" and "," in expected and "*" not in expected:
        if found == "[":
            return "the brackets belong to the type, and 'new' gives the size: int[] a ... a := new int[10]"
        if found in (":=", "=") and "def" in expected:
            return "a declaration has no initial value, and a type cannot stand before an assignment"
    if previous == "[" and expected == ["]"]:
        return "an array type has no size: declare int[] a, then assign a := new int[10]"
    if previous == "NAME" and expected == ["("] and site.fits("(", ")"):
        return "a routine is declared with parentheses, even if it has no parameters"
    if previous == "list":
        return "a list type names its elements, as in list[int]"
    if (previous, found) == ("NAME", "(") and "def" in expected:
        return "a routine begins with 'def', or without a body with 'decl'"
    if previous in ("(", ";") and "ref" in expected and found == "NAME" and site.fits("int"):
        return "a parameter has its type before its name"
    if found == "ref" and "def" in expected:
        return "only a parameter can be 'ref'"
    if previous == "]" and expected == ["["]:
        return "'new' ends with the size: new int[10], or new int[][10] for ten rows"
    if (previous, found) == (")", ":") and "decl" in expected:
        return "a 'decl' has no body: a routine is defined with 'def'"
    return None


def _expression_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    expected = site.expected
    if found in COMPARISONS and "*" in expected and not site.fits("=", back=1, drop=2):
        return "comparisons do not chain: write a < b and b < c"
    if previous in ("head", "tail", "nil?"):
        return f"'{previous}' is a keyword, and its operand stands in parentheses"
    if found == "[" and "*" in expected:
        return "only a name, a call or a string can be indexed: assign this array to a variable first"
    if found == "[" and "nil" in expected:
        return "a list is built with '#' and 'nil', as in 1 # 2 # nil"
    if previous == "NAME" and ":=" in expected and "*" not in expected and site.fits("(", ")"):
        return "a name alone is no statement: a call needs parentheses, and an assignment ':='"
    return None

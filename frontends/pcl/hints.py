"""Advice on syntax errors in PCL. Most of them are Pascal that PCL does not have, or habits from C."""

from frontends.common.diagnostics import Note, quote
from frontends.common.syntax_errors.repairs import LOOK_BACK
from frontends.common.syntax_errors.site import ErrorSite
from frontends.pcl.lexer import COMPARISONS
from ir.span import Span

_TYPES = ("integer", "real", "boolean", "char")
_DECLARATIONS = ("var", "label", "procedure", "function", "forward")

_FOREIGN_SYMBOLS = {
    **dict.fromkeys(("//", "/*"), "a comment stands between '(*' and '*)'"),
    **dict.fromkeys(("++", "--", "+=", "-=", "*="), "write the assignment out, as in n := n + 1"),
    "**": "PCL has no power operator: multiply, or use 'exp' and 'ln'",
    "*)": "this '*)' closes no comment: comments do not nest, so the first '*)' ends one",
    "..": "an array is declared by its size alone, and its indices start at 0: array [10] of integer",
}


def explain(site: ErrorSite) -> Note | str | None:
    if site.expected == ["^"]:  # Only a '^' could still make a place of this value, so the value is what is wrong.
        hint = "only a variable, an array element or a dereferenced pointer can stand here"
        site.parser.report.fatal(site.phrase_before("^"), "expected a variable, but found a value", hint, stage="parse")
    if site.found.kind == ":=" and (address := _address_assigned_to(site)):
        hint = f"{quote(site.source.excerpt(address))} is a value, the address of a variable, and cannot be assigned to"
        site.parser.report.fatal(address, "expected a variable, but found a value", hint, stage="parse")
    previous = site.kind_at(-1)
    found = site.found.kind
    return (
        site.advice_on_symbols(_FOREIGN_SYMBOLS)
        or _declaration_slip(site, previous, found)
        or _statement_slip(site, previous, found)
        or _expression_slip(site, previous, found)
    )


def _address_assigned_to(site: ErrorSite) -> Span | None:
    """The `@x` before a ':=', if the statement would be right without its '@'."""
    for back in range(1, min(site.index, LOOK_BACK)):
        if site.kind_at(-back) == "@" and site.previous and site.fits(back=back, drop=1):
            return site.source.span(site.tokens[site.index - back].span.start, site.previous.span.end)
    return None


def _declaration_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    expected = site.expected
    if not previous and site.fits("program", "NAME", ";"):
        return "a program begins with its heading, as in: program demo;"
    if found == "(" and site.kind_at(-2) == "program":
        return "the heading of a program is only its name"
    if found in _TYPES and site.kind_at(1) == "NAME" and ("procedure" in expected or previous in ("var", "(", ";")):
        example = f"n : {found}" if previous == "(" else f"var n : {found};"
        if "while" not in expected:
            return f"the name comes first, and then its type: {example}"
    if previous == "function" and found in _TYPES and site.kind_at(1) == "NAME":
        return f"the name comes first, and the type of the result follows the parameters: function f() : {found};"
    if previous in _TYPES and found in ("=", ":="):
        return "a declaration has no initial value: assign it in a statement"
    if previous in _TYPES and found == "^":
        return f"a pointer type is written '^{previous}'"
    if previous == "[" and expected == ["INTEGER"]:
        return "an array of unknown size is written 'array of'" if found == "]" else "a size is one integer literal"
    if found == "," and expected == ["]"]:
        return "each dimension has its own 'array', as in array [2] of array [3] of char"
    if (previous, found) == ("forward", ";"):
        return "'forward' stands before the heading: forward procedure p();"
    if previous == ")" and expected == [":"] and not site.fits(":"):
        return "a function names the type of its result; a routine without one is a 'procedure'"
    if (previous, found) == (")", ":") and expected == [";"]:
        return "a procedure has no result; a routine with one is a 'function'"
    return None


def _statement_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    expected = site.expected
    if previous == "NAME" and "(" in expected and site.fits("(", ")") and not site.fits(";"):
        return "a routine is declared and called with parentheses, even if it has no parameters"
    if previous == "return" and found != "end" and not site.fits(";"):
        return "'return' takes no value: assign the value to 'result' first"
    if found in _DECLARATIONS and "while" in expected and not site.fits("NAME", drop=1):
        return "declarations come before 'begin'" + (
            "" if found in ("var", "label") else "; is an 'end' missing above?"
        )
    if previous in ("goto", "label") and found == "INTEGER":
        return "a label is a name, not a number"
    if found == "else" and not (previous == ";" and site.fits(back=1, drop=1)) and site.fits(";", drop=1):
        return "this 'else' has no 'if': a branch of several statements stands between 'begin' and 'end'"
    if previous == "end" and expected == ["."] and found == ";" and not site.fits(".", drop=1):
        return "this 'end' closes the main program: is it one too many, or is a 'begin' missing?"
    return None


def _expression_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    expected = site.expected
    if found in COMPARISONS and "*" in expected:
        return "comparisons do not chain, and 'and' and 'or' bind tighter: write (a < b) and (b < c)"
    if found == "." and (previous == "INTEGER" and site.touches_previous() or "REAL" in expected):
        return "a real literal has digits on both sides of its point"
    if found == "," and "]" in expected:
        return "each index has its own brackets: a[i][j]"
    return None

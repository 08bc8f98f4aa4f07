"""Advice on syntax errors in C-minus. Nearly all of them are C that C-minus does not have."""

from frontends.cminus.lexer import COMPARISONS
from frontends.common.diagnostics import Note, quote, with_fix
from frontends.common.lexing import END_OF_FILE
from frontends.common.suggestions import did_you_mean, respelling
from frontends.common.syntax_errors.site import ErrorSite
from frontends.common.syntax_errors.slips import surplus

_TYPES = ("int", "void")

_NESTED_FUNCTION = "a function cannot be declared inside another; is a '}' missing above?"
_FOREIGN_SYMBOLS = {
    **{f"{operator}=": f"C-minus has no '{operator}=': write x = x {operator} y" for operator in "+-*/"},
    "++": "C-minus has no '++': write x = x + 1",
    "--": "C-minus has no '--': write x = x - 1",
    "*/": "this '*/' closes no comment: comments do not nest, so the first '*/' ends one",
}


def explain(site: ErrorSite) -> Note | str | None:
    return (
        site.advice_on_symbols(_FOREIGN_SYMBOLS)
        or _misspelt_keyword(site)
        or _declaration_slip(site)
        or _call_slip(site)
        or _statement_slip(site)
    )


def _misspelt_keyword(site: ErrorSite) -> Note | None:
    statement = _statement_so_far(site)
    word = site.tokens[site.index - len(statement)]
    if statement[:2] == ["NAME", "("] and statement[-1] == ")":
        # A misspelt keyword reads as a call up to its ')'.
        return respelling(site.text(word), word.span, ("if", "while"))
    return None


def _declaration_slip(site: ErrorSite) -> str | None:
    found = site.found.kind
    statement = _statement_so_far(site)
    if not statement:
        return _misplaced_start(site, found)
    if found in _TYPES and "while" in site.expected:
        return "a declaration is not a statement: it can only begin a block"
    if statement[0] not in _TYPES:
        return None
    if "(" in statement:
        return _parameter_slip(site, statement[-1], found)
    return _variable_slip(site, statement, found)


def _misplaced_start(site: ErrorSite, found: str) -> str | None:
    """The error is at the first token of a declaration or statement."""
    if found in _TYPES and "while" in site.expected:
        if site.kind_at(2) == "(":
            return _NESTED_FUNCTION
        return "declarations come at the start of a block, before its first statement"
    if found == "NAME" and site.kind_at(1) == "(" and site.fits("int"):
        return "a function has 'int' or 'void' before its name"
    if found in ("NAME", "if", "while", "return", "}") and END_OF_FILE in site.expected:
        is_misspelt_type = found == "NAME" and site.fits("int", drop=1)
        return None if is_misspelt_type else "this stands outside every function: is there a '}' too many?"
    return None


def _parameter_slip(site: ErrorSite, previous: str, found: str) -> str | None:
    if previous == "[":
        return "an array parameter has no size: write int a[]"
    if found == "NAME" and previous in ("(", ",") and site.fits("int"):
        return "every parameter needs its own type"
    if previous == "int" and found in (",", ")"):
        return "every parameter needs a name, in a prototype too"
    return None


def _variable_slip(site: ErrorSite, statement: list[str], found: str) -> str | None:
    if found == "*":
        return "C-minus has no pointers"
    if "[" in statement and statement[-1] != "]" and not site.fits("]"):
        return "the size of an array is one integer literal, after its name: int a[10];"
    if len(statement) == 1:
        return "the brackets follow the name: int a[10];" if found == "[" else None
    return {
        ",": "each declaration declares one variable: write int a; int b;",
        "=": "a declaration has no initial value: assign it in a statement",
        "(": _NESTED_FUNCTION,
        "[": "an array has only one dimension",
    }.get(found)


def _call_slip(site: ErrorSite) -> Note | str | None:
    statement = _statement_so_far(site)
    found = site.found.kind
    if statement[-3:] in (["(", "NAME", "["], [",", "NAME", "["]) and found == "]" and site.fits(back=1, drop=2):
        array = site.tokens[site.index - 2]
        hint = f"an array is passed by its name alone: write {quote(site.text(array))}"
        return with_fix(hint, array.span._replace(end=site.found.span.end), site.text(array))
    if statement[-3:] in (["NAME", "("], ["=", "NAME", "("]) and found in _TYPES and site.fits(drop=1):
        return with_fix(f"a call names no types: remove this '{found}'", site.found.span, "")
    if statement == ["NAME"] and found in ("NAME", "INTEGER") and not site.starts_line():
        is_misspelt = did_you_mean(site.text(site.tokens[site.index - 1]), site.expected_keywords(1))
        return None if is_misspelt else "a call has its arguments in parentheses, and an assignment has '='"
    return None


def _statement_slip(site: ErrorSite) -> Note | str | None:
    found = site.found.kind
    previous = site.previous
    if previous is None:
        return None
    if found in COMPARISONS and "+" in site.expected and not site.fits("==", back=1, drop=2):
        return "comparisons do not chain: put one in parentheses, or nest one 'if' in another"
    if found == "=" and "+" in site.expected:
        return "only a variable or an array element can be assigned to; a comparison is written '=='"
    if found == "+" and "INTEGER" in site.expected:
        return "C-minus has no unary '+'"
    if (previous.kind, found) == ("]", "["):
        return "an array has only one dimension"
    if previous.kind in ("if", "while"):
        return f"the condition of '{previous.kind}' stands in parentheses"
    if found == "else" and previous.kind in ";}" and not (previous.kind == ";" and site.fits(back=1, drop=1)):
        return "this 'else' has no 'if': a branch of several statements needs braces"
    if (previous.kind, found) == (";", "{") and site.fits(back=1, drop=1):
        return surplus(previous, "remove this ';': it makes the heading a prototype")
    return None


def _statement_so_far(site: ErrorSite) -> list[str]:
    """The kinds of the tokens between the last ';' or brace and the error."""
    start = site.index
    while start and site.tokens[start - 1].kind not in (";", "{", "}"):
        start -= 1
    return [token.kind for token in site.tokens[start : site.index]]

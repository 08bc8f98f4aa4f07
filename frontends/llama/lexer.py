"""The tokens of Llama."""

from functools import partial
from typing import NoReturn

from frontends.common import literals
from frontends.common.diagnostics import Report, quote
from frontends.common.lexing import Comment, Lexer, Rule
from ir.span import Span

_KEYWORDS = """
    and array begin bool char delete dim do done downto else end false float for if in int
    let match mod mutable new not of rec ref then to true type unit while with
"""
_SYMBOLS = "-> = | + - * / +. -. *. /. ** ! ; && || <> < > <= >= == != := ( ) [ ] , :"
COMPARISONS = ("=", "<>", "<", ">", "<=", ">=", "==", "!=")
BRACKETS = {"(": ")", "[": "]", "begin": "end", "match": "end", "do": "done"}

_HINTS = {
    "_": "a name starts with a letter; for a value that you do not need, write any unused name",
    "%": "the remainder operator is 'mod'",
    "&": "the conjunction is '&&'",
    "^": "the power operator is '**', and strcat joins strings",
    ".(": "an element is written 'a[i]'",
    ".[": "an element is written 'a[i]'",
    ".": "a float literal has a digit on each side of its point, as in 0.5",
    "{": "group expressions with parentheses, or with 'begin' and 'end'",
    "#": "a comment starts with '--', or stands between '(*' and '*)'",
}


def _refuse_bare_point(text: str, span: Span, report: Report) -> NoReturn:
    report.fatal(span, "a float literal needs a digit after its point", f"write {quote(text + '0')}", stage="lex")


LEXER = Lexer(
    keywords=_KEYWORDS.split(),
    symbols=_SYMBOLS.split(),
    rules=[
        Rule("NAME", r"[a-z][A-Za-z0-9_]*"),
        Rule("CONSTRUCTOR", r"[A-Z][A-Za-z0-9_]*"),
        Rule("FLOAT", literals.REAL_PATTERN, literals.real_value),
        Rule("FLOAT", r"[0-9]++\.", _refuse_bare_point),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
        Rule("CHARACTER", literals.CHARACTER_PATTERN, partial(literals.character_value, hex_escapes=True)),
        Rule("STRING", literals.STRING_PATTERN, partial(literals.string_value, hex_escapes=True)),
    ],
    comments=[Comment("--"), Comment("(*", "*)", nests=True)],
    hints=_HINTS,
)

"""The tokens of Llama."""

from functools import partial
from typing import NoReturn

from frontends.common import literals
from frontends.common.diagnostics import Report, quote, with_fix
from frontends.common.lexing import Comment, Lexer, Rule
from ir.span import Span

KEYWORDS = (
    *("let", "rec", "and", "mutable", "in", "type", "of", "unit", "int", "char", "bool", "float", "ref", "array"),
    *("if", "then", "else", "while", "for", "to", "downto", "do", "done", "match", "with", "begin", "end"),
    *("not", "mod", "dim", "new", "delete", "true", "false"),
)


def _refuse_bare_point(text: str, span: Span, report: Report) -> NoReturn:
    hint = with_fix(f"write {quote(text + '0')}", span, text + "0")
    report.fatal(span, "a float literal needs a digit after its point", hint, stage="lex")


# The groups of tokens that the grammar and the hints name.
BRACKETS = {"(": ")", "[": "]", "begin": "end", "match": "end", "do": "done"}
COMPARISONS = ("=", "<>", "<", ">", "<=", ">=", "==", "!=")
ADDITIVE = ("+", "-", "+.", "-.")
MULTIPLICATIVE = ("*", "/", "*.", "/.", "mod")
BINARY = ("||", "&&", *COMPARISONS, *ADDITIVE, *MULTIPLICATIVE, "**")

LEXER = Lexer(
    keywords=KEYWORDS,
    symbols=(
        *("=", "<>", "<", ">", "<=", ">=", "==", "!=", "+", "-", "*", "/", "+.", "-.", "*.", "/.", "**", "&&", "||"),
        *("!", ":=", "->", "|", ";", "(", ")", "[", "]", ",", ":"),
    ),
    rules=(
        Rule("NAME", r"[a-z][A-Za-z0-9_]*"),
        Rule("CONSTRUCTOR", r"[A-Z][A-Za-z0-9_]*"),
        Rule("FLOAT", literals.REAL_PATTERN, literals.real_value),
        Rule("FLOAT", r"[0-9]++\.", _refuse_bare_point),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
        Rule("CHARACTER", literals.CHARACTER_PATTERN, partial(literals.character_value, hex_escapes=True)),
        Rule("STRING", literals.STRING_PATTERN, partial(literals.string_value, hex_escapes=True)),
    ),
    comments=(Comment("--"), Comment("(*", "*)", nests=True)),
    hints={
        "_": "a name starts with a letter; for a value that you do not need, write any unused name",
        "%": "the remainder operator is 'mod'",
        "&": "the conjunction is '&&'",
        "^": "the power operator is '**', and strcat joins strings",
        ".(": "an element is written 'a[i]'",
        ".[": "an element is written 'a[i]'",
        ".": "a float literal has a digit on each side of its point, as in 0.5",
        "{": "group expressions with parentheses, or with 'begin' and 'end'",
        "#": "a comment starts with '--', or stands between '(*' and '*)'",
    },
    replacements={"%": "mod", "&": "&&"},
)

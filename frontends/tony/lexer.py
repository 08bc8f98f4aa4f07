"""The tokens of Tony."""

from functools import partial

from frontends.common import literals
from frontends.common.lexing import Comment, Lexer, Rule

KEYWORDS = (
    *("def", "decl", "ref", "end", "int", "bool", "char", "list"),
    *("if", "elsif", "else", "for", "skip", "exit", "return"),
    *("and", "or", "not", "mod", "true", "false", "new", "nil", "nil?", "head", "tail"),
)

# The groups of tokens that the grammar and the hints name.
COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")
ADDITIVE = ("+", "-")
MULTIPLICATIVE = ("*", "/", "mod")
BINARY = ("or", "and", *COMPARISONS, *ADDITIVE, *MULTIPLICATIVE)

LEXER = Lexer(
    keywords=KEYWORDS,
    symbols=("=", "<>", "<", ">", "<=", ">=", "+", "-", "*", "/", "#", "(", ")", "[", "]", ",", ";", ":", ":="),
    rules=(
        Rule("NAME", "[A-Za-z][A-Za-z0-9_?]*"),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
        Rule("CHARACTER", literals.CHARACTER_PATTERN, partial(literals.character_value, hex_escapes=True)),
        Rule("STRING", literals.STRING_PATTERN, partial(literals.string_value, hex_escapes=True)),
    ),
    comments=(Comment("%"), Comment("<*", "*>", nests=True)),
    hints={
        "!=": "'not equal' is written '<>'",
        "!": "negation is written 'not'",
        "&": "conjunction is written 'and'",
        "|": "disjunction is written 'or'",
        "{": "a body begins with ':' and closes with 'end'",
        "}": "a body closes with 'end'",
        "_": "a name begins with a letter",
        "?": "a '?' can only be part of a name, as in 'nil?'",
        ".": "Tony has no real numbers, and no '.' after the last 'end'",
    },
    replacements={"!=": "<>", "&&": "and", "||": "or"},
)

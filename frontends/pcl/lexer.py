"""The tokens of PCL."""

from frontends.common import literals
from frontends.common.lexing import Comment, Lexer, Rule

KEYWORDS = (
    *("program", "var", "label", "forward", "procedure", "function", "begin", "end"),
    *("integer", "real", "boolean", "char", "array", "of"),
    *("if", "then", "else", "while", "do", "goto", "return", "new", "dispose"),
    *("and", "or", "not", "div", "mod", "true", "false", "nil", "result"),
)

# The groups of tokens that the grammar and the hints name.
COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")
ADDITIVE = ("+", "-", "or")
MULTIPLICATIVE = ("*", "/", "div", "mod", "and")

LEXER = Lexer(
    keywords=KEYWORDS,
    symbols=(
        *("=", "<>", "<", ">", "<=", ">=", "+", "-", "*", "/", "^", "@"),
        *(":=", ";", ".", "(", ")", ":", ",", "[", "]"),
    ),
    rules=(
        Rule("NAME", "[A-Za-z][A-Za-z0-9_]*"),
        Rule("REAL", literals.REAL_PATTERN, literals.real_value),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
        Rule("CHARACTER", literals.CHARACTER_PATTERN, literals.character_value),
        Rule("STRING", literals.STRING_PATTERN, literals.string_value),
    ),
    comments=(Comment("(*", "*)"),),
    hints={
        "!=": "'not equal' is written '<>'",
        "!": "negation is written 'not'",
        "&&": "conjunction is written 'and'",
        "&": "the address of a variable is written with '@'",
        "|": "disjunction is written 'or'",
        "%": "the remainder is written 'mod'",
        "{": "a block stands between 'begin' and 'end', and a comment between '(*' and '*)'",
        "#": "a comment stands between '(*' and '*)'",
        "_": "a name begins with a letter",
    },
    replacements={"!=": "<>", "&&": "and", "||": "or", "%": "mod", "&": "@"},
)

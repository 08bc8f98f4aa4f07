"""The tokens of C-minus."""

from frontends.common import literals
from frontends.common.lexing import Comment, Lexer, Rule

# The groups of tokens that the grammar and the hints name.
COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")
ADDITIVE = ("+", "-")
MULTIPLICATIVE = ("*", "/")

LEXER = Lexer(
    keywords=("else", "if", "int", "return", "void", "while"),
    symbols=("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=", "=", ";", ",", "(", ")", "[", "]", "{", "}"),
    rules=(
        # The course allows letters only. The parser reports the other names, once each.
        Rule("NAME", "[A-Za-z_][A-Za-z0-9_]*"),
        Rule("INTEGER", literals.INTEGER_PATTERN, literals.integer_value),
    ),
    comments=(
        Comment("/*", "*/"),
        Comment("//", warning="'//' comments are an extension: C-minus has only /* ... */"),
    ),
    hints={
        "%": "C-minus has no remainder operator: write a - a / b * b",
        "&": "C-minus has no '&&' or '&': nest one 'if' in another",
        "|": "C-minus has no '||' or '|': use 'else if', or add the comparisons",
        "!": "C-minus has no '!': compare with zero, as in x == 0",
        "?": "C-minus has no conditional operator: use 'if' and 'else'",
        ":=": "assignment is written '='",
        "#": "C-minus has no preprocessor; 'input' and 'output' need no header",
        '"': "C-minus has no strings",
        "'": "C-minus has no characters",
        ".": "C-minus has only integers",
    },
    replacements={":=": "="},
)

"""The tokens of Tally."""

from frontends.common.lexing import Comment, Lexer, Rule
from frontends.common.literals import INTEGER_PATTERN, STRING_PATTERN, integer_value, string_value

ARITHMETIC = ("+", "-", "*", "/", "%")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

LEXER = Lexer(
    keywords=("fun", "let", "while", "print", "read", "if", "then", "else"),
    symbols=(*ARITHMETIC, *COMPARISONS, "=", "(", ")", "{", "}", ",", ";"),
    rules=(
        Rule("NAME", "[A-Za-z_][A-Za-z_0-9]*"),
        Rule("NUMBER", INTEGER_PATTERN, integer_value),
        Rule("STRING", STRING_PATTERN, string_value),
    ),
    comments=(Comment("#"),),
)

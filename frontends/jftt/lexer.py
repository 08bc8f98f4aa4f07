"""The tokens of JFTT. Keywords are upper case and names lower case, so no blank need stand between the two."""

from typing import NoReturn

from frontends.common.diagnostics import Report, quote
from frontends.common.lexing import Comment, Lexer, Rule
from frontends.common.literals import INTEGER_PATTERN, integer_value
from frontends.common.suggestions import did_you_mean
from ir.span import Span

KEYWORDS = (
    *("PROCEDURE", "PROGRAM", "IS", "IN", "END", "T", "READ", "WRITE"),
    *("IF", "THEN", "ELSE", "ENDIF", "WHILE", "DO", "ENDWHILE", "REPEAT", "UNTIL"),
)
LARGEST_LITERAL = 2**64 - 1

_KEYWORD_PATTERN = "|".join(sorted(KEYWORDS, key=len, reverse=True))


def _number_value(text: str, span: Span, report: Report) -> int:
    value = integer_value(text, span, report)
    if value > LARGEST_LITERAL:
        hint = f"a literal may be at most {LARGEST_LITERAL}; computed values have no bound"
        report.fatal(span, f"the integer literal {value} is too large", hint, stage="lex")
    return value


def _refuse_word(text: str, span: Span, report: Report) -> NoReturn:
    from frontends.jftt.foreign_words import FOREIGN_WORDS  # Only a program with an error pays for this.

    hint = FOREIGN_WORDS.advice(text) or did_you_mean(text, KEYWORDS) or "a name has only lower-case letters and '_'"
    report.fatal(span, f"{quote(text)} is neither a keyword nor a name", hint, stage="lex")


# The groups of tokens that the grammar and the hints name.
ARITHMETIC = ("+", "-", "*", "/", "%")
COMPARISONS = ("=", "!=", "<", ">", "<=", ">=")

LEXER = Lexer(
    keywords=KEYWORDS,
    symbols=(":=", "+", "-", "*", "/", "%", "=", "!=", "<", ">", "<=", ">=", "(", ")", "[", "]", ",", ";"),
    rules=(
        Rule("NAME", "[_a-z]+"),
        Rule("NUMBER", INTEGER_PATTERN, _number_value),
        # The look-ahead lets a misspelling such as WHILEE be reported whole.
        Rule("KEYWORD", f"(?:{_KEYWORD_PATTERN})(?![A-Z])|(?:{_KEYWORD_PATTERN})(?={_KEYWORD_PATTERN})"),
        Rule("WORD", "[A-Z][A-Za-z_]*", _refuse_word),
    ),
    comments=(Comment("#"),),
    hints={
        ":": "assignment is written ':=', with no blank inside; an array is declared by its size alone",
        "!": "'not equal' is written '!=', with no blank inside",
        ".": "the only values are natural numbers",
    },
)

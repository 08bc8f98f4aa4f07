"""The tokens of an edition of JFTT. The kind of a keyword or symbol is its text in that edition.

Names are lower case, so no blank need stand between one and an upper-case keyword.
"""

import re
from collections.abc import Iterable
from functools import cache, partial
from typing import NoReturn

from editions.language import SIGN, Language
from frontends.common.diagnostics import Report, quote
from frontends.common.lexing import Comment, Lexer, Rule
from frontends.common.literals import INTEGER_PATTERN, integer_value
from frontends.common.suggestions import respelling
from frontends.jftt.spelling import has_sign, respell
from ir.span import Span


@cache
def lexer_for(language: Language) -> Lexer:
    texts = dict.fromkeys(map(language.spell, language.tokens()))
    if has_sign(language):
        texts[SIGN] = None
    keywords = [text for text in texts if text[0].isalpha()]
    rules = [
        Rule("NAME", "[_a-z]+"),
        Rule("NUMBER", INTEGER_PATTERN, partial(_number_value, language)),
    ]
    if upper := _any_of(keyword for keyword in keywords if keyword.isupper()):
        # The look-ahead lets a misspelling such as WHILEE be reported whole.
        rules.append(Rule("KEYWORD", f"(?:{upper})(?![A-Z])|(?:{upper})(?={upper})"))
    if others := _any_of(keyword for keyword in keywords if not keyword.isupper()):
        rules.insert(0, Rule("KEYWORD", f"(?:{others})(?![_a-z])"))
    rules.append(Rule("WORD", "[A-Z][A-Za-z_]*", partial(_refuse_word, language)))
    return Lexer(
        keywords=keywords,
        symbols=[text for text in texts if text not in keywords],
        rules=rules,
        comments=[Comment(opener, closer) for opener, closer in language.comments],
        hints=_hints(language),
    )


def refuse_literal(value: int, span: Span, report: Report, language: Language) -> NoReturn:
    limits = f"at most {language.largest_literal}"
    if has_sign(language):
        limits = f"from {language.smallest_literal} to {language.largest_literal}"
    message = f"the integer literal {value} is too {'small' if value < 0 else 'large'}"
    report.fatal(span, message, f"a literal may be {limits}; computed values have no bound", stage="lex")


def describe_comments(language: Language) -> str:
    forms = [
        f"from '{opener}' to " + (f"'{closer}'" if closer else "the end of the line")
        for opener, closer in language.comments
    ]
    return f"a comment runs {', or '.join(forms)}" if forms else "this edition of the language has no comments"


def _any_of(words: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


def _number_value(language: Language, text: str, span: Span, report: Report) -> int:
    """The parser knows the sign, so it makes the exact check of a literal that may have one."""
    value = integer_value(text, span, report)
    if value > max(language.largest_literal, -language.smallest_literal):
        refuse_literal(value, span, report, language)
    return value


def _refuse_word(language: Language, text: str, span: Span, report: Report) -> NoReturn:
    from frontends.jftt.foreign_words import foreign_words  # Only a program with an error pays for this.

    hint = foreign_words(language).advice(text) or respelling(text, span, lexer_for(language).keywords)
    hint = hint or "a name has only lower-case letters and '_'"
    report.fatal(span, f"{quote(text)} is neither a keyword nor a name", hint, stage="lex")


def _hints(language: Language) -> dict[str, str]:
    """Advice on text that begins no token, the longest first."""
    present = language.tokens()
    hints = {
        token: f"this edition of the language writes '{text}' for '{token}'"
        for token, text in language.spellings
        if token in present
    }
    if language.spell(":=") == ":=":
        by_size = "; an array is declared by its size alone" if language.arrays == ("size",) else ""
        hints.setdefault(":", f"assignment is written ':=', with no blank inside{by_size}")
    hints.setdefault("!", respell("'not equal' is written '!=', with no blank inside", language))
    hints.setdefault(".", f"the only values are {'integers' if language.signed else 'natural numbers'}")
    hints.setdefault("#", describe_comments(language))
    if not language.arrays:
        hints.setdefault("[", "this edition of the language has no arrays")
    return {text: hints[text] for text in sorted(hints, key=len, reverse=True)}

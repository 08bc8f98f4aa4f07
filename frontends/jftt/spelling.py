"""Turns the standard spelling, in which the grammar and the messages are written, into that of an edition."""

import re

from editions.language import Language


def respell(text: str, language: Language) -> str:
    """`text` with each token that stands in quotes as the language spells it."""
    if not language.spellings:
        return text
    return re.sub(r"'([^' ]+)'", lambda match: f"'{language.spell(match[1])}'", text)


def standard_tokens(language: Language) -> dict[str, str]:
    """The token that each text stands for. Brackets that serve both calls and arrays count as parentheses."""
    return {language.spell(token): token for token in reversed(language.tokens())}


def has_sign(language: Language) -> bool:
    """Whether a literal may be negative."""
    return language.smallest_literal < 0

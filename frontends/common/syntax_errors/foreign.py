"""Finds the word of another language that caused a syntax error.

To the lexer such a word is a name, so the parser may stop only some tokens later: at the first ';' of a C 'for'. But it
may really be a name, with a slip near it. Names are declared before they are used, so a word is blamed only if the
program has not used it before, and if it stands where a keyword or a type would.
"""

from collections.abc import Collection

from frontends.common.foreign_words import ForeignWords
from frontends.common.suggestions import did_you_mean
from frontends.common.syntax_errors.repairs import LOOK_BACK
from frontends.common.syntax_errors.site import ErrorSite

_ONLY_AFTER_NAMES = (",", ":=", "=")
_LONGEST_CAST = 2  # In `(float) x` the error comes so many tokens after the word.
_RECENT_TOKENS = 100  # A name that occurs among these is more likely used than declared again.


def find_foreign_word(site: ErrorSite, words: ForeignWords, blamed: Collection[str]) -> int | None:
    """The position of the word among the site's tokens. `blamed` has the words that earlier errors named."""
    keywords = {keyword.lower() for keyword in site.parser.lexer.keywords}
    for back in range(_tokens_in_view(site), -1, -1):
        position = site.index - back
        word = site.text(site.tokens[position])
        if not word.isidentifier() or word.lower() in keywords or site.tokens[position].kind.lower() in keywords:
            continue
        stands_as_foreign = _stands_as_keyword if words.advice(word) else _stands_as_type
        if not stands_as_foreign(site, back, words):
            continue
        if word in blamed or all(token.value != word for token in site.tokens[:position]):
            return position
    return None


def _tokens_in_view(site: ErrorSite) -> int:
    """How many tokens before the error stand on the line of the last of them."""
    before = site.tokens[max(site.index - LOOK_BACK, 0) : site.index]
    return sum(token.span.line == before[-1].span.line for token in before)


def _stands_as_keyword(site: ErrorSite, back: int, words: ForeignWords) -> bool:
    """For a word of the table: it is not being declared, and so cannot be a name."""
    position = site.index - back
    following = site.kind_at(1 - back)
    if back == 0:  # After a missing ';' comes a name that may be new.
        return not (site.starts_line() and following in (*_ONLY_AFTER_NAMES, ":") and site.fits(";"))
    if following in _ONLY_AFTER_NAMES:
        return False

    expected = {kind.lower() for kind in site.expected_at(back)}
    if "if" in expected or "&&" in expected:  # A statement or an operand begins here.
        return True
    if "integer" in expected and site.kind_at(-back - 1) != "|" and back <= _LONGEST_CAST:
        return following != "->"  # That would make it a pattern.
    takes_keyword = bool(site.expected_keywords(back))
    if takes_keyword and site.parse.starts_line(position):
        return following not in (":", "->")
    if back > 1 or site.starts_line() or following == "(":
        return False
    is_type = site.text(site.tokens[position]).lower() in words.types
    return takes_keyword or (is_type and following == "NAME")


def _stands_as_type(site: ErrorSite, back: int, words: ForeignWords) -> bool:
    """For a word that is in no table: a type in its place mends the error, and it is no misspelt keyword."""
    if not words.own_type or back > 1 or (back == 1 and site.starts_line()):
        return False
    if not site.mends(words.own_type, back=back, drop=1):
        return False
    if back == 0 and (site.mends(drop=1) or site.mends(words.own_type)):  # It is one too many, or lacks its type.
        return False
    recent = site.tokens[max(site.index - _RECENT_TOKENS, 0) : site.index]
    if back == 1 and any(token.value == site.found.value for token in recent):  # As in `output x;`.
        return False
    return not did_you_mean(site.text(site.tokens[site.index - back]), site.expected_keywords(back))

"""A JFTT program as a list of tokens in their standard spelling, and such a list as text in any edition.

This scanner refuses nothing, since the programs of reject cases must come through with their one error intact: what is
no token of the edition becomes a STRAY one. Each token carries the blanks and comments before it, so lines stay.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from editions.language import SIGN, Language

NAME = "NAME"
NUMBER = "NUMBER"  # with its sign, if it has one
STRAY = "$bad"
END_OF_FILE = "$end"

_BEFORE_A_COMMAND = ("IN", "THEN", "ELSE", "DO", "REPEAT", ";", "ENDIF", "ENDWHILE", "ENDFOR", "ENDDO")
_END_OF_A_VALUE = (NAME, NUMBER, "]", ")")
_LINE_END = re.compile(r"\r\n?|\n")


class Unfit(Exception):
    """The program has no counterpart in the edition. The text completes "left out: 3 cases that ..."."""


class Comment(NamedTuple):
    text: str
    is_closed: bool
    """Whether it ends at a mark, and not with its line."""


Gap = tuple[str | Comment, ...]


class Token(NamedTuple):
    kind: str
    text: str = ""
    """As it was written; empty for a token that the program did not have."""
    gap: Gap = ()


def scan(text: str, language: Language) -> list[Token]:
    """The last token is END_OF_FILE."""
    kinds = {language.spell(token): token for token in language.tokens()}
    tokens: list[Token] = []
    gap: list[str | Comment] = []
    for match in _pattern(language).finditer(text):
        group = str(match.lastgroup)
        if group == "blank":
            gap.append(match[0])
        elif group.startswith(("closed", "line")):
            gap.append(Comment(match[group], is_closed=group.startswith("closed")))
        else:
            kind = kinds.get(match[0]) or {"name": NAME, "number": NUMBER}.get(group, STRAY)
            tokens.append(Token(kind, match[0], tuple(gap)))
            gap = []
    tokens.append(Token(END_OF_FILE, gap=tuple(gap)))
    if language.procedures and language.arrays:
        tokens = list(_with_calls_told_from_elements(tokens, language))
    return _with_signs(tokens) if language.smallest_literal < 0 else tokens


@cache
def _pattern(language: Language) -> re.Pattern[str]:
    comments = [
        rf"{re.escape(opener)}(?P<closed{number}>(?s:.*?)){re.escape(closer)}"
        if closer
        else rf"{re.escape(opener)}(?P<line{number}>[^\r\n]*)"
        for number, (opener, closer) in enumerate(language.comments)
    ]
    spellings = sorted(map(language.spell, language.tokens()), key=len, reverse=True)
    marks = "|".join(re.escape(text) for text in spellings if not re.fullmatch("[_a-z]+", text))
    others = [r"(?P<blank>[\s\ufeff]+)", f"(?P<mark>{marks})", "(?P<name>[_a-z]+)", "(?P<number>[0-9]+)", "(?P<any>.)"]
    return re.compile("|".join(comments + others))


def _with_calls_told_from_elements(tokens: list[Token], language: Language) -> Iterator[Token]:
    """Where both have the same brackets, `scan` has taken all for those of elements."""
    round_ones = language.spell("("), language.spell(")")
    closers: list[str] = []
    for position, token in enumerate(tokens):
        if token.kind in ("(", "["):
            is_round = token.text == round_ones[0] and (token.kind == "(" or _opens_list(tokens, position))
            closers.append(")" if is_round else "]")
            token = token._replace(kind="(" if is_round else "[")
        elif token.kind in (")", "]") and closers and closers.pop() == ")" and token.text == round_ones[1]:
            token = token._replace(kind=")")
        yield token


def _opens_list(tokens: list[Token], position: int) -> bool:
    """Whether the bracket at `position` opens parameters or arguments."""
    before_name = tokens[position - 2].kind
    if before_name not in _BEFORE_A_COMMAND or tokens[position + 1].kind != NAME:
        return before_name == "PROCEDURE"
    return next((token.kind for token in tokens[position:] if token.kind in (";", ":=")), "") == ";"


def _with_signs(tokens: list[Token]) -> list[Token]:
    joined: list[Token] = []
    for token in tokens:
        has_minus = token.kind == NUMBER and len(joined) > 1 and joined[-1].text == SIGN
        if has_minus and joined[-2].kind not in _END_OF_A_VALUE:
            token = Token(NUMBER, SIGN + token.text, joined.pop().gap + token.gap)
        joined.append(token)
    return joined


def write(tokens: Sequence[Token], language: Language) -> str:
    pieces = []
    previous = ""
    previous_is_new = False
    for token in tokens:
        text = token.text if token.kind in (NAME, NUMBER, STRAY, END_OF_FILE) else language.spell(token.kind)
        is_new = text != token.text
        gap = _gap_text(token.gap, language, is_last=token.kind == END_OF_FILE)
        if not gap and (is_new or previous_is_new) and _need_a_blank(previous, text):
            gap = " "
        pieces += [gap, text]
        previous = text
        previous_is_new = is_new
    return "".join(pieces)


def _need_a_blank(left: str, right: str) -> bool:
    """Whether the two might be read as one: both are words or numbers, or both are operators."""
    meeting = left[-1:] + right[:1]
    return bool(re.fullmatch(r"\w\w|[^\w()\[\],;:]{2}", meeting))


def _gap_text(gap: Gap, language: Language, is_last: bool) -> str:
    pieces = []
    for position, piece in enumerate(gap):
        if isinstance(piece, Comment):
            rest = gap[position + 1 :]
            ends_line = is_last if not rest else isinstance(rest[0], str) and bool(_LINE_END.search(rest[0]))
            piece = _comment_text(piece, language, ends_line)
        pieces.append(piece)
    return "".join(pieces)


def _comment_text(comment: Comment, language: Language, ends_line: bool) -> str:
    """The comment in the edition's form, of its own kind if there is one. One that cannot stand here is dropped."""
    forms = sorted(language.comments, key=lambda form: bool(form[1]) != comment.is_closed)
    line_ends = "".join(_LINE_END.findall(comment.text))
    if not forms:
        return line_ends or " "
    opener, closer = forms[0]
    if not closer:
        return opener + comment.text if ends_line and not line_ends else line_ends or " "
    text = re.split(f"{re.escape(opener)}|{re.escape(closer)}", comment.text)[0]
    lost_line_ends = "".join(_LINE_END.findall(comment.text[len(text) :]))
    return f"{opener}{text.rstrip(' ')} {closer}{lost_line_ends}"


def comment(text: str, language: Language) -> str:
    """A comment that ends its line; nothing but a blank in an edition that has no comments."""
    return _comment_text(Comment(f" {text}", is_closed=False), language, ends_line=True)

"""Respells one program, valid or not, for another edition. Every token stays on its line.

The result is valid exactly if the original is, provided that the other edition reads it as the same tokens; so it is
scanned again, and is Unfit if a name has become a keyword, a stray character a token, or a minus the sign of a literal.
Whether it also computes the same is for the caller to ask: subtraction differs between editions.
"""

import re
from decimal import Decimal

from conformance.respelling.declarations import is_well_shaped, reshaped
from conformance.respelling.tokens import NAME, NUMBER, STRAY, Comment, Token, Unfit, scan, write
from editions.language import COMPARISONS, TOKENS, Language

_NEGATION = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_NEEDS = {
    "procedures": ("PROCEDURE", "(", ")"),
    "arrays": ("[", "]"),
    "array parameters": ("T",),
    "I or O parameters": ("I", "O"),
    "FOR": ("FOR", "FROM", "TO", "DOWNTO", "ENDFOR"),
    "DO loops": ("ENDDO",),
    "REPEAT": ("REPEAT", "UNTIL"),
    "WHILE": ("WHILE", "DO", "ENDWHILE"),
}


def respell(text: str, source: Language, target: Language) -> str:
    """Raises Unfit if the target has no such program."""
    tokens = scan(text, source)
    if "repeat" not in target.loops and "do-while" in target.loops:
        tokens = _with_do_loops(tokens)
    _check_constructs(tokens, target)
    _check_literals(tokens, source, target)
    tokens = [_with_comments_respelled(token, source, target) for token in reshaped(tokens, source, target)]
    respelled = write(tokens, target)
    if [token.kind for token in scan(respelled, target)] != [token.kind for token in tokens]:
        raise Unfit("this edition reads as other tokens")
    return respelled


def respell_prose(text: str, source: Language, target: Language) -> str:
    """A rule or a message, with the tokens that it names in the target's spelling."""
    spellings = {source.spell(token): target.spell(token) for token in source.tokens()}
    return re.sub(r"(?<![^\s'])[^\s']+?(?=[,.]?(?![^\s']))", lambda word: spellings.get(word[0], word[0]), text)


def looks_written_in(text: str, language: Language) -> bool:
    """Whether a valid program has only the tokens, and the shape, of the language."""
    tokens = scan(text, language)
    return all(token.kind != STRAY for token in tokens) and is_well_shaped(tokens, language)


def _check_constructs(tokens: list[Token], target: Language) -> None:
    missing = {token.kind for token in tokens}.intersection(TOKENS).difference(target.tokens())
    for construct, its_tokens in _NEEDS.items():
        if missing.intersection(its_tokens):
            raise Unfit(f"need {construct}")


def _check_literals(tokens: list[Token], source: Language, target: Language) -> None:
    for value in (Decimal(token.text) for token in tokens if token.kind == NUMBER):  # `int` has a limit on digits
        if len({one.smallest_literal <= value <= one.largest_literal for one in (source, target)}) > 1:
            raise Unfit("depend on the range of literals")


def _with_do_loops(tokens: list[Token]) -> list[Token]:
    """`REPEAT ... UNTIL a < b;` becomes `DO ... WHILE a >= b ENDDO`."""
    result = []
    in_condition = False
    for token in tokens:
        kind = {"REPEAT": "DO", "UNTIL": "WHILE"}.get(token.kind, token.kind)
        if token.kind == "UNTIL":
            in_condition = True
        elif in_condition and kind in COMPARISONS:
            kind = _NEGATION[kind]
        elif in_condition and kind == ";":
            token = token._replace(gap=token.gap or (" ",))
            kind = "ENDDO"
            in_condition = False
        elif in_condition and kind not in (NAME, NUMBER, "[", "]"):
            raise Unfit("need REPEAT")
        result.append(token._replace(kind=kind))
    return result


def _with_comments_respelled(token: Token, source: Language, target: Language) -> Token:
    """Directives quote tokens too."""
    gap = [
        piece._replace(text=respell_prose(piece.text, source, target)) if isinstance(piece, Comment) else piece
        for piece in token.gap
    ]
    return token._replace(gap=tuple(gap))

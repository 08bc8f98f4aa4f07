"""Rewrites what stands before each body: the program's header, DECLARE, the separators, and the forms of arrays.

    PROGRAM IS n, t[5] IN    becomes, in the shape of 2018/19,    DECLARE n; t[0:4]; IN

A heading that breaks its own edition's shape is Unfit, because the other shape might allow just that.
"""

from decimal import Decimal
from typing import NamedTuple

from conformance.respelling.tokens import NUMBER, Gap, Token, Unfit
from editions.language import Language

_OF_SHAPE = "are about the shape of a program"
_DROPPED = "$dropped"  # stands for a token until its gap has passed to the next


class _Heading(NamedTuple):
    header: list[Token]
    """Up to IS; empty for a main program that has none."""
    declare: list[Token]
    variables: list[list[Token]]
    separators: list[Token]


def reshaped(tokens: list[Token], source: Language, target: Language) -> list[Token]:
    result: list[Token] = []
    pending: list[Token] = []
    in_body = False
    for token in tokens:
        if in_body:
            result.append(token)
            in_body = token.kind != "END"
        elif token.kind == "IN":
            result += _after_leading_gap([*_rewritten(pending, source, target), token])
            pending = []
            in_body = True
        else:
            pending.append(token)
    if len(pending) > 1 and _shape(source) != _shape(target):
        raise Unfit(_OF_SHAPE)
    return _without_dropped(result + pending)


def _shape(language: Language) -> tuple[object, ...]:
    separators = language.variable_separator, language.separator_after_last
    return language.program_header, language.declare, separators, language.arrays


def is_well_shaped(tokens: list[Token], language: Language) -> bool:
    """Whether the headings and the declarations of arrays are those of the language."""
    starts = [0, *(position + 1 for position, token in enumerate(tokens) if token.kind == "END")]
    ends = [position for position, token in enumerate(tokens) if token.kind == "IN"]
    try:
        headings = [_heading(tokens[start:end], language) for start, end in zip(starts, ends, strict=False)]
    except Unfit:
        return False
    forms = {_array_form(variable) for heading in headings for variable in heading.variables}
    return bool(headings) and forms <= {None, *language.arrays}


def _rewritten(tokens: list[Token], source: Language, target: Language) -> list[Token]:
    if _shape(source) == _shape(target):
        return tokens
    header, declare, variables, separators = _heading(tokens, source)
    is_main = not header or header[0].kind == "PROGRAM"
    if is_main and not target.program_header:
        header = _dropped(header)
    elif not header:
        header = _new("PROGRAM", "IS")
    result = header + ((declare or _new("DECLARE")) if _has_declare(target, variables) else _dropped(declare))
    for position, variable in enumerate(variables):
        result += _in_target_form(variable, source, target)
        written = separators[position : position + 1]
        if position < len(variables) - 1 or target.separator_after_last:
            result.append(Token(target.variable_separator, gap=written[0].gap if written else ()))
        else:
            result += _dropped([separator for separator in written if separator.gap])
    return result


def _has_declare(language: Language, variables: list[list[Token]]) -> bool:
    return language.declare == "always" or (language.declare == "with-variables" and bool(variables))


def _heading(tokens: list[Token], language: Language) -> _Heading:
    kinds = [token.kind for token in tokens]
    if kinds[:1] == ["PROCEDURE"] and "IS" in kinds:
        start = kinds.index("IS") + 1
    elif not language.program_header:
        start = 0
    elif kinds[:2] == ["PROGRAM", "IS"]:
        start = 2
    else:
        raise Unfit(_OF_SHAPE)
    declare = [token for token in tokens[start : start + 1] if token.kind == "DECLARE"]
    variables, separators = _split(tokens[start + len(declare) :], language)
    if bool(declare) != _has_declare(language, variables):
        raise Unfit(_OF_SHAPE)
    return _Heading(tokens[:start], declare, variables, separators)


def _split(tokens: list[Token], language: Language) -> tuple[list[list[Token]], list[Token]]:
    """The variables of a list, and the separators between them."""
    if not tokens:
        return [], []
    variables: list[list[Token]] = [[]]
    separators = []
    for token in tokens:
        if token.kind == language.variable_separator:
            separators.append(token)
            variables.append([])
        elif token.kind in (",", ";", "PROGRAM", "IS", "DECLARE"):
            raise Unfit(_OF_SHAPE)
        else:
            variables[-1].append(token)
    after_last = variables.pop() if language.separator_after_last else []
    if after_last or not all(variables):
        raise Unfit(_OF_SHAPE)
    return variables, separators


def _array_form(variable: list[Token]) -> str | None:
    kinds = [token.kind for token in variable]
    if "[" not in kinds:
        return None
    return "range" if ":" in kinds else "size"


def _in_target_form(variable: list[Token], source: Language, target: Language) -> list[Token]:
    form = _array_form(variable)
    if form is None or not target.arrays or (form in source.arrays) == (form in target.arrays):
        return variable
    if form in target.arrays:
        raise Unfit("this edition accepts")
    name, opener, *inside = variable
    match [token.kind for token in inside]:
        case ["NAME", "]"]:  # an error in either form
            return [name, opener, Token(NUMBER, "0"), Token(":"), *inside]
        case ["NUMBER", "]"] if 1 <= Decimal(inside[0].text) <= source.largest_literal:
            last = inside[0]._replace(text=str(int(Decimal(inside[0].text)) - 1))
            return [name, opener, Token(NUMBER, "0"), Token(":"), last, inside[1]]
        case ["NUMBER", ":", "NUMBER", "]"] if inside[0].text == "0" and _is_below_largest(inside[2], target):
            size = inside[2]._replace(text=str(int(Decimal(inside[2].text)) + 1))
            return [name, opener, *_dropped(inside[:2]), size, inside[3]]
    raise Unfit(f"need arrays declared by their {'size' if form == 'size' else 'bounds'}")


def _is_below_largest(number: Token, language: Language) -> bool:
    return 0 <= Decimal(number.text) < language.largest_literal


def _new(*kinds: str) -> list[Token]:
    return [Token(kind, gap=(" ",)) for kind in kinds]


def _dropped(tokens: list[Token]) -> list[Token]:
    return [token._replace(kind=_DROPPED) for token in tokens]


def _after_leading_gap(tokens: list[Token]) -> list[Token]:
    """Words that were put in front of a heading belong on its line, below the comments above it."""
    first_old = next((position for position, token in enumerate(tokens) if token.text), 0)
    if first_old:
        leading = tokens[first_old].gap
        tokens[first_old] = tokens[first_old]._replace(gap=(" ",))
        tokens[0] = tokens[0]._replace(gap=leading)
    return tokens


def _without_dropped(tokens: list[Token]) -> list[Token]:
    """The line ends and comments before a dropped token pass to the next."""
    kept = []
    inherited: Gap | None = None
    for token in tokens:
        gap = token.gap
        if inherited is not None:
            gap = inherited + tuple(piece for piece in gap if piece != " ")
        inherited = gap if token.kind == _DROPPED else None
        if inherited is None:
            kept.append(token._replace(gap=gap))
    return kept

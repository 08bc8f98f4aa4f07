"""Reads the [language] table of an edition into a `Language`."""

import re

from editions.comments import read_comments
from editions.errors import EditionError
from editions.language import ARRAY_FORMS, DECLARE_USES, LOOPS, PARAMETER_MODES, SIGN, TOKENS, Language
from editions.positions import Path
from editions.tables import Table

LANGUAGE_KEYS = (
    *("numbers", "smallest_literal", "largest_literal", "procedures", "program_header"),
    *("declare", "variable_separator", "separator_after_last"),
    *("loops", "arrays", "parameter_modes", "comments", "spelling"),
)
_MOST_LITERAL_BITS = 128
_WORD = re.compile(r"[A-Za-z][A-Za-z_]*")
_PUNCTUATION = re.compile(r"""(?:(?!['`])[^\w\s])+""")  # The grammar's own notation needs these two quotes.
_RESERVED = ("NAME", "NUMBER", "$end", "$bad")  # What the parser calls the other kinds of token.
_MAY_BE_ALIKE = ({"(", "["}, {")", "]"})  # The grammar can tell t(i) from a call.


def read_language(table: Table) -> Language:
    table.refuse_unknown_keys(LANGUAGE_KEYS)
    default = Language()
    signed = table.choice("numbers", ("natural", "signed"), "natural") == "signed"
    smallest, largest = _literals(table, signed)
    procedures = table.switch("procedures", default.procedures)
    arrays = table.choices("arrays", ARRAY_FORMS, default.arrays)
    modes = table.choices("parameter_modes", PARAMETER_MODES, default.parameter_modes)
    language = Language(
        signed=signed,
        smallest_literal=smallest,
        largest_literal=largest,
        procedures=procedures,
        program_header=table.switch("program_header", default.program_header),
        declare=table.choice("declare", DECLARE_USES, default.declare),
        variable_separator=table.choice("variable_separator", (",", ";"), default.variable_separator),
        separator_after_last=table.switch("separator_after_last", default.separator_after_last),
        loops=table.choices("loops", LOOPS, default.loops),
        arrays=arrays,
        parameter_modes=tuple(mode for mode in modes if procedures and (arrays or mode != "T")),
        comments=read_comments(table, _PUNCTUATION),
        spellings=_spellings(table.table("spelling")),
    )
    _refuse_equal_spellings(table, language)
    _refuse_hidden_tokens(table, language)
    return language


def _literals(table: Table, signed: bool) -> tuple[int, int]:
    smallest = table.integer("smallest_literal", -(2**63) if signed else 0)
    largest = table.integer("largest_literal", 2**63 - 1 if signed else 2**64 - 1)
    if smallest < 0 and not signed:
        raise table.error("smallest_literal", "a natural number cannot be negative", 'write numbers = "signed"')
    if smallest > 0:
        raise table.error("smallest_literal", "'smallest_literal' must be 0 or less")
    if largest < 1:
        raise table.error("largest_literal", "'largest_literal' must be 1 or more")
    for key, limit in (("smallest_literal", smallest), ("largest_literal", largest)):
        if limit.bit_length() > _MOST_LITERAL_BITS:
            raise table.error(key, f"a literal can have at most {_MOST_LITERAL_BITS} bits")
    return smallest, largest


def _spellings(table: Table) -> tuple[tuple[str, str], ...]:
    _refuse_own_spellings_as_keys(table)
    table.refuse_unknown_keys(TOKENS)
    spellings = []
    for token in TOKENS:
        text = table.values.get(token, token)
        if not isinstance(text, str) or not (_WORD.fullmatch(text) or _is_symbol(text)):
            note = "a word has letters and '_'; a symbol has no letter, digit, blank, apostrophe or backquote"
            raise table.error(token, "a spelling is one word or one symbol, in quotes", note)
        if text in _RESERVED:
            raise table.error(token, f"{text!r} is reserved, and cannot be a spelling")
        if text != token:
            spellings.append((token, text))
    return tuple(spellings)


def _refuse_own_spellings_as_keys(table: Table) -> None:
    """As in ASSIGN = ":=", or in BEGIN = "START" where BEGIN is the inherited spelling of IN."""
    for key, value in table.values.items():
        if key in TOKENS:
            continue
        if owner := next((token for token in TOKENS if table.values.get(token) == key), None):
            note = f'a key is the standard spelling, which for {key} is "{owner}"'
            raise table.key_error(key, f"unknown key {key!r}", note)
        if value in TOKENS:
            note = f'the standard spelling comes first: "{value}" = "{key}"'
            raise table.key_error(key, f"unknown key {key!r}", note)


def _is_symbol(text: str) -> bool:
    return text.isprintable() and _PUNCTUATION.fullmatch(text) is not None


def _refuse_equal_spellings(table: Table, language: Language) -> None:
    owners: dict[str, str] = {}
    for token in language.tokens():
        text = language.spell(token)
        other = owners.setdefault(text, token)
        if other != token and {other, token} not in _MAY_BE_ALIKE:
            message = f"{other!r} and {token!r} are both spelled {text!r}"
            raise _conflict(table, [("spelling", other), ("spelling", token)], message)
        if text == SIGN and token != "-" and language.smallest_literal < 0:
            message = f"{token!r} is spelled {text!r}, which is the sign of a negative literal"
            raise _conflict(table, [("spelling", token)], message)


def _refuse_hidden_tokens(table: Table, language: Language) -> None:
    """The lexer looks for comments first, so nothing else may begin as one does."""
    for index, (opener, _) in enumerate(language.comments):
        here: Path = ("comments", index)
        for token in language.tokens():
            if (text := language.spell(token)).startswith(opener):
                message = f"{opener!r} opens a comment, so {text!r} could never be written"
                note = f'give "{token}" another spelling, or choose other comments'
                raise _conflict(table, [here, ("spelling", token)], message, note)
        if opener == SIGN and language.smallest_literal < 0:
            raise table.error(here, f"{opener!r} is the sign of a negative literal, so it cannot open a comment")
        for later, _ in language.comments[index + 1 :]:
            if later.startswith(opener):
                raise table.error(here, f"{opener!r} opens a comment, so one that {later!r} opens is never seen")


def _conflict(table: Table, paths: list[Path], message: str, note: str | None = None) -> EditionError:
    """The error is at the value that was written last."""
    return table.error(min(paths, key=table.age), message, note)

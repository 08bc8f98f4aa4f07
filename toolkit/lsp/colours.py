"""Semantic tokens. The lexer gives the class of each token, and the cross-reference what each name stands for.

A lexer passes over nothing but blanks and comments, so any other text between two tokens is a comment.
"""

from collections.abc import Iterator
from functools import cache

from lsprotocol import types

from frontends.common.cross_reference import Definition, Kind
from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN
from toolkit.lsp.analysis import Analysis
from toolkit.lsp.document import Document

_CLASSES = (
    *("keyword", "comment", "string", "number", "operator"),
    *("variable", "parameter", "function", "label", "type", "enumMember", "namespace"),
)
_MODIFIERS = ("declaration", "readonly", "defaultLibrary")
_DECLARATION, _READ_ONLY, _FROM_LIBRARY = (1 << bit for bit in range(len(_MODIFIERS)))
LEGEND = types.SemanticTokensLegend(list(_CLASSES), list(_MODIFIERS))

_NUMBERS = {name: number for number, name in enumerate(_CLASSES)}
_CLASS_OF_KIND: dict[Kind, str] = {"constant": "variable", "constructor": "enumMember", "program": "namespace"}
_PUNCTUATION = frozenset("()[]{},;:.")


def semantic_tokens(document: Document, params: types.SemanticTokensParams) -> types.SemanticTokens:
    """Five numbers for each: its line and column, counted from the one before; its length, class and modifiers."""
    text = document.analysis.source.text
    positions = document.positions
    width = len if text.isascii() else positions.width
    data: list[int] = []
    previous = 0
    first_column = positions.first_column(0)
    for start, end, name, modifiers in _coloured(document.analysis):
        lines = text.count("\n", previous, start)
        if lines:
            columns = width(text[text.rindex("\n", previous, start) + 1 : start])
        else:
            columns = first_column + width(text[previous:start])
        data += (lines, columns, width(text[start:end]), _NUMBERS[name], modifiers)
        previous = start
        first_column = 0
    return types.SemanticTokens(data)


def _coloured(analysis: Analysis) -> Iterator[tuple[int, int, str, int]]:
    """The start, end, class and modifiers of each piece of text that has a colour, in order."""
    text = analysis.source.text
    occurrences = analysis.checked.names.occurrences
    colour_of = cache(lambda definition: _colour_of_name(definition, analysis))
    done = 0
    for token in analysis.tokens[:-1]:
        _, start, end = token.span
        if start > done and not text[done:start].isspace():
            yield from _comments(text, done, start)
        done = end
        occurrence = occurrences.get(start)
        if occurrence and occurrence.definition:
            name, modifiers = colour_of(occurrence.definition)
            yield start, end, name, modifiers | _DECLARATION * occurrence.declares
        elif token.kind not in _PUNCTUATION and (lexical := _lexical_class(token, text[start:end])):
            yield start, end, lexical, 0
    if analysis.parser or done:  # A lexer of a plug-in's own may have given up without any token.
        yield from _comments(text, done, len(text))


def _comments(text: str, start: int, end: int) -> Iterator[tuple[int, int, str, int]]:
    """One for each line, since not every editor takes a token of several."""
    for line in text[start:end].split("\n"):
        if words := line.strip():
            first = start + line.index(words)
            yield first, first + len(words), "comment", 0
        start += len(line) + 1


def _colour_of_name(definition: Definition, analysis: Analysis) -> tuple[str, int]:
    kind = analysis.description(definition).kind
    modifiers = _READ_ONLY * (kind == "constant") | _FROM_LIBRARY * (not definition.declarations)
    return _CLASS_OF_KIND.get(kind, kind), modifiers


def _lexical_class(token: Token, written: str) -> str | None:
    if not written or "\n" in written:
        return None
    if token.kind == written and token.value == written:
        return "keyword" if written[0].isalpha() else "operator"
    if written[0] in "'\"":
        return "string"
    if token.kind == BAD_TOKEN:
        return None
    return "number" if written[0].isdigit() else "variable"

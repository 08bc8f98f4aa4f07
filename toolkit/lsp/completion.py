"""Completion: the names that are in scope at the cursor, and the keywords that the grammar allows there.

The checker says what is visible only where it meets a name. So if none is being typed yet, one is put at the cursor of
a copy, which is then checked.
"""

from bisect import bisect_left

from lsprotocol import types

from frontends.common.cross_reference import Kind, Occurrence
from frontends.common.lexing import BAD_TOKEN, END_OF_FILE
from frontends.common.syntax_errors.recogniser import Recogniser
from runtime.host import cache
from toolkit.lsp.analysis import Analysis
from toolkit.lsp.document import Document

_KINDS: dict[Kind, types.CompletionItemKind] = {
    "variable": types.CompletionItemKind.Variable,
    "constant": types.CompletionItemKind.Constant,
    "parameter": types.CompletionItemKind.Variable,
    "function": types.CompletionItemKind.Function,
    "label": types.CompletionItemKind.Reference,
    "type": types.CompletionItemKind.Enum,
    "constructor": types.CompletionItemKind.EnumMember,
}
_PROBE = "x"  # A name, and the end of one, in every language.


def completions(document: Document, params: types.CompletionParams) -> list[types.CompletionItem]:
    analysis = document.analysis
    text = analysis.source.text
    cursor = document.positions.offset(params.position)
    probed = analysis.of_text(text[:cursor] + _PROBE + text[cursor:])
    word = probed.tokens[
        bisect_left(probed.tokens, cursor + 1, hi=len(probed.tokens) - 1, key=lambda token: token.span.end)
    ]
    is_word = probed.source.excerpt(word.span).replace("?", "_").isidentifier()
    if word.kind == END_OF_FILE or word.span.start > cursor or not is_word:  # In a comment or a literal.
        return []
    keywords = [
        types.CompletionItem(each, kind=types.CompletionItemKind.Keyword) for each in _keywords(probed, word.span.start)
    ]
    return _names(probed, cursor) + keywords


def _names(probed: Analysis, cursor: int) -> list[types.CompletionItem]:
    """If the word at the cursor fits nowhere, the name before it shows what is visible."""
    occurrence = probed.occurrence_before(cursor)
    if occurrence is None:
        return []
    is_at_cursor = cursor < occurrence.span.end
    items = []
    for definition in occurrence.definitions_in_scope():
        kind, signature = probed.description(definition)
        if _fits(kind, occurrence, probed) if is_at_cursor else kind != "type":
            items.append(types.CompletionItem(definition.name, kind=_KINDS.get(kind), detail=signature))
    return items


def _fits(kind: Kind, occurrence: Occurrence, probed: Analysis) -> bool:
    if occurrence.declares:  # A new name; but in a pattern it may as well be a constructor.
        return kind == "constructor" and occurrence.span.start in probed.checked.names.parameter_offsets
    if occurrence.wanted in ("type", "label"):
        return kind == occurrence.wanted
    return kind != "type"


def _keywords(analysis: Analysis, offset: int) -> list[str]:
    """Those that can follow the tokens before `offset`."""
    parser = analysis.parser
    if parser is None:
        return []
    recogniser = Recogniser(parser.tables(cache))
    before = [token for token in analysis.tokens[:-1] if token.span.end <= offset and token.kind != BAD_TOKEN]
    stack = recogniser.read_all(recogniser.start, (token.kind for token in before))
    if stack is None:  # There is an error above. What is invented after the last token is left out.
        mended = parser.mend([*before, analysis.tokens[-1]], cache) or []
        while mended and mended[-1].span.start == mended[-1].span.end:
            mended.pop()
        stack = recogniser.read_all(recogniser.start, (token.kind for token in mended))
    return [keyword for keyword in parser.lexer.keywords if stack and recogniser.read(stack, keyword)]

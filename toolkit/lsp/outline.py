"""The outline of a file: what it defines, each under the routine or type within which it stands."""

from collections.abc import Iterator

from lsprotocol import types

from frontends.common.cross_reference import Kind
from ir.span import Span
from toolkit.lsp.document import Document

_KINDS: dict[Kind, types.SymbolKind] = {
    "variable": types.SymbolKind.Variable,
    "constant": types.SymbolKind.Constant,
    "function": types.SymbolKind.Function,
    "label": types.SymbolKind.Key,
    "type": types.SymbolKind.Enum,
    "constructor": types.SymbolKind.EnumMember,
    "program": types.SymbolKind.Module,
}
_DEEPEST = 30  # What lies deeper is listed at this level. Editors' readers of JSON limit its nesting.


def outline(document: Document) -> list[types.DocumentSymbol]:
    top: list[types.DocumentSymbol] = []
    open_constructs = [(len(document.analysis.source.text), top)]  # Where each ends, and what it holds.
    for extent, symbol in sorted(_symbols(document), key=lambda entry: (entry[0].start, -entry[0].end)):
        while extent.end > open_constructs[-1][0]:
            open_constructs.pop()
        open_constructs[-1][1].append(symbol)
        if len(open_constructs) < _DEEPEST:
            children: list[types.DocumentSymbol] = []
            symbol.children = children
            open_constructs.append((extent.end, children))
    return top


def flattened(
    symbols: list[types.DocumentSymbol], uri: str, container: str | None = None
) -> Iterator[types.SymbolInformation]:
    """For an editor that takes no hierarchy."""
    for symbol in symbols:
        location = types.Location(uri, symbol.range)
        yield types.SymbolInformation(name=symbol.name, kind=symbol.kind, location=location, container_name=container)
        yield from flattened(list(symbol.children or ()), uri, symbol.name)


def _symbols(document: Document) -> Iterator[tuple[Span, types.DocumentSymbol]]:
    """Each definition but the parameters, with its whole extent."""
    analysis = document.analysis
    for span, definition, _, _ in analysis.occurrences:
        if definition is None or definition.declarations[-1:] != [span]:
            continue
        kind, signature = analysis.description(definition)
        if kind in _KINDS:
            extent = analysis.checked.names.extents.get(span.start, span)
            whole = document.positions.range(extent)
            name = document.positions.range(span)
            yield extent, types.DocumentSymbol(definition.name, _KINDS[kind], whole, name, detail=signature)

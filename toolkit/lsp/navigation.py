"""The answers about the name under the cursor: what it is, where it is defined, and where it is used."""

from lsprotocol import types

from toolkit.lsp.document import Document


def hover(document: Document, params: types.HoverParams) -> types.Hover | None:
    occurrence = document.occurrence_at(params.position)
    if occurrence is None or occurrence.definition is None:
        return None
    frontend = document.analysis.frontend
    kind, signature = document.analysis.description(occurrence.definition)
    remark = kind if occurrence.definition.declarations else f"from the library of {frontend.title}"
    text = f"```{frontend.name}\n{signature}\n```\n{remark}"
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), document.positions.range(occurrence.span))


def definition(document: Document, params: types.DefinitionParams) -> types.Location | None:
    """For a routine that is declared first, the heading that has the body."""
    places = _declarations(document, params.position)
    return places[-1] if places else None


def declaration(document: Document, params: types.DeclarationParams) -> types.Location | None:
    places = _declarations(document, params.position)
    return places[0] if places else None


def references(document: Document, params: types.ReferenceParams) -> list[types.Location]:
    return _places(document, params.position, params.context.include_declaration)


def highlights(document: Document, params: types.DocumentHighlightParams) -> list[types.DocumentHighlight]:
    return [types.DocumentHighlight(place.range) for place in _places(document, params.position, True)]


def _declarations(document: Document, position: types.Position) -> list[types.Location]:
    occurrence = document.occurrence_at(position)
    if occurrence is None or occurrence.definition is None:
        return []
    return list(map(document.location, occurrence.definition.declarations))


def _places(document: Document, position: types.Position, with_declarations: bool) -> list[types.Location]:
    occurrence = document.occurrence_at(position)
    if occurrence is None or occurrence.definition is None:
        return []
    same = document.analysis.occurrences_of(occurrence.definition)
    return [document.location(each.span) for each in same if with_declarations or not each.declares]

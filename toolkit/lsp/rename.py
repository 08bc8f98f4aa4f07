"""Renaming, which must not change what a program means.

No rule of any language is repeated here. The edit is tried on a copy, and that is checked again: it must have the same
kinds of token, no more errors, and each name must refer to what it did before. That refuses a clash, and a capture in
either direction.
"""

from lsprotocol import types

from frontends.common.cross_reference import Definition, Occurrence
from frontends.common.diagnostics import printable, quote
from toolkit.lsp.analysis import Analysis
from toolkit.lsp.document import Document


class Refusal(Exception):
    """Why a name cannot be changed, in words for the user."""


def prepare_rename(document: Document, params: types.PrepareRenameParams) -> types.Range:
    occurrence, _ = _target(document, params.position)
    return document.positions.range(occurrence.span)


def rename(document: Document, params: types.RenameParams) -> types.WorkspaceEdit:
    analysis = document.analysis
    occurrence, definition = _target(document, params.position)
    new_name = params.new_name
    _require_legal(new_name, analysis, occurrence)
    _require_all_uses_known(analysis, definition)
    occurrences = analysis.occurrences_of(definition)
    renamed = analysis.of_text(_replaced(analysis.source.text, occurrences, new_name))
    _require_no_new_error(analysis, renamed, new_name)
    _require_same_meanings(analysis, renamed, new_name)
    edits = [types.TextEdit(document.positions.range(each.span), new_name) for each in occurrences]
    return types.WorkspaceEdit(changes={document.uri: edits})


def _target(document: Document, position: types.Position) -> tuple[Occurrence, Definition]:
    if document.edition_problem:
        raise Refusal(document.edition_problem)
    occurrence = document.occurrence_at(position)
    if occurrence is None or occurrence.definition is None:
        raise Refusal("there is no declared name here")
    if not occurrence.definition.declarations:
        raise Refusal(f"{quote(occurrence.definition.name)} belongs to the library, so it cannot be renamed")
    return occurrence, occurrence.definition


def _require_legal(new_name: str, analysis: Analysis, old: Occurrence) -> None:
    """The new name must be one token, of the old one's kind."""
    old_kind = next(token.kind for token in analysis.tokens if token.span.start == old.span.start)
    first = analysis.of_text(new_name).tokens[0]
    if first.kind == old_kind and first.span.end - first.span.start == len(new_name):
        return
    shown = printable(quote(new_name))
    if first.kind == new_name and new_name[0].isalpha():
        raise Refusal(f"{shown} is a keyword of {analysis.frontend.title}")
    raise Refusal(f"{shown} is not a legal {old_kind.lower()} in {analysis.frontend.title}")


def _require_all_uses_known(analysis: Analysis, definition: Definition) -> None:
    """The checker sees nothing of a stretch that was skipped because of an error."""
    seen = analysis.checked.names.occurrences
    for token in analysis.tokens:
        if token.value == definition.name and token.span.start not in seen:
            raise Refusal(
                f"mend the errors first: they hide what {quote(definition.name)} on line {token.span.line} is"
            )


def _replaced(text: str, occurrences: list[Occurrence], new_name: str) -> str:
    pieces = []
    done = 0
    for occurrence in occurrences:
        pieces += [text[done : occurrence.span.start], new_name]
        done = occurrence.span.end
    return "".join(pieces) + text[done:]


def _require_no_new_error(before: Analysis, after: Analysis, new_name: str) -> None:
    if [token.kind for token in before.tokens] != [token.kind for token in after.tokens]:
        raise Refusal(f"{quote(new_name)} would run into the word beside it")
    if after.checked.report.error_count <= before.checked.report.error_count:
        return
    known = {(old.span.line, old.message) for old in before.checked.report.diagnostics}
    errors = [found for found in after.checked.report.diagnostics if found.severity == "error"]
    error = next((error for error in errors if (error.span.line, error.message) not in known), errors[0])
    raise Refusal(f"the name {quote(new_name)} would cause an error on line {error.span.line}: {error.message}")


def _require_same_meanings(before: Analysis, after: Analysis, new_name: str) -> None:
    if len(before.occurrences) != len(after.occurrences):
        raise Refusal(f"{quote(new_name)} would clash with another name")
    for occurrence, old, new in zip(before.occurrences, _meanings(before), _meanings(after), strict=True):
        if old != new:
            raise Refusal(f"{quote(new_name)} on line {occurrence.span.line} would then refer to something else")


def _meanings(analysis: Analysis) -> list[int | str | None]:
    """For each occurrence: the number of the one that declares it, a name from the library, or None if undeclared."""
    numbers = {occurrence.span: number for number, occurrence in enumerate(analysis.occurrences)}

    def meaning(definition: Definition) -> int | str:
        return numbers[definition.declarations[0]] if definition.declarations else definition.name

    return [meaning(each.definition) if each.definition else None for each in analysis.occurrences]

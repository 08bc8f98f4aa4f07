"""A frontend's errors and warnings in the protocol's form, and the quick fixes that come with them."""

from lsprotocol import types

from frontends.common.diagnostics import Diagnostic, Fix, printable, quote
from frontends.common.source import Source
from toolkit.lsp.document import Document

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}
_REPORTER = "toolkit"
_MOST_SHOWN = 200


def diagnostics(document: Document) -> list[types.Diagnostic]:
    if document.edition_problem:
        return [about_whole_file(document.edition_problem)]
    return [_converted(diagnostic, document) for diagnostic in _shown(document)]


def about_whole_file(message: str) -> types.Diagnostic:
    start = types.Position(0, 0)
    return types.Diagnostic(types.Range(start, start), message, _SEVERITIES["error"], source=_REPORTER)


def quick_fixes(document: Document, params: types.CodeActionParams) -> list[types.CodeAction]:
    """Those whose error or edit lies on the selected lines: a ';' is missing on the line before its error."""
    wanted = params.context.only
    if document.edition_problem or (wanted and types.CodeActionKind.QuickFix not in wanted):
        return []
    source = document.analysis.source
    lines = range(params.range.start.line + 1, params.range.end.line + 2)
    return [
        _action(fix, diagnostic, document)
        for diagnostic in _shown(document)
        for fix in diagnostic.fixes
        if any(
            span.line < lines.stop and source.position(span.end)[0] >= lines.start
            for span in (diagnostic.span, fix.span)
        )
    ]


def _shown(document: Document) -> list[Diagnostic]:
    """Of very many, the errors come first."""
    found = document.analysis.diagnostics
    if len(found) <= _MOST_SHOWN:
        return found
    return sorted(found, key=lambda diagnostic: diagnostic.severity != "error")[:_MOST_SHOWN]


def _converted(diagnostic: Diagnostic, document: Document) -> types.Diagnostic:
    """A hint joins the message, and a note with a place becomes a related place."""
    hints = [note.message for note in diagnostic.notes if note.span is None]
    related = [
        types.DiagnosticRelatedInformation(document.location(note.span), printable(note.message))
        for note in diagnostic.notes
        if note.span is not None
    ]
    return types.Diagnostic(
        range=document.positions.range(diagnostic.span),
        message="\nnote: ".join(map(printable, [diagnostic.message, *hints])),
        severity=_SEVERITIES[diagnostic.severity],
        source=_REPORTER,
        related_information=related or None,
    )


def _action(fix: Fix, diagnostic: Diagnostic, document: Document) -> types.CodeAction:
    source = document.analysis.source
    edit = types.TextEdit(document.positions.range(fix.span), fix.spaced_text(source))
    return types.CodeAction(
        title=printable(_title(fix, source)),
        kind=types.CodeActionKind.QuickFix,
        diagnostics=[_converted(diagnostic, document)],
        is_preferred=len(diagnostic.fixes) == 1,
        edit=types.WorkspaceEdit(changes={document.uri: [edit]}),
    )


def _title(fix: Fix, source: Source) -> str:
    old = source.excerpt(fix.span)
    new = fix.text.strip()
    if not old:
        return f"Insert {quote(new)}"
    return f"Replace {quote(old)} with {quote(new)}" if new else f"Remove {quote(old)}"

"""The panes that come from the frontend: the source, its diagnostics and the syntax tree."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from editions.edition import Edition
from frontends.common.diagnostics import CompileError, Diagnostic, Report, printable
from frontends.common.frontend import Frontend
from frontends.common.source import Source
from frontends.common.syntax import Node, ViewLine, view_with_nodes
from toolkit.explorer.lexers import SOURCE_LEXERS
from toolkit.explorer.limits import MAX_DIAGNOSTICS, MAX_ROW_LENGTH, MAX_ROWS, MAX_SOURCE_LENGTH
from toolkit.explorer.rows import Piece, Rows, clipped, style_of, visible

_MAX_INDENT = 30


def source_pane(source: Source, frontend: Frontend[Any], edition: Edition) -> dict[str, Any]:
    """Each line is a list of tokens: style, text, and the offsets by which a span finds it."""
    whole = source.text.removesuffix("\n")
    text = "\n".join(whole[:MAX_SOURCE_LENGTH].split("\n", MAX_ROWS)[:MAX_ROWS])
    lines: list[list[tuple[str, str, int, int]]] = [[]]
    offset = line_start = 0
    for style, token in _pieces(text, frontend, edition):
        for index, part in enumerate(token.split("\n")):
            if index:
                lines.append([])
                offset = line_start = offset + 1
            room = line_start + MAX_ROW_LENGTH - offset
            if part and room >= 0:
                shown = part if len(part) <= room else part[:room] + "…"
                lines[-1].append((style, visible(shown), offset, offset + len(part)))
            offset += len(part)
    return {"lines": lines, "note": f"The source is cut after line {len(lines):,}." if text != whole else ""}


def _pieces(text: str, frontend: Frontend[Any], edition: Edition) -> Iterator[Piece]:
    if frontend.name not in SOURCE_LEXERS:
        return _pieces_of_plugin(text, frontend)
    lexer = SOURCE_LEXERS[frontend.name](edition=edition)
    return ((style_of(token), part) for _, token, part in lexer.get_tokens_unprocessed(text))


def _pieces_of_plugin(text: str, frontend: Frontend[Any]) -> Iterator[Piece]:
    """Colours from the language's own tokens: what lies between them is blank, or a comment."""
    try:
        tokens = frontend.tokens(Report(Source(text)))
    except CompileError:
        tokens = []
    offset = 0
    for kind, value, span in tokens:
        if span.start >= offset:
            word = text[span.start : span.end]
            style = "number" if isinstance(value, int | float) else "keyword" if kind == word and word.isalpha() else ""
            yield "comment", text[offset : span.start]
            yield "string" if word.startswith(("'", '"')) else style, word
            offset = max(span.start, span.end)
    yield "comment" if tokens else "", text[offset:]


def messages(diagnostics: Sequence[Diagnostic], source: Source) -> list[dict[str, Any]]:
    errors_first = sorted(diagnostics, key=lambda diagnostic: diagnostic.severity != "error")
    return [
        {
            "severity": diagnostic.severity,
            "place": source.position(diagnostic.span.start),
            "span": diagnostic.span[1:],
            "message": clipped(printable(diagnostic.message)),
            "notes": [
                clipped(printable(note.message)) + (f" (line {note.span.line})" if note.span else "")
                for note in diagnostic.notes
            ],
        }
        for diagnostic in errors_first[:MAX_DIAGNOSTICS]
    ]


def tree_lines(tree: object) -> list[tuple[ViewLine, Node]]:
    """One more than the pane has room for, which tells that it is cut."""
    return list(islice(view_with_nodes(tree), MAX_ROWS + 1))


def tree_pane(lines: Sequence[tuple[ViewLine, Node]], types: Mapping[Node, str], rows: Rows) -> dict[str, Any]:
    shown = []
    for (depth, role, kind, details, span), node in lines[:MAX_ROWS]:
        pieces = [
            ("guide", " " * min(depth, _MAX_INDENT)),
            ("comment", f"[{depth}] " if depth > _MAX_INDENT else ""),
            ("comment", role and f"{role}: "),
            ("type", kind),
            ("", details and f" {clipped(details)}"),
            ("inferred", f" : {clipped(types[node])}" if node in types else ""),
        ]
        shown.append(rows.add(pieces, span))
    return {"rows": shown, "note": cut_note(len(lines)) if lines else "This language has no syntax tree to show."}


def cut_note(row_count: int) -> str:
    return f"Only the first {MAX_ROWS:,} rows are shown." if row_count > MAX_ROWS else ""

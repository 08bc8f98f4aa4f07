"""One version of a file that is open in the editor."""

from typing import NamedTuple

from lsprotocol.types import Location, Position

from editions.errors import EditionError
from frontends.common.cross_reference import Occurrence
from ir.span import Span
from toolkit.errors import UsageError
from toolkit.lsp.analysis import Analysis
from toolkit.lsp.choices import Choices
from toolkit.lsp.positions import Positions, source_of


class Document(NamedTuple):
    uri: str
    analysis: Analysis
    positions: Positions
    edition_problem: str | None  # With one, the text is read in the default edition, and its errors mean nothing.

    def occurrence_at(self, position: Position) -> Occurrence | None:
        return self.analysis.occurrence_at(self.positions.offset(position))

    def location(self, span: Span) -> Location:
        return Location(self.uri, self.positions.range(span))


def read_document(uri: str, path: str, language_id: str, text: str, choices: Choices, encoding: str) -> Document:
    """Raises `UsageError` for a file in no known language."""
    frontend = choices.frontend_for(path, language_id)
    problem = None
    if frontend.name == "jftt":
        try:
            frontend = frontend.for_edition(choices.edition_for(path))
        except (EditionError, UsageError, OSError) as error:
            problem = f"the edition cannot be used: {error}"
    source = source_of(text, path)
    return Document(uri, Analysis(frontend, source, choices.strict), Positions(source, text, encoding), problem)

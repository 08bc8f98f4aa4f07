"""The interface between a language and the driver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from frontends.common.diagnostics import Report
from frontends.common.limits import MAX_SOURCE_BYTES
from frontends.common.source import Source
from ir.named_tuple import NamedTuple
from ir.span import Span

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from editions.edition import Edition
    from frontends.common.cross_reference import Description
    from frontends.common.syntax import Node
    from ir.library import LibraryRoutine
    from ir.program import Module

Tree = TypeVar("Tree")


class Token(NamedTuple):
    """A keyword or symbol has its own text as `kind`; other kinds are upper-case words, such as NAME."""

    kind: str
    value: object
    span: Span


class Store(Protocol):
    """Keeps parser tables from one run to the next. It may forget anything."""

    def load(self, key: str) -> bytes | None: ...

    def save(self, key: str, data: bytes) -> None: ...


class Frontend(ABC, Generic[Tree]):
    """A language. Its package exports one instance as `FRONTEND`.

    The steps get the source as `report.source`, and `--strict` as `report.strict`. A step that finds an error reports
    it, and raises `CompileError` if it cannot go on. A step runs only if those before it reported no error.
    """

    name: str  # What follows --lang.
    title: str  # How prose spells the language.
    extensions: tuple[str, ...]  # Each with its dot.
    default_target: str | None = None  # None stands for the machine's native target.
    library_names: Mapping[LibraryRoutine, str] = {}  # What the course listing calls the run-time routines.

    @abstractmethod
    def tokens(self, report: Report) -> list[Token]:
        """The tokens of the source, for display. `parse` does its own lexing."""

    @abstractmethod
    def parse(self, report: Report, store: Store | None = None) -> Tree:
        """The syntax tree of the source."""

    @abstractmethod
    def check(self, tree: Tree, report: Report) -> None:
        """Report every semantic error, and note in the tree what `lower` needs."""

    @abstractmethod
    def lower(self, tree: Tree, source: Source) -> Module:
        """The IR of a tree that was checked without an error."""

    def for_edition(self, edition: Edition) -> Frontend[Tree]:
        """The frontend for an edition of JFTT. To any other language an edition is only a machine."""
        return self

    def inferred_types(self, tree: Tree) -> list[tuple[str, str]] | None:
        """Each top-level name of a checked tree with its type, or None if the language infers no types."""
        return None

    def inferred_types_of(self, nodes: Sequence[Node]) -> Mapping[Node, str]:
        """The types of those nodes of a checked tree that have an inferred one."""
        return {}

    def describe(self, name: str, symbol: object) -> Description | None:
        """What an editor shows of a symbol that the checker has entered in its `Scopes`; None for the bare name."""
        return None


def refuse_large_source(report: Report) -> None:
    if report.source.too_large:
        report.fatal(Span(1, 0, 0), f"the source is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB", stage="lex")

"""The cross-reference of a program: where each name is defined, where it is used, and what is visible there.

It is no analysis of its own. `Scopes` writes down here what the checker asks of it, if the report has a
cross-reference; an ordinary compilation has none, and never imports this file.

What is visible is a linked list that only grows at its head, so each use keeps its own view at no cost.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Literal

from frontends.common.source import Source
from ir.named_tuple import NamedTuple
from ir.span import NOWHERE, Span

Kind = Literal["variable", "constant", "parameter", "function", "label", "type", "constructor", "program"]

_WORD = re.compile(r"[\w?']+")


class Description(NamedTuple):
    """What a name stands for. `signature` is its declaration as the language would write it, with every type."""

    kind: Kind
    signature: str


class Definition:
    """One named thing. `symbol` is the checker's own record of it."""

    __slots__ = ("declarations", "name", "symbol")

    def __init__(self, name: str, symbol: object) -> None:
        self.name = name
        self.symbol = symbol
        self.declarations: list[Span] = []  # A forward declaration comes first. The library's names have none.


class Visible(NamedTuple):
    """The definitions of one name space, from the innermost outwards."""

    definition: Definition
    outer: "Visible | None"


class Occurrence(NamedTuple):
    """A name in the source. An undeclared one has no `definition`; `wanted` is what the checker took it for."""

    span: Span
    definition: Definition | None
    visible: tuple[Visible | None, ...]  # For each name space.
    wanted: str = "name"

    @property
    def declares(self) -> bool:
        return self.definition is not None and self.span in self.definition.declarations

    def definitions_in_scope(self) -> Iterator[Definition]:
        """Without those that an inner one hides."""
        for link in self.visible:
            seen = set()
            while link is not None:
                if link.definition.name not in seen:
                    seen.add(link.definition.name)
                    yield link.definition
                link = link.outer


class CrossReference:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.occurrences: dict[int, Occurrence] = {}  # By the offset at which each starts.
        self.extents: dict[int, Span] = {}  # The whole construct that the name at an offset heads.
        self.parameter_offsets: set[int] = set()
        self.visible: tuple[Visible | None, ...] = ()

    def new_name_space(self) -> "NameSpace":
        self.visible += (None,)
        return NameSpace(self, len(self.visible) - 1)

    def add(self, name: str, span: Span, definition: Definition | None, wanted: str = "name") -> Span | None:
        """Note the name that stands in `span`, and give its exact place."""
        if not name or span == NOWHERE:
            return None
        if span.end - span.start != len(name):  # A checker may give the whole declaration or call.
            words = _WORD.finditer(self.source.text, span.start, span.end)
            word = next((word for word in words if word[0] == name), None)
            if word is None:
                return None
            span = self.source.span(*word.span())
        self.occurrences[span.start] = Occurrence(span, definition, self.visible, wanted)
        return span


class NameSpace:
    """The part of a cross-reference that one `Scopes` writes."""

    def __init__(self, whole: CrossReference, number: int) -> None:
        self._whole = whole
        self._number = number
        self._at_opening: list[Visible | None] = []  # For each open scope.

    def open(self) -> None:
        self._at_opening.append(self._whole.visible[self._number])

    def close(self) -> None:
        self._show(self._at_opening.pop() if self._at_opening else None)

    def define(self, name: str, symbol: object, span: Span) -> Definition:
        """A new definition, which nothing can see yet; or the one that `span` is already known to declare."""
        known = self._whole.occurrences.get(span.start)
        if known and known.definition and known.span == span and known.declares:
            return known.definition
        definition = Definition(name, symbol)
        self.declare(definition, span)
        return definition

    def bind(self, name: str, symbol: object, span: Span) -> Definition:
        definition = self.define(name, symbol, span)
        if name:
            self._show(Visible(definition, self._whole.visible[self._number]))
        return definition

    def declare(self, definition: Definition, span: Span) -> None:
        if place := self._whole.add(definition.name, span, definition):
            definition.declarations.append(place)

    def use(self, name: str, span: Span, definition: Definition | None, wanted: str) -> None:
        self._whole.add(name, span, definition, wanted)

    def note_construct(self, name: Span, whole: Span) -> None:
        self._whole.extents[name.start] = whole

    def note_parameters(self, parameters: Iterable[Span]) -> None:
        for span in parameters:
            self._whole.parameter_offsets.update(range(span.start, span.end))

    def _show(self, innermost: Visible | None) -> None:
        visible = list(self._whole.visible)
        visible[self._number] = innermost
        self._whole.visible = tuple(visible)

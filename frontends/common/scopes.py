"""Nested scopes, with the errors that every language has about names."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar

from frontends.common.diagnostics import Fix, Note, Report, quote
from frontends.common.foreign_words import ForeignWords
from frontends.common.suggestions import closest, suggest
from frontends.common.syntax import Identifier, Node
from ir.named_tuple import NamedTuple
from ir.span import NOWHERE, Span

if TYPE_CHECKING:
    from frontends.common.cross_reference import Definition

Symbol = TypeVar("Symbol")

# Each suggestion looks at every visible name, so a file with thousands of errors gets them only for the first.
_MAX_ERRORS_WITH_SUGGESTIONS = 30


class _Binding(NamedTuple, Generic[Symbol]):
    symbol: Symbol
    span: Span
    depth: int
    definition: "Definition | None"  # In the cross-reference, if there is one.
    doubted: bool = False  # Its declaration had an error, so nobody knows what a use of the name means.


class Scopes(Generic[Symbol]):
    """One name space. It starts with one open scope; `with scopes:` opens another. Look-up takes constant time.

    For an editor it also writes each declaration and each use into the report's cross-reference.
    """

    def __init__(
        self,
        report: Report,
        keywords: Iterable[str] = (),
        advice: Mapping[str, str] | None = None,
        *,
        call_advice: Mapping[str, str] | None = None,
        foreign: ForeignWords | None = None,
        routine_depth: int | None = None,
        replacements: Mapping[str, str] | None = None,
    ) -> None:
        """For an unknown name, `keywords` are suggested too, and `advice` explains habits from other languages.

        `call_advice` is for names that are called, and `foreign` has the keywords and types of other languages. All
        three hold in any letter case. Scopes deeper than `routine_depth` are mere blocks, which do not report an
        unknown name anew. `replacements` has what to write for an unknown word, which it lists in lower case.
        """
        self._report = report
        self._keywords = keywords
        self._advice = advice or {}
        self._call_advice = call_advice or {}
        self._foreign = foreign
        self._routine_depth = routine_depth
        self._replacements = replacements or {}
        self._record = report.cross_reference.new_name_space() if report.cross_reference else None
        self._bindings: dict[str, list[_Binding[Symbol]]] = {}
        self._declared: list[list[str]] = [[]]
        self._unknown: list[set[str]] = [set()]
        self._announced: dict[int, dict[str, Span]] = {}  # By depth.

    def open(self) -> None:
        self._declared.append([])
        self._unknown.append(set())
        if self._record:
            self._record.open()

    def close(self) -> None:
        if self._record:
            self._record.close()
        self._announced.pop(len(self._declared), None)
        self._unknown.pop()
        for name in self._declared.pop():
            bindings = self._bindings[name]
            bindings.pop()
            if not bindings:
                del self._bindings[name]

    def __enter__(self) -> None:
        self.open()

    def __exit__(self, *exception: object) -> None:
        self.close()

    def announce(self, names: Iterable[Identifier]) -> None:
        """Say what the innermost scope is going to declare, so that a use which comes too early can be explained."""
        self._announced[len(self._declared)] = {name.text: name.span for name in names}

    def declared_later(self, name: str, remedy: str) -> Note | None:
        """A note on an unknown name that an open scope has announced."""
        span = next((names[name] for names in reversed(self._announced.values()) if name in names), None)
        return span and Note(f"it is declared here, but a name is visible only from its declaration on: {remedy}", span)

    def bind(self, name: str, symbol: Symbol, span: Span = NOWHERE) -> None:
        """Make `name` mean `symbol` to the end of the innermost scope, whatever it meant before."""
        definition = self._record.bind(name, symbol, span) if self._record else None
        self._bindings.setdefault(name, []).append(_Binding(symbol, span, len(self._declared), definition))
        self._declared[-1].append(name)

    def declare(self, name: str, symbol: Symbol, span: Span) -> bool:
        """Bind `name`; but if the innermost scope has it already, report that and return False."""
        if self.lookup_local(name) is not None:
            message = f"{quote(name)} is already declared in this scope"
            self._report.error(span, message, self.declared_here(name, "was first declared here"))
            self.doubt(name)
            self.note_unbound(name, symbol, span)
            return False
        self.bind(name, symbol, span)
        return True

    def doubt(self, name: str) -> None:
        """The declaration of a visible name had an error. From now on it resolves to None, without another one."""
        bindings = self._bindings[name]
        bindings[-1] = bindings[-1]._replace(doubted=True)

    def lookup_undoubted(self, name: str) -> Symbol | None:
        bindings = self._bindings.get(name)
        return bindings[-1].symbol if bindings and not bindings[-1].doubted else None

    def use(self, name: str, span: Span, what: str = "name") -> Symbol | None:
        """Like `lookup_undoubted`, for a name that stands at `span`."""
        bindings = self._bindings.get(name)
        if self._record:
            self._record.use(name, span, bindings[-1].definition if bindings else None, what)
        return bindings[-1].symbol if bindings and not bindings[-1].doubted else None

    def lookup(self, name: str) -> Symbol | None:
        bindings = self._bindings.get(name)
        return bindings[-1].symbol if bindings else None

    def lookup_local(self, name: str) -> Symbol | None:
        """What `name` means if the innermost scope declares it."""
        bindings = self._bindings.get(name)
        return bindings[-1].symbol if bindings and bindings[-1].depth == len(self._declared) else None

    def resolve(
        self,
        name: str,
        span: Span,
        what: str = "name",
        hint: Note | str | None = None,
        called: bool = False,
        fits: Callable[[Symbol], bool] = lambda symbol: True,
    ) -> Symbol | None:
        """Look `name` up; if it is unknown, report `undeclared WHAT 'name'` and return None.

        It is reported once in the scope where its declaration seems to be missing. Only a symbol that `fits` the use
        is suggested.
        """
        symbol = self.use(name, span, what)
        if name in self._bindings:
            return symbol
        if self.was_reported(name):
            return None
        depth = 1 if called else min(len(self._unknown), self._routine_depth or len(self._unknown))
        depth = min([depth, *(outer for outer, names in self._announced.items() if name in names)])
        meant = None if hint else self._closest(name, fits)
        if not (hint or (meant and meant.lower() == name.lower())):
            hint = self._advice_on(name, called) or self._as_foreign(name, called, is_misspelt=bool(meant))
        replacement = self._replacements.get(name.lower())
        if meant and not hint:
            replacement = meant
            hint = suggest(meant, name)
            if meant in self._bindings:  # The misspelling may be in that declaration.
                depth = min(depth, self._bindings[meant][-1].depth)
        self._unknown[depth - 1].add(name)
        fix = None
        if replacement and self._report.source.text.startswith(name, span.start):
            fix = Fix(span._replace(end=span.start + len(name)), replacement)
        self._report.error(span, f"undeclared {what} {quote(name)}", hint, fix)
        return None

    def was_reported(self, name: str) -> bool:
        """Whether an open scope has had the error that `name` is undeclared."""
        return any(name in names for names in self._unknown)

    def _closest(self, name: str, fits: Callable[[Symbol], bool]) -> str | None:
        if self._report.error_count >= _MAX_ERRORS_WITH_SUGGESTIONS:
            return None
        visible = [other for other, bindings in self._bindings.items() if fits(bindings[-1].symbol)]
        return closest(name, [*visible, *self._keywords])

    def _advice_on(self, name: str, called: bool) -> str | None:
        table = {**self._advice, **self._call_advice} if called else self._advice
        return next((advice for word, advice in table.items() if word.lower() == name.lower()), None)

    def _as_foreign(self, name: str, called: bool, is_misspelt: bool) -> str | None:
        """A type's word, such as 'long' or 'double', makes a likely name too, so it gives way to a suggestion."""
        foreign = self._foreign
        if foreign is None or not foreign.advice(name):
            return None
        is_type = name.lower() not in foreign.keywords
        if is_type and is_misspelt:
            return None
        if is_type and called:
            return foreign.message(name)
        return f"{foreign.message(name)}; {foreign.advice(name)}"

    def declared_here(self, name: str, phrase: str = "is declared here") -> Note | None:
        """A note that points at the declaration of a visible name; None for a name from the library."""
        span = self._bindings[name][-1].span
        return None if span == NOWHERE else Note(f"{quote(name)} {phrase}", span)

    # The rest tells the cross-reference what declaring and resolving do not.

    def note_completion(self, name: str, span: Span) -> None:
        """The definition at `span` is that of the visible `name`, which was only declared so far."""
        if self._record and (definition := self._bindings[name][-1].definition):
            self._record.declare(definition, span)

    def note_unbound(self, name: str, symbol: object, span: Span) -> None:
        """A definition that no use can refer to."""
        if self._record:
            self._record.define(name, symbol, span)

    def note_construct(self, name: Span, whole: Span) -> None:
        """The name heads a routine or another construct. What is defined within that is listed under it."""
        if self._record:
            self._record.note_construct(name, whole)

    def note_parameters(self, parameters: Sequence[Node]) -> None:
        if self._record:
            self._record.note_parameters(parameter.span for parameter in parameters)

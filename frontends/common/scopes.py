"""Nested scopes, with the errors that every language has about names."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from frontends.common.diagnostics import Note, Report, quote
from frontends.common.foreign_words import ForeignWords
from frontends.common.suggestions import closest, suggest
from frontends.common.syntax import Identifier
from ir.span import NOWHERE, Span

Symbol = TypeVar("Symbol")

# Each suggestion looks at every visible name, so a file with thousands of errors gets them only for the first.
_MAX_ERRORS_WITH_SUGGESTIONS = 30


class _Binding(NamedTuple, Generic[Symbol]):
    symbol: Symbol
    span: Span
    depth: int
    doubted: bool = False  # Its declaration had an error, so nobody knows what a use of the name means.


class Scopes(Generic[Symbol]):
    """One name space. It starts with one open scope; `with scopes:` opens another. Look-up takes constant time."""

    def __init__(
        self,
        report: Report,
        keywords: Iterable[str] = (),
        advice: Mapping[str, str] | None = None,
        *,
        call_advice: Mapping[str, str] | None = None,
        foreign: ForeignWords | None = None,
        routine_depth: int | None = None,
    ) -> None:
        """For an unknown name, `keywords` are suggested too, and `advice` explains habits from other languages.

        `call_advice` is for names that are called, and `foreign` has the keywords and types of other languages. All
        three hold in any letter case. Scopes deeper than `routine_depth` are mere blocks, which do not report an
        unknown name anew.
        """
        self._report = report
        self._keywords = keywords
        self._advice = advice or {}
        self._call_advice = call_advice or {}
        self._foreign = foreign
        self._routine_depth = routine_depth
        self._bindings: dict[str, list[_Binding[Symbol]]] = {}
        self._declared: list[list[str]] = [[]]
        self._unknown: list[set[str]] = [set()]
        self._announced: dict[int, dict[str, Span]] = {}  # By depth.

    def open(self) -> None:
        self._declared.append([])
        self._unknown.append(set())

    def close(self) -> None:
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
        self._bindings.setdefault(name, []).append(_Binding(symbol, span, len(self._declared)))
        self._declared[-1].append(name)

    def declare(self, name: str, symbol: Symbol, span: Span) -> bool:
        """Bind `name`; but if the innermost scope has it already, report that and return False."""
        if self.lookup_local(name) is not None:
            message = f"{quote(name)} is already declared in this scope"
            self._report.error(span, message, self.declared_here(name, "was first declared here"))
            self.doubt(name)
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
        bindings = self._bindings.get(name)
        if bindings:
            return None if bindings[-1].doubted else bindings[-1].symbol
        if self.was_reported(name):
            return None
        depth = 1 if called else min(len(self._unknown), self._routine_depth or len(self._unknown))
        depth = min([depth, *(outer for outer, names in self._announced.items() if name in names)])
        meant = None if hint else self._closest(name, fits)
        if not (hint or (meant and meant.lower() == name.lower())):
            hint = self._advice_on(name, called) or self._as_foreign(name, called, is_misspelt=bool(meant))
        if meant and not hint:
            hint = suggest(meant, name)
            if meant in self._bindings:  # The misspelling may be in that declaration.
                depth = min(depth, self._bindings[meant][-1].depth)
        self._unknown[depth - 1].add(name)
        self._report.error(span, f"undeclared {what} {quote(name)}", hint)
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

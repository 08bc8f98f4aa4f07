"""Resolves the names in the expressions of a language whose variables and routines share one name space."""

from collections.abc import Callable
from typing import Any, Generic

from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Report, quote
from frontends.common.routines import Routine, SomeRoutine, declare_routine
from frontends.common.scopes import Scopes, Symbol
from frontends.common.syntax import Identifier
from ir.span import Span


class Names(Generic[Symbol]):
    """`early_call_remedy` says how to call a routine above its definition; `describe` names a kind of symbol."""

    def __init__(
        self, scopes: Scopes[Symbol], report: Report, early_call_remedy: str, describe: Callable[[Symbol], str]
    ) -> None:
        self._scopes = scopes
        self._report = report
        self._early_call_remedy = early_call_remedy
        self._describe = describe
        self.blame = Blame(report)
        self._disputed: set[Routine[Any]] = set()  # Definitions that contradict their declarations.
        self.first_calls: dict[Routine[Any], Span] = {}

    def declare(self, routine: SomeRoutine) -> SomeRoutine:
        """Like `declare_routine`. If two headings clash, either may be wrong, so no call is held against them."""
        earlier: object = self._scopes.lookup_local(routine.name)
        completes = isinstance(earlier, Routine) and not earlier.defined and routine.defined
        symbol = declare_routine(routine, self._scopes, self._report)
        if earlier is not None and symbol is not earlier:
            self.blame.excuse_uses(earlier)
            self.blame.excuse_uses(routine)
            if completes:
                self._disputed.add(routine)
        return symbol

    def doubt_parameters(self, routine: Routine[Any]) -> None:
        """In the body of a definition that contradicts its declaration, the parameters may be what is wrong."""
        if routine in self._disputed:
            for parameter in routine.parameters:
                self._scopes.doubt(parameter.name)

    def value(self, name: str, span: Span, what: str) -> Symbol | None:
        """What a name that is not called means. An unknown one is reported as an undeclared `what`."""
        scopes = self._scopes
        symbol = scopes.use(name, span)
        if symbol is None:
            hint = scopes.declared_later(name, "move it up")
            scopes.resolve(name, span, what, hint, fits=lambda other: not isinstance(other, Routine))
        return symbol

    def callee(self, name: Identifier, what: str) -> Routine[Any] | None:
        """The routine that a call names. Anything else is reported."""
        scopes = self._scopes
        text = name.text
        symbol = scopes.use(text, name.span)
        if isinstance(symbol, Routine):
            self.first_calls.setdefault(symbol, name.span)
            return symbol
        if symbol is None:
            hint = scopes.declared_later(text, self._early_call_remedy)
            scopes.resolve(text, name.span, what, hint, called=True, fits=lambda other: isinstance(other, Routine))
        else:
            message = f"{quote(text)} is {self._describe(symbol)}, so it cannot be called"
            self.blame.error([Suspect(symbol, "a routine")], name.span, message, scopes.declared_here(text))
        return None

    def check_defined(self, routine: Routine[Any], hint: str | None = None) -> None:
        """At the end of its scope, a routine that was only declared is an error if it is called, or else a warning."""
        if routine.defined or self._scopes.lookup_undoubted(routine.name) is not routine:
            return
        if call := self.first_calls.get(routine):
            message = f"{quote(routine.name)} is called, but never defined"
            self._report.error(call, message, routine.declared_here(), hint)
        else:
            self._report.warning(routine.span, f"{quote(routine.name)} is declared, but never defined")

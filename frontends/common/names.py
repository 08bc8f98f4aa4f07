"""Resolves the names in the expressions of a language whose variables and routines share one name space."""

from collections.abc import Callable
from typing import Any, Generic

from frontends.common.diagnostics import Report, quote
from frontends.common.routines import Routine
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
        self.first_calls: dict[Routine[Any], Span] = {}

    def value(self, name: str, span: Span, what: str) -> Symbol | None:
        """What a name that is not called means. An unknown one is reported as an undeclared `what`."""
        scopes = self._scopes
        return scopes.lookup(name) or scopes.resolve(name, span, what, scopes.declared_later(name, "move it up"))

    def callee(self, name: Identifier, what: str) -> Routine[Any] | None:
        """The routine that a call names. Anything else is reported."""
        scopes = self._scopes
        text = name.text
        symbol = scopes.lookup(text)
        if isinstance(symbol, Routine):
            self.first_calls.setdefault(symbol, name.span)
            return symbol
        if symbol is None:
            scopes.resolve(text, name.span, what, scopes.declared_later(text, self._early_call_remedy))
        else:
            message = f"{quote(text)} is {self._describe(symbol)}, so it cannot be called"
            self._report.error(name.span, message, scopes.declared_here(text))
        return None

    def check_defined(self, routine: Routine[Any], hint: str | None = None) -> None:
        """At the end of its scope, a routine that was only declared is an error if it is called, or else a warning."""
        if routine.defined or self._scopes.lookup(routine.name) is not routine:
            return
        if call := self.first_calls.get(routine):
            message = f"{quote(routine.name)} is called, but never defined"
            self._report.error(call, message, routine.declared_here(), hint)
        else:
            self._report.warning(routine.span, f"{quote(routine.name)} is declared, but never defined")

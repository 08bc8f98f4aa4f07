"""Routines as a checker sees them: declared first and defined later, and called with the right arguments."""

from collections.abc import Hashable, Sequence
from typing import Any, Generic, TypeVar

from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.limits import MAX_ROUTINE_NESTING
from frontends.common.scopes import Scopes
from frontends.common.syntax import Structure
from ir.named_tuple import NamedTuple
from ir.span import NOWHERE, Span

# A language's own representation. Types compare with == and print as the language spells them.
Type = TypeVar("Type")


class Parameter(NamedTuple, Generic[Type]):
    name: str
    type: Type
    by_reference: bool = False
    span: Span = NOWHERE


class Routine(Structure, Generic[Type]):
    """The symbol of a procedure or function. `span` is that of its name, or NOWHERE for one from the library."""

    name: str
    span: Span
    parameters: Sequence[Parameter[Type]]
    result: Type | None
    defined: bool = True  # False while there is only a declaration.

    def declared_here(self) -> Note | None:
        return None if self.span == NOWHERE else Note(f"{quote(self.name)} is declared here", self.span)

    def suspect(self, should_be: Hashable) -> Suspect | None:
        """This routine's heading as the possible cause of an error; those of the library are above suspicion."""
        return None if self.span == NOWHERE else Suspect(self, should_be)

    def describe_argument(self, index: int) -> str:
        return f"argument {index + 1} of {quote(self.name)}"

    def parameter_here(self, index: int) -> Note | None:
        parameter = self.parameters[index]
        return None if parameter.span == NOWHERE else Note("the parameter is declared here", parameter.span)


SomeRoutine = TypeVar("SomeRoutine", bound=Routine[Any])


def declare_routine(routine: SomeRoutine, scopes: Scopes[Any], report: Report) -> SomeRoutine:
    """Enter a declaration or a definition in the innermost scope, and return the symbol that calls will find.

    A definition completes an earlier declaration of that scope, which must have the same types and modes.
    """
    earlier = scopes.lookup_local(routine.name)
    if not (routine.defined and isinstance(earlier, type(routine)) and not earlier.defined):
        scopes.declare(routine.name, routine, routine.span)
        return routine
    earlier.defined = True
    scopes.note_completion(routine.name, routine.span)
    if difference := _first_difference(earlier, routine):
        span, detail = difference
        message = f"the definition of {quote(routine.name)} does not match its declaration: {detail}"
        report.error(span, message, earlier.declared_here())
        scopes.bind(routine.name, routine, routine.span)
        scopes.doubt(routine.name)
        return routine
    return earlier


def _first_difference(declared: Routine[Any], defined: Routine[Any]) -> tuple[Span, str] | None:
    if len(declared.parameters) != len(defined.parameters):
        wanted = count(len(declared.parameters), "parameter")
        return defined.span, f"it was declared with {wanted}, not {len(defined.parameters)}"
    for number, (old, new) in enumerate(zip(declared.parameters, defined.parameters, strict=True), 1):
        span = defined.span if new.span == NOWHERE else new.span
        if old.type != new.type:
            return span, f"parameter {number} was declared as {old.type}, not {new.type}"
        if old.by_reference != new.by_reference:
            return span, f"parameter {number} was declared as passed by {'reference' if old.by_reference else 'value'}"
    if declared.result != defined.result:
        return defined.span, f"it was declared to return {declared.result or 'nothing'}"
    return None


def check_routine_depth(depth: int, span: Span, report: Report) -> None:
    """Refuse a routine that lies within too many others."""
    if depth > MAX_ROUTINE_NESTING:
        report.fatal(span, f"routines nest deeper than the limit of {MAX_ROUTINE_NESTING:,} levels")


def check_argument_count(routine: Routine[Any], given: int, span: Span, report: Report | Blame) -> bool:
    """Report a call with too few or too many arguments. True if the number is right."""
    if given == len(routine.parameters):
        return True
    message = (
        f"{quote(routine.name)} takes {count(len(routine.parameters), 'argument')}, but is given {given or 'none'}"
    )
    if isinstance(report, Blame):
        report.error([routine.suspect(count(given, "parameter"))], span, message, routine.declared_here())
    else:
        report.error(span, message, routine.declared_here())
    return False

"""Checks Llama's calls of functions and constructors.

A function has one type in the whole program. What its body leaves open, its first call settles; so when a later call
wants another type, the error points at the first one.
"""

from typing import Protocol

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.llama import mismatches, syntax, types
from frontends.llama.constraints import RESULT, Constraints
from frontends.llama.environment import Environment
from frontends.llama.library import COUNTER_STEPS
from frontends.llama.patterns import PatternChecker, is_bare_constructor
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Function, Origin, Type, Unknown, resolve, spell
from ir.span import Span

_ONE_TYPE = "a function has one type in the whole program: Llama has no polymorphism"


class Inference(Protocol):
    """What checks the arguments."""

    def infer(self, expression: syntax.Expression) -> Type: ...

    def expect(self, expression: syntax.Expression, expected: Type, *hints: Note | str | None) -> None: ...


def _is_open(parameter: Type) -> bool:
    """Whether the type of a parameter, or a direct part of it, is still unknown."""
    parameter = resolve(parameter)
    return any(isinstance(resolve(part), Unknown) for part in (parameter, *parameter.parts))


class CallChecker:
    def __init__(
        self,
        report: Report,
        environment: Environment,
        constraints: Constraints,
        patterns: PatternChecker,
        inference: Inference,
    ) -> None:
        self.report = report
        self.environment = environment
        self.constraints = constraints
        self.blame = constraints.blame
        self.patterns = patterns
        self.inference = inference
        self._open_parameters: dict[Symbol, list[int]] = {}  # The positions whose types a function leaves to callers.
        self._first_calls: dict[Symbol, syntax.Call] = {}  # Of those functions.

    def note_definition(self, function: Symbol) -> None:
        """The body of a function has been checked."""
        parameters = function.type.parts[:-1]
        self._open_parameters[function] = [position for position, each in enumerate(parameters) if _is_open(each)]

    def call(self, call: syntax.Call, compared_in: syntax.Binary | None = None) -> Type:
        """`compared_in` is the comparison that the call begins, if any."""
        callee = self.environment.use(call.callee, called=True)
        if self._has_foreign_argument(call.arguments):
            return Unknown()
        function = resolve(callee.type)
        if isinstance(function, Unknown):
            function = Function([Unknown() for _ in call.arguments], Unknown(), Origin("this call", call.span))
            types.bind(resolve(callee.type), function)
            self.constraints.restrict(function.result, RESULT, call.span)
        if not isinstance(function, Function) or len(function.parameters) != len(call.arguments):
            self._infer_surplus(call.arguments)
            self._refuse_call(call, function)
            return Unknown()
        if not self._arguments(call, function, compared_in):
            return Unknown()
        counter = call.arguments[0]
        if callee.kind is Kind.LIBRARY and callee.name in COUNTER_STEPS and isinstance(counter, syntax.Name):
            counter.symbol.direct_uses += counter.symbol.kind is Kind.MUTABLE
        return function.result

    def _arguments(self, call: syntax.Call, function: Function, compared_in: syntax.Binary | None) -> bool:
        """Check the arguments. False if the call wants the function at a second type, its result's perhaps too."""
        callee = call.callee.symbol
        open_positions = self._open_parameters.get(callee, ())
        first_call = self._first_calls.setdefault(callee, call) if open_positions else call
        for position, (argument, parameter) in enumerate(zip(call.arguments, function.parameters, strict=True)):
            if first_call is not call and position in open_positions:
                if not self._argument_of_later_call(call, position, parameter, first_call):
                    self._infer_surplus(call.arguments[position + 1 :])
                    return False
            elif compared_in and argument is call.arguments[-1] and types.is_basic(parameter, "bool"):
                self.inference.expect(
                    argument, parameter, mismatches.parentheses_hint(compared_in, call, self.report.source)
                )
            else:
                self.inference.expect(argument, parameter)
        return True

    def _argument_of_later_call(self, call: syntax.Call, position: int, parameter: Type, first: syntax.Call) -> bool:
        """Check an argument whose type the `first` call has settled. True if it fits."""
        argument = call.arguments[position]
        found = self.inference.infer(argument)
        clash = types.unify(found, parameter)
        if clash is None:
            return True
        if mismatches.is_cell(argument) and mismatches.holds(resolve(found), resolve(parameter)):
            self.constraints.report_clash(clash, found, parameter, argument)
            return False
        name = quote(call.callee.name)
        write = types.Speller()
        message = f"this expression has type {write(found)}, but {write(parameter)} is expected"
        message += f": {name} was already used at that type"
        used = Note(f"{name} is first used here", first.arguments[position].span)
        suspect = Suspect(call.callee.symbol, write(clash.found))
        self.blame.error([suspect], argument.span, message, used, _ONE_TYPE)
        return False

    def _has_foreign_argument(self, arguments: list[syntax.Expression]) -> bool:
        """Report a word like `or` or `endif` among the arguments. It is that word alone which makes this a call."""
        for argument in arguments:
            if self.environment.is_foreign(argument):
                self.inference.infer(argument)
                return True
        return False

    def _infer_surplus(self, arguments: list[syntax.Expression]) -> None:
        """Look into the arguments of a call that has had its error."""
        for argument in arguments:
            if is_bare_constructor(argument):
                argument.type = Unknown()
            else:
                self.inference.infer(argument)

    def _refuse_call(self, call: syntax.Call, found: Type) -> None:
        name = quote(call.callee.name)
        callee = call.callee.symbol
        given = len(call.arguments)
        origin = found.origin and Note(f"its type, {spell(found)}, comes from {found.origin.phrase}", found.origin.span)
        suspects = [] if callee.kind is Kind.LIBRARY else [Suspect(callee, (Function, given))]
        if not (found.origin and found.origin.in_library):
            suspects.append(Suspect(found, (Function, given)))
        if not isinstance(found, Function):
            message = f"{name} is not a function: it has type {spell(found)}"
            self.blame.error(suspects, call.callee.span, message, origin, self._missing_semicolon(call, 0))
            return
        takes = len(found.parameters)
        message = f"{name} takes {count(takes, 'argument')}, but is given {given}"
        hint: Note | str | None = None
        if given < takes:
            message += ": there is no partial application"
            if mismatches.precedes_minus(call, self.report.source):
                hint = "a negative argument needs parentheses: 'f x (-1)'"
        else:
            hint = self._missing_semicolon(call, takes)
            if any(is_bare_constructor(each) or mismatches.takes_arguments(each) for each in call.arguments[:takes]):
                hint = hint or "an argument that is itself a call needs parentheses"
        self.blame.error(suspects, call.span, message, origin, hint)

    def _missing_semicolon(self, call: syntax.Call, takes: int) -> Note | None:
        """A hint for a call whose first surplus argument starts a line."""
        last = [call.callee, *call.arguments][takes].span
        line = self.report.source.position(last.end)[0]
        if call.arguments[takes].span.line == line:
            return None
        return Note("a ';' is probably missing here", Span(line, last.end, last.end))

    def construction(self, construction: syntax.Construction) -> Type:
        if self._has_foreign_argument(construction.arguments):
            return Unknown()
        fields = self.patterns.fields_of(construction, construction.arguments)
        if fields is None:
            self._infer_surplus(construction.arguments)
            return Unknown()
        for argument, field in zip(construction.arguments, fields, strict=True):
            self.inference.expect(argument, field)
        return types.User(construction.constructor.owner, Origin("this constructor", construction.span))

"""Checks patterns: their types, and whether those of a `match` are exhaustive and none is redundant."""

from collections.abc import Sequence

from frontends.common.blame import Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.common.literals import check_integer
from frontends.llama import syntax, types
from frontends.llama.constraints import Constraints
from frontends.llama.decisions import TooComplexError, compile_match
from frontends.llama.environment import Environment
from frontends.llama.symbols import Kind
from frontends.llama.types import INTEGER_BITS, Origin, Type


def is_bare_constructor(argument: syntax.Pattern | syntax.Expression) -> bool:
    """In a call with too many arguments, those after such a one may be its own."""
    if isinstance(argument, syntax.ConstructorPattern):
        return not argument.fields
    return isinstance(argument, syntax.Construction) and not argument.arguments


class PatternChecker:
    def __init__(self, report: Report, environment: Environment, constraints: Constraints) -> None:
        self._report = report
        self._environment = environment
        self._constraints = constraints

    def check(self, pattern: syntax.Pattern, expected: Type) -> bool:
        """Bind the names of a pattern in the current scope. Returns whether it is sound enough to be compiled."""
        errors_before = self._constraints.blame.error_count
        binders: list[syntax.Binder] = []
        resolved = self._check(pattern, expected, binders)
        self._environment.bind(binders, "pattern")
        return resolved and self._constraints.blame.error_count == errors_before

    def _check(self, pattern: syntax.Pattern, expected: Type, binders: list[syntax.Binder]) -> bool:
        if isinstance(pattern, syntax.Binder):
            self._environment.new_symbol(pattern, Kind.CONSTANT, expected)
            binders.append(pattern)
            return True
        origin = Origin("this pattern", pattern.span)
        if isinstance(pattern, syntax.LiteralPattern):
            if pattern.kind == "int":
                check_integer(abs(int(pattern.value)), INTEGER_BITS, pattern.span, self._report, pattern.value < 0)
            self._constraints.equate(types.Basic(pattern.kind, origin), expected, pattern)
            return True
        fields = self.fields_of(pattern, pattern.fields)
        if pattern.constructor:
            self._constraints.equate(types.User(pattern.constructor.owner, origin), expected, pattern)
        if fields is None:
            for part in pattern.fields:
                if not is_bare_constructor(part):
                    self._check(part, types.Unknown(), binders)
            return False
        resolved = [self._check(part, field, binders) for part, field in zip(pattern.fields, fields, strict=True)]
        # A field whose type is unknown has had its error, and nothing keeps its patterns alike.
        return all(resolved) and not any(type(f) is types.Unknown for f in fields)

    def fields_of(
        self,
        use: syntax.ConstructorPattern | syntax.Construction,
        arguments: Sequence[syntax.Pattern | syntax.Expression],
    ) -> list[Type] | None:
        """Look up the constructor of a pattern or expression, and give each argument's type; None after an error."""
        constructor = self._environment.constructor(use.name, use.span)
        if constructor is None:
            return None
        use.constructor = constructor
        given = len(arguments)
        takes = len(constructor.fields)
        if takes == given:
            # A field of an undeclared type takes anything, each time anew.
            return [types.Unknown() if isinstance(field, types.Unknown) else field for field in constructor.fields]
        message = f"{quote(use.name)} takes {count(takes, 'argument')}, but is given {given}"
        hint = None
        if given > takes and any(map(is_bare_constructor, arguments[:takes])):
            hint = "a constructor with arguments needs parentheses when it is an argument itself"
        defined = Note("it is defined here", constructor.span)
        self._constraints.blame.error([Suspect(constructor, given)], use.span, message, defined, hint)
        return None

    def compile(self, match: syntax.Match) -> None:
        """Build the decision tree of a match with sound patterns, and warn of what it shows."""
        keyword = match.span._replace(end=match.span.start + len("match"))
        try:
            match.decisions = compile_match([clause.pattern for clause in match.clauses])
        except TooComplexError:
            self._report.error(keyword, "this match is too complex to compile", "split it into nested matches")
            return
        if example := match.decisions.missing_example():
            self._report.warning(keyword, f"this match is not exhaustive: no clause fits {example}")
        for clause in match.clauses:
            if clause.pattern not in match.decisions.leaves:
                message = "this clause is never chosen: those before it fit all its values"
                self._report.warning(clause.pattern.span, message)

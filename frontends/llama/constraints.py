"""Solves the constraints of type inference (Hindley-Milner without polymorphism: see types.py), and words the errors.

Equations are solved at once. A side condition, such as "no array", is tested at once if its type is known, and
otherwise when the whole program has been seen; then the types that are still unknown become int.

A node of a type stands for the place that made it, such as an annotation. So it is the nodes of a clash that are the
suspects (see common/blame.py), and a wrong annotation gets one error however far its type has flowed.
"""

from collections.abc import Callable

from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Note, Report, count, quote
from frontends.llama import syntax, types
from frontends.llama.mismatches import FORGOTTEN_DEREFERENCE, explain_clash, holds, is_cell, is_string
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Array, Clash, Function, Origin, Reference, Type, Unknown, is_basic, resolve, spell
from ir.named_tuple import NamedTuple
from ir.span import Span


class Condition(NamedTuple):
    holds: Callable[[Type], bool]
    message: str  # With {} for the type.
    hint: Callable[[Type], str | None]


def _is_no_array(type_: Type) -> bool:
    return not isinstance(type_, Array)


def _is_no_function(type_: Type) -> bool:
    return not isinstance(type_, Function)


def _is_ordered(type_: Type) -> bool:
    return is_basic(type_, "int", "float", "char")


def _wrapping_hint(type_: Type) -> str:
    written = f"({spell(type_)})" if isinstance(type_, Function) else spell(type_)
    return f"a constructor can hold one, as in 'type box = Box of {written}'"


def _comparison_hint(type_: Type) -> str | None:
    if isinstance(type_, Reference):
        return FORGOTTEN_DEREFERENCE
    if is_string(type_):
        return "strcmp compares strings"
    return "compare them element by element" if isinstance(type_, Array) else None


IN_REFERENCE = (
    Condition(_is_no_array, "there can be no reference to an array, and this one would hold {}", _wrapping_hint),
)
IN_ARRAY = (
    Condition(
        _is_no_array,
        "there can be no array of arrays, and these elements would have type {}",
        lambda type_: "one array can have several dimensions, as in 'let mutable a [3, 4]'",
    ),
)
RESULT = (
    Condition(_is_no_array, "a function cannot return an array, and this result has type {}", _wrapping_hint),
    Condition(_is_no_function, "a function cannot return a function, and this result has type {}", _wrapping_hint),
)
COMPARED = (
    Condition(_is_no_array, "cannot compare arrays, and these operands have type {}", _comparison_hint),
    Condition(_is_no_function, "cannot compare functions, and these operands have type {}", _comparison_hint),
)
ORDERED = (
    Condition(
        _is_ordered, "only int, float or char values have an order, and these operands have type {}", _comparison_hint
    ),
)


class Constraints:
    def __init__(self, report: Report) -> None:
        self._report = report
        self.blame = Blame(report)
        # The types of mutables that are annotated as references, until an assignment shows that this is meant.
        self.unproven_references: set[Type] = set()
        self._postponed: list[tuple[Type, tuple[Condition, ...], Span]] = []
        self._dimensions: list[tuple[int, Array, Span]] = []

    def equate(
        self, found: Type, expected: Type, place: syntax.Expression | syntax.Pattern, *hints: Note | str | None
    ) -> bool:
        """Demand that an expression or pattern, which has type `found`, has type `expected`. True if it has."""
        clash = types.unify(found, expected)
        if clash:
            self.report_clash(clash, found, expected, place, *hints)
        return clash is None

    def report_clash(
        self,
        clash: Clash,
        found: Type,
        expected: Type,
        place: syntax.Expression | syntax.Pattern,
        *hints: Note | str | None,
    ) -> None:
        write = types.Speller()
        span = place.span
        what = "expression" if isinstance(place, syntax.Expression) else "pattern"
        message = f"this {what} has type {write(found)}, but {write(expected)} is expected"
        if isinstance(clash.found, Unknown) or isinstance(clash.expected, Unknown):
            unknown = clash.found if isinstance(clash.found, Unknown) else clash.expected
            message += f", so {write(unknown)} would have to contain itself"
            forgotten = FORGOTTEN_DEREFERENCE if isinstance(clash.found, Reference) else None
            self.blame.error([Suspect(unknown, "recursive")], span, message, forgotten)
            return
        whole = place if isinstance(place, syntax.Expression) and clash.found is resolve(found) else None
        origins = [_origin_note(part, span, write) for part in clash]
        advice = self._annotation_hint(clash) or explain_clash(clash, whole, self._report.source)
        suspects = _suspects(clash, place)
        if is_cell(whole) and holds(clash.found, clash.expected):
            # Each missing '!' is a slip of its own, unless an earlier error has cast doubt on these types.
            suspects = [suspect for suspect in suspects if self.blame.is_suspected(suspect)]
            types.unify(clash.found.parts[0], clash.expected)
        self.blame.error(suspects, span, message, *origins, *advice, *hints)

    def _annotation_hint(self, clash: Clash) -> list[Note | str | None]:
        for one, other in (clash, clash[::-1]):
            if one in self.unproven_references and holds(one, other):
                held = spell(one.parts[0])
                return [f"the annotation is the type of what the mutable holds: write '{held}', not '{spell(one)}'"]
        return []

    def restrict(self, type_: Type, conditions: tuple[Condition, ...], span: Span) -> bool:
        """Demand that a type meets the conditions. False if it is already known not to."""
        if isinstance(resolve(type_), Unknown):
            self._postponed.append((type_, conditions, span))
            return True
        return self._test(resolve(type_), conditions, span)

    def require_dimension(self, number: int, array: Array, span: Span) -> None:
        self._dimensions.append((number, array, span))

    def finish(self, symbols: list[Symbol]) -> None:
        """Test what was postponed, and leave no unknown in the types of `symbols`."""
        # One wrong type may break the same condition at every place that it flows through.
        broken: set[tuple[Type, tuple[Condition, ...]]] = set()
        for type_, conditions, span in self._postponed:
            key = resolve(type_), conditions
            if not isinstance(key[0], Unknown) and key not in broken and not self._test(*key, span):
                broken.add(key)
        for number, array, span in sorted(self._dimensions, key=lambda demand: -demand[0]):
            if array.rank is None:
                types.unify(array.parts[1], types.Rank(number, Origin("this 'dim'", span)))
            elif array.rank < number:
                message = f"there is no dimension {number} in an array of {count(array.rank, 'dimension')}"
                rank = resolve(array.parts[1])
                self.blame.error([Suspect(rank, (types.Rank, number))], span, message, _origin_note(rank, span, spell))
        if not self.blame.error_count:
            self._settle_unknowns(symbols)

    def _test(self, type_: Type, conditions: tuple[Condition, ...], span: Span) -> bool:
        for condition in conditions:
            if not condition.holds(type_):
                message = condition.message.format(spell(type_))
                # Each comparison is a slip of its own; the other conditions are about where the type came from.
                suspect = None if conditions in (COMPARED, ORDERED) else Suspect(type_, condition.holds)
                self.blame.error([suspect], span, message, _origin_note(type_, span, spell), condition.hint(type_))
                return False
        return True

    def _settle_unknowns(self, symbols: list[Symbol]) -> None:
        seen: set[Type] = set()
        for symbol in symbols:
            unknowns = list(types.unknowns(symbol.type, seen))
            if unknowns:
                before = spell(symbol.type)
                for unknown in unknowns:
                    types.bind(unknown, types.Basic("int"))
                message = f"the type of {quote(symbol.name)} is not determined: nothing settles {before}"
                self._report.warning(symbol.span, message, f"it becomes {spell(symbol.type)}; annotate it to choose")


def _origin_note(type_: Type, error_span: Span, write: Callable[[Type], str]) -> Note | None:
    if type_.origin is None:
        return None
    phrase = type_.origin.phrase
    span = type_.origin.span
    what = f"an array of {count(type_.label, 'dimension')}" if isinstance(type_, types.Rank) else write(type_)
    return Note(f"{what} comes from {phrase}", None if span == error_span else span)


def _suspects(clash: Clash, place: syntax.Expression | syntax.Pattern) -> list[Suspect]:
    """The two nodes, unless they are the library's; and the name whose type was found, which may have it from there."""
    suspects = [
        Suspect(one, _outline(other))
        for one, other in (clash, clash[::-1])
        if not (one.origin and one.origin.in_library)
    ]
    while isinstance(place, syntax.Dereference):
        place = place.reference
    if isinstance(place, syntax.Call):
        place = place.callee
    if isinstance(place, syntax.Name) and place.symbol.kind is not Kind.LIBRARY:
        suspects.append(Suspect(place.symbol, _outline(clash.expected)))
    return suspects


def _outline(type_: Type) -> tuple[type[Type], object]:
    return type(type_), type_.label

"""Solves the constraints of type inference (Hindley-Milner without polymorphism: see types.py), and words the errors.

Equations are solved at once. A side condition, such as "no array", is tested at once if its type is known, and
otherwise when the whole program has been seen; then the types that are still unknown become int.
"""

from collections.abc import Callable, Iterator

from frontends.common.diagnostics import Note, Report, count, quote
from frontends.llama import types
from frontends.llama.symbols import Symbol
from frontends.llama.types import Array, Function, Origin, Reference, Type, Unknown, User, is_basic, resolve, spell
from ir.named_tuple import NamedTuple
from ir.span import Span


class Condition(NamedTuple):
    holds: Callable[[Type], bool]
    message: str  # With {} for the type.
    hint: str | None = None


def _is_no_array(type_: Type) -> bool:
    return not isinstance(type_, Array)


def _is_no_function(type_: Type) -> bool:
    return not isinstance(type_, Function)


def _is_ordered(type_: Type) -> bool:
    return is_basic(type_, "int", "float", "char")


_FORGOTTEN_DEREFERENCE = "a mutable or an element is a reference: '!' gives what it holds"
_WRAP = "a constructor can hold one, as in 'type box = Box of {}'"
IN_REFERENCE = (Condition(_is_no_array, "there can be no reference to an array, and this one would hold {}", _WRAP),)
IN_ARRAY = (
    Condition(
        _is_no_array,
        "there can be no array of arrays, and these elements would have type {}",
        "one array can have several dimensions, as in 'let mutable a [3, 4]'",
    ),
)
RESULT = (
    Condition(_is_no_array, "a function cannot return an array, and this result has type {}", _WRAP),
    Condition(_is_no_function, "a function cannot return a function, and this result has type {}", _WRAP),
)
COMPARED = (
    Condition(_is_no_array, "cannot compare arrays, and these operands have type {}", "strcmp compares strings"),
    Condition(_is_no_function, "cannot compare functions, and these operands have type {}"),
)
ORDERED = (Condition(_is_ordered, "only int, float or char values have an order, and these operands have type {}"),)


class Constraints:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._postponed: list[tuple[Type, tuple[Condition, ...], Span]] = []
        self._dimensions: list[tuple[int, Array, Span]] = []

    def equate(
        self, found: Type, expected: Type, span: Span, what: str = "expression", hint: str | None = None
    ) -> None:
        """Demand that the expression or pattern at `span`, which has type `found`, has type `expected`."""
        clash = types.unify(found, expected)
        if clash is None:
            return
        write = types.Speller()
        message = f"this {what} has type {write(found)}, but {write(expected)} is expected"
        if isinstance(clash.found, Unknown) or isinstance(clash.expected, Unknown):
            message += f", so {write(clash.found if isinstance(clash.found, Unknown) else clash.expected)}"
            forgotten = _FORGOTTEN_DEREFERENCE if isinstance(clash.found, Reference) else None
            self._report.error(span, message + " would have to contain itself", forgotten)
            return
        origins = [_origin_note(part, span, write) for part in clash]
        self._report.error(span, message, *origins, *_explain_clash(*clash), hint)

    def restrict(self, type_: Type, conditions: tuple[Condition, ...], span: Span) -> None:
        if isinstance(resolve(type_), Unknown):
            self._postponed.append((type_, conditions, span))
        else:
            self._test(resolve(type_), conditions, span)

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
                self._report.error(span, message, _origin_note(resolve(array.parts[1]), span, spell))
        if not self._report.error_count:
            self._settle_unknowns(symbols)

    def _test(self, type_: Type, conditions: tuple[Condition, ...], span: Span) -> bool:
        for holds, message, hint in conditions:
            if not holds(type_):
                text = spell(type_)
                self._report.error(
                    span, message.format(text), _origin_note(type_, span, spell), hint and hint.format(text)
                )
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
    phrase, span = type_.origin
    what = f"an array of {count(type_.label, 'dimension')}" if isinstance(type_, types.Rank) else write(type_)
    return Note(f"{what} comes from {phrase}", None if span == error_span else span)


def _explain_clash(found: Type, expected: Type) -> Iterator[Note | str]:
    if isinstance(found, Reference) and _same_outline(found.content, expected):
        yield _FORGOTTEN_DEREFERENCE
    elif isinstance(found, Function) and not isinstance(expected, Function):
        yield "this function is not called; a negative argument is written 'f (-1)', and an empty one 'f ()'"
    elif is_basic(found, "float") and is_basic(expected, "int"):
        yield "the operators on floats are +. -. *. /. and **; int_of_float and round convert"
    elif is_basic(found, "int") and is_basic(expected, "float"):
        yield "a float literal has a point, as in 2.0; float_of_int converts"
    elif isinstance(found, User) and isinstance(expected, User) and found.label.name == expected.label.name:
        yield Note("these are two types with one name: the one that was found is defined here", found.label.span)
        yield Note("and the expected one here", expected.label.span)


def _same_outline(one: Type, other: Type) -> bool:
    one = resolve(one)
    return isinstance(one, Unknown) or type(one) is type(other) and one.label == other.label

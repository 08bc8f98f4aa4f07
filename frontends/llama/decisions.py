"""Compiles the clauses of a `match` to a decision tree, which also shows what they miss and which are never chosen.

A *place* is a part of the matched value. A *row* is what remains to be tested of one clause: a pattern for each of
some places. The first row's first test picks the place to switch on; each outcome keeps the rows that agree with it,
with their test of that place replaced by tests of its fields. A first row with no tests left is the chosen clause.

No place is tested twice on one path, and a place is tested only below the test of the value that holds it. Equal lists
of rows share one node, so the tree is really an acyclic graph; that keeps it small for all but contrived matches.
"""

from __future__ import annotations

from itertools import count

from frontends.common.syntax import Structure
from frontends.llama import syntax
from frontends.llama.types import Constructor

Head = Constructor | syntax.Scalar  # What a switch tells apart.

MAX_TESTS = 2_000_000  # In all the rows that are made for one match.
_VALUE_COUNTS = {"bool": 2, "char": 256}


class Place(Structure):
    """The matched value, or field `index` of what `constructor` made at `parent`."""

    parent: Place | None = None
    constructor: Constructor | None = None
    index: int = 0


class Switch(Structure):
    """`kind` is the basic type of the place, or None for a user type. `default` is None if the cases are complete."""

    place: Place
    kind: str | None
    cases: dict[Head, Decision]
    default: Decision | None = None


class Failure(Structure):
    """No clause fits."""


Decision = Switch | Failure | syntax.Clause
_Test = tuple[Place, syntax.LiteralPattern | syntax.ConstructorPattern]
_Row = tuple[syntax.Clause, tuple[_Test, ...]]


class TooComplexError(Exception):
    """Building the tree takes more than MAX_TESTS."""


class DecisionTree:
    def __init__(self, clauses: list[syntax.Clause]) -> None:
        self.subject = Place()
        self.chosen: set[syntax.Clause] = set()
        self._failure = Failure()
        self._fields: dict[tuple[Place, Constructor, int], Place] = {}
        self._switches: dict[tuple[_Row, ...], Switch] = {}
        self._unfilled: list[tuple[Switch, list[_Row]]] = []
        self._reached_by: dict[Decision, tuple[Switch, Head | None]] = {}  # One way in; None is the default.
        self._tests_left = MAX_TESTS
        self.root = self._decide([(clause, _tests([(self.subject, clause.pattern)])) for clause in clauses])
        while self._unfilled:
            self._fill(*self._unfilled.pop())

    def bindings(self, clause: syntax.Clause) -> list[tuple[syntax.Binder, Place]]:
        """The names in a clause's pattern, each with the place that it names."""
        found = []
        pending = [(self.subject, clause.pattern)]
        for place, pattern in pending:
            if isinstance(pattern, syntax.Binder):
                found.append((pattern, place))
            pending += self._field_patterns(place, pattern)
        return found

    def missing_example(self) -> str | None:
        """A pattern for values that no clause fits, if there are any."""
        if self._failure not in self._reached_by:
            return None
        path: dict[Place, tuple[Switch, Head]] = {}
        node: Decision = self._failure
        while node is not self.root:
            node, head = self._reached_by[node]
            path[node.place] = node, _unlisted_head(node) if head is None else head
        names = (f"x{number}" for number in count(1))

        def write(place: Place) -> str:
            if place not in path:
                return next(names)
            switch, head = path[place]
            if not isinstance(head, Constructor):
                return _write_literal(switch.kind, head)
            fields = [write(self._field(place, head, index)) for index in range(len(head.fields))]
            text = " ".join([head.name, *fields])
            return f"({text})" if fields and place.parent else text

        return write(self.subject)

    def _decide(self, rows: list[_Row]) -> Decision:
        if not rows:
            return self._failure
        clause, tests = rows[0]
        if not tests:
            self.chosen.add(clause)
            return clause
        key = tuple(rows)
        if key not in self._switches:
            place, pattern = tests[0]
            kind = pattern.kind if isinstance(pattern, syntax.LiteralPattern) else None
            self._switches[key] = switch = Switch(place, kind, {})
            self._unfilled.append((switch, rows))
        return self._switches[key]

    def _fill(self, switch: Switch, rows: list[_Row]) -> None:
        rows_of: dict[Head, list[_Row]] = {}
        indifferent: list[_Row] = []  # The rows that do not test the place.
        for clause, tests in rows:
            position = next((at for at, (place, _) in enumerate(tests) if place is switch.place), None)
            if position is None:
                for outcome in (indifferent, *rows_of.values()):
                    self._add_row(outcome, (clause, tests))
                continue
            place, pattern = tests[position]
            head = pattern.value if isinstance(pattern, syntax.LiteralPattern) else pattern.constructor
            if head not in rows_of:
                rows_of[head] = []
                for row in indifferent:
                    self._add_row(rows_of[head], row)
            field_tests = _tests(self._field_patterns(place, pattern))
            self._add_row(rows_of[head], (clause, tests[:position] + field_tests + tests[position + 1 :]))
        for head, outcome in rows_of.items():
            switch.cases[head] = self._decide(outcome)
            self._reached_by.setdefault(switch.cases[head], (switch, head))
        some = next(iter(rows_of))
        possible = (
            len(some.owner.constructors) if isinstance(some, Constructor) else _VALUE_COUNTS.get(switch.kind or "")
        )
        if len(rows_of) != possible:
            switch.default = self._decide(indifferent)
            self._reached_by.setdefault(switch.default, (switch, None))

    def _add_row(self, rows: list[_Row], row: _Row) -> None:
        self._tests_left -= 1 + len(row[1])
        if self._tests_left < 0:
            raise TooComplexError
        if not rows or rows[-1][1]:  # Nothing gets past a row without tests.
            rows.append(row)

    def _field_patterns(self, place: Place, pattern: syntax.Pattern) -> list[tuple[Place, syntax.Pattern]]:
        if not isinstance(pattern, syntax.ConstructorPattern):
            return []
        return [(self._field(place, pattern.constructor, index), field) for index, field in enumerate(pattern.fields)]

    def _field(self, parent: Place, constructor: Constructor, index: int) -> Place:
        key = parent, constructor, index
        if key not in self._fields:
            self._fields[key] = Place(*key)
        return self._fields[key]


def _tests(patterns: list[tuple[Place, syntax.Pattern]]) -> tuple[_Test, ...]:
    return tuple((place, pattern) for place, pattern in patterns if not isinstance(pattern, syntax.Binder))


def _unlisted_head(switch: Switch) -> Head:
    some = next(iter(switch.cases))
    if isinstance(some, Constructor):
        return next(other for other in some.owner.constructors if other not in switch.cases)
    if switch.kind == "char":
        return next(code % 256 for code in count(ord("a")) if code % 256 not in switch.cases)
    return next(number for number in count() if number not in switch.cases)


def _write_literal(kind: str | None, value: syntax.Scalar) -> str:
    if kind == "bool":
        return "true" if value else "false"
    if kind == "char":
        character = chr(int(value))
        return f"'{character}'" if " " <= character <= "~" and character not in "'\"\\" else f"'\\x{value:02x}'"
    if kind == "float":
        digits, e, exponent = repr(abs(float(value))).partition("e")
        return f"{'-.' if value < 0 else ''}{digits}{'' if '.' in digits else '.0'}{e}{exponent}"
    return str(value)

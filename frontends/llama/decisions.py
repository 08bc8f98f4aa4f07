"""Pattern-match compilation to decision trees (Maranget, "Compiling Pattern Matching to Good Decision Trees").

The tree of a `match` also shows whether its clauses are exhaustive, and which are redundant.

    match v with                    switch v
        Nil -> ...                    Nil:  clause 1
      | Cons 0 rest -> ...            Cons: switch field 0 of v
      | other -> ...                          0:       clause 2
    end                                       default: clause 3

A *place* (Maranget's occurrence) is a part of the matched value. A *row* of the clause matrix is what remains to be
tested of one clause: a pattern for each of some places. The first row's first test picks the place to switch on. Each
case *specialises* the matrix: it keeps the rows that agree with it, with their test of that place replaced by tests of
its fields. The *default matrix* has the rows that do not test the place. A first row with no tests left is chosen.

No place is tested twice on one path, and a place is tested only below the test of the value that holds it. Equal lists
of rows share one node, so the tree is really an acyclic graph; that keeps it small for all but contrived matches.
"""

from __future__ import annotations

from itertools import count

from frontends.common.syntax import Structure
from frontends.llama.pattern_syntax import Binder, ConstructorPattern, LiteralPattern, Pattern, Scalar
from frontends.llama.types import Constructor
from ir.named_tuple import NamedTuple

Head = Constructor | Scalar  # What a switch tells apart.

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


class Leaf(Structure):
    """The clause with this pattern is chosen."""

    pattern: Pattern


Decision = Switch | Failure | Leaf
_Test = tuple[Place, LiteralPattern | ConstructorPattern]


class _Row(NamedTuple):
    leaf: Leaf
    tests: tuple[_Test, ...]


class TooComplexError(Exception):
    """Building the tree takes more than MAX_TESTS."""


class DecisionTree:
    """`compile_match` makes one."""

    def __init__(self) -> None:
        self.subject = Place()
        self.failure = Failure()
        self.root: Decision = self.failure
        self.leaves: dict[Pattern, Leaf] = {}  # A clause whose pattern has none is redundant.
        self.reached_by: dict[Decision, tuple[Switch, Head | None]] = {}  # One way in; None is the default.
        self._fields: dict[tuple[Place, Constructor, int], Place] = {}

    def bindings(self, whole: Pattern) -> list[tuple[Binder, Place]]:
        """The names in a clause's pattern, each with the place that it names."""
        found = []
        pending = [(self.subject, whole)]
        for place, pattern in pending:
            if isinstance(pattern, Binder):
                found.append((pattern, place))
            pending += self.field_patterns(place, pattern)
        return found

    def missing_example(self) -> str | None:
        """A pattern for values that no clause fits, if there are any."""
        if self.failure not in self.reached_by:
            return None
        path: dict[Place, tuple[Switch, Head]] = {}
        node: Decision = self.failure
        while node is not self.root:
            node, head = self.reached_by[node]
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

    def field_patterns(self, place: Place, pattern: Pattern) -> list[tuple[Place, Pattern]]:
        if not isinstance(pattern, ConstructorPattern):
            return []
        return [(self._field(place, pattern.constructor, index), field) for index, field in enumerate(pattern.fields)]

    def _field(self, parent: Place, constructor: Constructor, index: int) -> Place:
        key = parent, constructor, index
        if key not in self._fields:
            self._fields[key] = Place(*key)
        return self._fields[key]


def compile_match(patterns: list[Pattern]) -> DecisionTree:
    """The tree for clauses with these patterns. Raises TooComplexError."""
    return _MatchCompiler().compile(patterns)


class _MatchCompiler:
    def __init__(self) -> None:
        self._tree = DecisionTree()
        self._switches: dict[tuple[_Row, ...], Switch] = {}
        self._unfilled: list[tuple[Switch, list[_Row]]] = []  # A worklist, in place of recursion.
        self._tests_left = MAX_TESTS

    def compile(self, patterns: list[Pattern]) -> DecisionTree:
        tree = self._tree
        tree.root = self._decide([_Row(Leaf(pattern), _tests([(tree.subject, pattern)])) for pattern in patterns])
        while self._unfilled:
            switch, rows = self._unfilled.pop()
            self._fill(switch, rows)
        return tree

    def _decide(self, rows: list[_Row]) -> Decision:
        """The node for a matrix. A new switch gets its cases later."""
        if not rows:
            return self._tree.failure
        leaf, tests = rows[0]
        if not tests:
            self._tree.leaves[leaf.pattern] = leaf
            return leaf
        key = tuple(rows)
        if key not in self._switches:
            place, pattern = tests[0]
            kind = pattern.kind if isinstance(pattern, LiteralPattern) else None
            self._switches[key] = Switch(place, kind, {})
            self._unfilled.append((self._switches[key], rows))
        return self._switches[key]

    def _fill(self, switch: Switch, rows: list[_Row]) -> None:
        specialised, default_matrix = self._specialise(rows, switch.place)
        for head, matrix in specialised.items():
            switch.cases[head] = self._decide(matrix)
            self._tree.reached_by.setdefault(switch.cases[head], (switch, head))
        if not _is_complete(switch):
            switch.default = self._decide(default_matrix)
            self._tree.reached_by.setdefault(switch.default, (switch, None))

    def _specialise(self, rows: list[_Row], place: Place) -> tuple[dict[Head, list[_Row]], list[_Row]]:
        """The matrix for each head that some row wants at `place`, and the default matrix."""
        specialised: dict[Head, list[_Row]] = {}
        default_matrix: list[_Row] = []
        for row in rows:
            position = next((at for at, (tested, _) in enumerate(row.tests) if tested is place), None)
            if position is None:
                for matrix in (default_matrix, *specialised.values()):
                    self._add_row(matrix, row)
                continue
            _, pattern = row.tests[position]
            head = pattern.value if isinstance(pattern, LiteralPattern) else pattern.constructor
            if head not in specialised:
                specialised[head] = []
                for earlier in default_matrix:
                    self._add_row(specialised[head], earlier)
            field_tests = _tests(self._tree.field_patterns(place, pattern))
            tests = row.tests[:position] + field_tests + row.tests[position + 1 :]
            self._add_row(specialised[head], _Row(row.leaf, tests))
        return specialised, default_matrix

    def _add_row(self, matrix: list[_Row], row: _Row) -> None:
        self._tests_left -= 1 + len(row.tests)
        if self._tests_left < 0:
            raise TooComplexError
        if not matrix or matrix[-1].tests:  # Nothing gets past a row without tests.
            matrix.append(row)


def _is_complete(switch: Switch) -> bool:
    """Whether the cases are a complete signature: every value of the type has one."""
    some = next(iter(switch.cases))
    if isinstance(some, Constructor):
        return len(switch.cases) == len(some.owner.constructors)
    return len(switch.cases) == _VALUE_COUNTS.get(switch.kind or "")


def _tests(patterns: list[tuple[Place, Pattern]]) -> tuple[_Test, ...]:
    return tuple((place, pattern) for place, pattern in patterns if not isinstance(pattern, Binder))


def _unlisted_head(switch: Switch) -> Head:
    some = next(iter(switch.cases))
    if isinstance(some, Constructor):
        return next(other for other in some.owner.constructors if other not in switch.cases)
    if switch.kind == "char":
        return next(code % 256 for code in count(ord("a")) if code % 256 not in switch.cases)
    return next(number for number in count() if number not in switch.cases)


def _write_literal(kind: str | None, value: Scalar) -> str:
    if kind == "bool":
        return "true" if value else "false"
    if kind == "char":
        character = chr(int(value))
        return f"'{character}'" if " " <= character <= "~" and character not in "'\"\\" else f"'\\x{value:02x}'"
    if kind == "float":
        digits, e, exponent = repr(abs(float(value))).partition("e")
        return f"{'-.' if value < 0 else ''}{digits}{'' if '.' in digits else '.0'}{e}{exponent}"
    return str(value)

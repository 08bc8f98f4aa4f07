"""Random JFTT of any edition: the default edition's programs, less what this one lacks, and with what it adds.

Counting loops become FOR loops, numbers get signs, and at the end arrays get bounds and parameters modes. The new
rules also have statements of their own, since chance alone would seldom reach their edges.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from random import Random

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.jftt import OPPOSITE, JfttGenerator
from conformance.fuzz.generators.jftt_declarations import mark_parameters, with_bounds
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.model import (
    COMPARISONS,
    INT,
    UNIT,
    Decision,
    Node,
    Program,
    Type,
    Variable,
    array,
    assign,
    block,
    constant,
    element,
    load,
    operator,
    place_of,
    value_of,
    when,
)
from conformance.fuzz.modes import is_assigned
from conformance.fuzz.scopes import mentioned
from editions.language import Language

_WORD_BITS = (31, 32, 61, 62, 63, 64)  # where an implementation changes its representation
_PORTABLE_INDEX = 1 << 40  # far below the machine's last address, so an array can lie at its own indices
_OWN_STATEMENTS = 2
_SHARE_OF_FOR = 0.6
_SHARE_OF_NEGATIVES = 0.35

Body = Callable[[Node], Node]


class EditionGenerator(JfttGenerator):
    def __init__(self, random: Random, decisions: frozenset[Decision], edition: Language) -> None:
        super().__init__(random, decisions)
        self.edition = edition
        self.marks = [mode for mode in edition.parameter_modes if mode != "T"]
        self.placed: set[Variable] = set()  # the arrays whose indices are final
        if not edition.procedures:
            self.DEEPEST_ROUTINE = 0

    def whole(self, main: Node) -> Program:
        program = super().whole(main)._replace(edition=self.edition)
        if "range" in self.edition.arrays:
            program = program._replace(root=with_bounds(program.root, self.first_index, self.placed))
        mark_parameters(program, self.marks, self.random)
        return program

    def compound_statements(self) -> Productions:
        return super().compound_statements() + self.own_statements()

    def actions(self, size: int, routines: list[Variable]) -> list[Node]:
        """The main program always has some of the edition's own statements, which the many others would crowd out."""
        actions = super().actions(size, routines)
        if not self.nesting:
            for _ in range(_OWN_STATEMENTS):
                with suppress(Stuck):
                    actions.insert(self.random.randint(0, len(actions)), self.choose(self.own_statements(), 0))
        return actions

    def own_statements(self) -> Productions:
        productions: Productions = []
        if "for" in self.edition.loops:
            productions += [(3, self.edge_range), (2, self.moving_bounds), (1, self.hiding_iterator)]
        if "range" in self.edition.arrays:
            productions.append((2.5, self.different_bounds))
        if self.marks:
            productions.append((3, self.marked_call))
        if self.edition.signed:
            productions.append((4, self.signs))
        return productions

    # What the edition lacks

    def choose_types(self) -> None:
        super().choose_types()
        has_arrays = self.edition.arrays and self.edition.loops  # loops fill them
        self.compounds = tuple(one for one in self.compounds if has_arrays and one.size <= self.edition.largest_literal)

    def temporary(self, prefix: str = "t", type: Type = INT) -> Variable:
        if type.kind == "array" and not self.edition.arrays:
            raise Stuck
        return super().temporary(prefix, type)

    def parameter(self, type: Type) -> Variable:
        return super().parameter(type if "T" in self.edition.parameter_modes else INT)

    def define_helper(self, routine: Variable, actions: Callable[[], list[Node]]) -> None:
        if not self.edition.procedures:
            raise Stuck
        super().define_helper(routine, actions)

    def repetition_of(self, condition: Node, body: Node, step: Node) -> Node:
        forms = [form for form in self.edition.loops if form != "for"]
        form = "while" if "while" in forms and self.chance(0.55) else self.pick(*forms)
        if form == "while":
            return Node("while", UNIT, condition, block(body), block(step))
        ending = operator(OPPOSITE[condition.value], *condition.children)
        return Node("repeat", UNIT, block(body, step), ending, value="do" if form == "do-while" else None)

    # Signed numbers

    def perhaps_negated(self, number: int) -> int:
        return -number if self.edition.signed and self.chance(_SHARE_OF_NEGATIVES) else number

    def small_number(self) -> int:
        return self.perhaps_negated(super().small_number())

    def number(self) -> int:
        return self.perhaps_negated(super().number())

    def input_number(self) -> int:
        return self.near_word() if self.chance(0.1) else self.perhaps_negated(super().input_number())

    def near_word(self) -> int:
        return self.perhaps_negated((1 << self.pick(*_WORD_BITS)) + self.random.randint(-2, 2))

    def nudged(self, number: int) -> int:
        return number + self.pick(-1, 0, 0, 1) if self.edition.signed else super().nudged(number)

    def signs(self, depth: int) -> Node:
        """Operations on two numbers of any signs, each small or beside the end of a word, known or read."""
        items: list[Node] = []
        numbers = [self.pick(self.near_word(), self.small_number(), self.pick(-2, -1, 0, 1)) for _ in range(2)]
        left, right = (self.perhaps_known(self.pick(number, -number), items) for number in numbers)
        items += [self.show(operator(symbol, left, right)) for symbol in self.random.sample("+-*//%%", 3)]
        return block(*items, when(operator(self.pick(*COMPARISONS), left, right), block(self.show(left))))

    # FOR

    def for_loop(self, kind: str, first: Node, last: Node, body: Body, name: str = "") -> Node:
        iterator = Variable(name or self.new_name("i"), INT)
        self.counters.add(iterator)
        with self.scope():
            self.visible = [*(variable for variable in self.visible if variable.name != name), iterator]
            self.recent = []
            repeated = block(body(value_of(iterator)))
        if is_assigned(iterator, repeated):
            raise Stuck
        return Node(kind, UNIT, first, last, repeated, value=iterator)

    def prefers_for(self) -> bool:
        return self.edition.loops == ("for",) or ("for" in self.edition.loops and self.chance(_SHARE_OF_FOR))

    def loop(self, first: Node, test: str, bound: Node, stride: int, body: Body) -> Node:
        if abs(stride) != 1 or not self.prefers_for():
            return super().loop(first, test, bound, stride, body)
        last = bound if test in ("<=", ">=") else _one_short(bound, stride)
        return self.for_loop("to" if stride > 0 else "downto", first, last, body)

    def plain_loop(self, first: Node, limit: Node, body: Body, stride: int = 1) -> Node:
        if stride != 1 or not self.prefers_for():
            return super().plain_loop(first, limit, body, stride)
        return self.for_loop("to", first, _one_short(limit, stride), body)

    def edge_range(self, depth: int) -> Node:
        """A few rounds, one or none, at zero or across the end of a word."""
        low = self.pick(0, 0, self.small_number(), self.near_word(), self.near_word())
        high = low + self.pick(-2, -1, 0, 1, 2, 4)
        items: list[Node] = []
        ends = [self.perhaps_known(end if self.edition.signed else max(end, 0), items) for end in (low, high)]
        kind = self.pick("to", "downto")
        first, last = ends if kind == "to" else ends[::-1]
        return block(*items, self.for_loop(kind, first, last, lambda i: block(self.show(i), self.statement(depth))))

    def moving_bounds(self, depth: int) -> Node:
        """The body changes the variables or elements that the bounds were read from."""
        low = self.place(INT)
        high = self.place(INT)
        start = [
            assign(low, constant(self.pick(0, 1, self.small_number()))),
            assign(high, operator("+", self.small(), 2)),
        ]
        kind = self.pick("to", "downto")
        first, last = (low, high) if kind == "to" else (high, low)

        def body(iterator: Node) -> Node:
            moves = [assign(end, operator(self.pick("+", "-"), load(end), self.pick(1, 3))) for end in (low, high)]
            return block(self.show(iterator), *self.random.sample(moves, self.pick(1, 2)))

        return block(*start, self.for_loop(kind, load(first), load(last), body), self.show(load(last)))

    def hiding_iterator(self, depth: int) -> Node:
        """It has the name of a scalar or of another iterator, which its bound may use, and which is printed later."""
        if Decision.READING not in self.decisions:
            raise Stuck
        hidden = self.recently_visible(self.is_integer_variable)
        last = self.pick(self.small(), self.below(self.length, value_of(hidden)))
        loop = self.for_loop("to", constant(0), last, lambda i: block(self.show(i), self.statement(depth)), hidden.name)
        if hidden in mentioned(loop.children[2]):
            raise Stuck
        return block(loop, self.show(value_of(hidden)))

    # Bounds

    def first_index(self, length: int) -> int:
        """Mostly near zero; otherwise far off, or such that the array lies at an end of the literals."""
        lowest = self.edition.smallest_literal
        highest = self.edition.largest_literal
        if not self.wide:
            lowest = max(lowest, -_PORTABLE_INDEX)
            highest = min(highest, _PORTABLE_INDEX)
        near = self.pick(0, 1, self.random.randint(-length, 0), self.small_number())
        far = self.pick(self.number(), self.near_word() - 1, lowest, highest)
        return max(lowest, min(near if self.chance(0.65) else far, highest - length + 1))

    def different_bounds(self, depth: int) -> Node:
        """Arrays with bounds of their own are filled by a loop over their very indices, in one procedure if any."""
        self.budget -= 2
        fill = self.filling_procedure() if "T" in self.edition.parameter_modes else None
        items: list[Node] = []
        for _ in range(2):
            length = self.random.randint(1, 4)
            row = self.temporary("a", array(INT, length))
            row.first_index = self.first_index(length)
            self.placed.add(row)
            indices = row.first_index, row.first_index + length - 1
            first, last = self.temporary(), self.temporary()
            for variable, index in zip((first, last), indices, strict=True):
                items.append(assign(place_of(variable), self.perhaps_known(index, items)))
            items.append(_call(fill, row, first, last) if fill else self.filling(row, first, last))
            shown = self.pick(constant(self.pick(*indices)), value_of(self.pick(first, last)))
            items.append(self.show(load(element(place_of(row), shown))))
        return block(*items)

    def filling_procedure(self) -> Variable:
        parameters = [self.parameter(array(INT)), self.parameter(INT), self.parameter(INT)]
        self.placed.add(parameters[0])
        return self.helper(parameters, UNIT, lambda: [self.filling(*parameters)])

    def filling(self, row: Variable, first: Variable, last: Variable) -> Node:
        def store(index: Node) -> Node:
            return assign(element(place_of(row), index), operator("+", index, self.random.randint(1, 9)))

        return self.loop(value_of(first), "<=", value_of(last), 1, store)

    # Modes

    def marked_call(self, depth: int) -> Node:
        """A procedure reads its I parameter before and after it writes the others, which may be the same variable."""
        self.budget -= 1
        routine = self.marked_procedure(None)
        if Decision.READING not in self.decisions:
            apart = [self.temporary() for _ in range(3)]
            starts = [assign(place_of(variable), self.leaf(INT)) for variable in (apart[0], apart[2])]
            return block(*starts, self.shown_call(routine, *apart))
        if self.chance(0.4):
            routine = self.marked_procedure(routine)
        written = [self.recently_visible(self.is_free_integer) for _ in range(2)]
        given = self.recently_visible(self.is_integer_variable if "I" in self.marks else self.is_free_integer)
        return self.shown_call(routine, self.pick(given, given, *written), *written)

    def shown_call(self, routine: Variable, *arguments: Variable) -> Node:
        return block(_call(routine, *arguments), *(self.show(value_of(one)) for one in arguments[1:]))

    def marked_procedure(self, inner: Variable | None) -> Variable:
        """Its parameters are I, O and unmarked. It may pass them on to another such procedure."""
        given, result, both = parameters = [self.parameter(INT) for _ in range(3)]
        given.mode = "I" if "I" in self.marks else ""
        result.mode = "O" if "O" in self.marks else ""
        computed = operator(self.pick(*"+-*/%"), value_of(given), value_of(both))
        first = _call(inner, *parameters) if inner else assign(place_of(result), computed)
        rest = [self.show(value_of(given)), changed(both, "+", value_of(result)), changed(result, "+", value_of(given))]
        return self.helper(parameters, UNIT, lambda: [first, *self.random.sample(rest, len(rest))])


def _one_short(bound: Node, stride: int) -> Node:
    if bound.kind == "constant" and bound.value > 0:
        return constant(bound.value - stride)
    return operator("-" if stride > 0 else "+", bound, 1)


def _call(routine: Variable, *arguments: Variable) -> Node:
    places = [place_of(argument) for argument in arguments]
    return Node("call", UNIT, value_of(routine), *(Node("reference", place.type, place) for place in places))

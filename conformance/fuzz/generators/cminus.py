"""Random C-minus: assignments as values, comparisons as numbers, and blocks with their own variables."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.model import (
    BOOL,
    INT,
    UNIT,
    Decision,
    Integers,
    Node,
    Type,
    Variable,
    array,
    block,
    builtin,
    constant,
    operator,
    place_of,
)


class CMinusGenerator(Generator):
    INTEGERS = Integers(32, 16)
    DEEPEST_ROUTINE = 1
    ARRAYS_IN_PLACE = True
    ELEMENT_REFERENCES = False
    TAKEN_NAMES = frozenset({"main"})

    def choose_types(self) -> None:
        self.compounds = tuple(array(INT, self.length + extra) for extra in range(self.pick(1, 1, 2)))

    def main(self, size: int) -> Node:
        return self.body(INT if Decision.EXTENSION in self.decisions and self.chance(0.5) else UNIT, size, [])

    def parameter(self, type: Type) -> Variable:
        return Variable(self.new_name("p"), INT if type == INT else array(INT), by_reference=type != INT)

    def result_type(self) -> Type:
        return self.pick(UNIT, INT, INT)

    def productions(self, type: Type) -> Productions:
        if type == BOOL:
            return [*super().productions(type), (1.5, self.truth)]
        own: Productions = [(1, self.number_of_truth), (0.7, self.assignment_value), (0.4, self.negation)]
        return [*super().productions(type), *own, (0.2, self.reading)]

    def simple_statements(self) -> Productions:
        own: Productions = [(0.5, self.discarding)]
        if self.nesting or self.chance(0.1):
            own.append((0.6, self.early_return))
        return super().simple_statements() + own

    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (0.8, self.inner_block)]

    def remainder(self, dividend: Node, divisor: Node) -> Node:
        return operator("-", dividend, operator("*", operator("/", dividend, divisor), divisor))

    def below(self, limit: int, number: Node) -> Node:
        return self.remainder(number, constant(limit))

    def truth(self, type: Type, depth: int) -> Node:
        return builtin("truth", BOOL, self.value(INT, depth))

    def number_of_truth(self, type: Type, depth: int) -> Node:
        return builtin("number", INT, self.comparison(BOOL, depth))

    def negation(self, type: Type, depth: int) -> Node:
        return operator("-", self.value(INT, depth))

    def assignment_value(self, type: Type, depth: int) -> Node:
        return Node("assign", INT, self.place(INT), self.value(INT, depth))

    def discarding(self, depth: int) -> Node:
        return Node("discard", UNIT, self.value(INT))

    def inner_block(self, depth: int) -> Node:
        with self.scope():
            declaration = self.declaration(self.any_type(), [])
            # Whether such a variable is zero again on each entry is open, so it is always given a value.
            decisions = self.decisions
            self.decisions = self.decisions - {Decision.ZEROED}
            first = self.initialise(place_of(declaration.value))
            self.decisions = decisions
            self.visible.append(declaration.value)
            return block(declaration, first, self.statements(depth), *self.observe_all([declaration.value]))

    def show(self, value: Node) -> Node:
        return builtin("show_line", UNIT, value)

    def assembled(self, declared: list[Node], defined: list[Node], actions: list[Node], result: Type) -> Node:
        if self.nesting:
            return super().assembled(declared, defined, actions, result)
        return block(*declared, *defined, block(*self.temporaries, *actions, type=result), type=result)

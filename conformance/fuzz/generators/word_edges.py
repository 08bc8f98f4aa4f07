"""Loops whose naturals cross the edge of a machine word, where native code leaves its word version."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.spellings import Spellings
from conformance.fuzz.model import (
    INT,
    Node,
    Variable,
    assign,
    block,
    constant,
    load,
    operator,
    value_of,
    when,
)

LARGEST_WORD = 2**63 - 1
EDGES = (2**31, 2**62, 2**62, 2**63, 2**63, 2**64)
INPUT_SHARE = 8  # so much of a number is read, since a large input would leave the word version at once
STEPS = 7  # of each loop, and the farthest that a number lies from its edge


class WordEdges(Spellings):
    def compound_statements(self) -> Productions:
        if not self.naturals:
            return super().compound_statements()
        return super().compound_statements() + [(0.8, statement) for statement in self.edge_statements()]

    def edge_statements(self) -> list[Callable[[int], Node]]:
        return [self.counter_at_edge, self.arms_at_edge, self.elements_at_edge, self.total_at_edge]

    def near_edge(self) -> int:
        return self.pick(*EDGES) // self.pick(1, 1, 1, 2, 3) + self.random.randint(-STEPS, STEPS)

    def grown(self, number: int) -> tuple[Variable, Node]:
        """A new variable, and the statements that make it the number, from a smaller one in the input."""
        variable, read = self.from_input(number // INPUT_SHARE)
        return variable, block(read, changed(variable, "*", INPUT_SHARE), changed(variable, "+", number % INPUT_SHARE))

    def grown_value(self, number: int, before: list[Node]) -> Node:
        variable, statements = self.grown(number)
        before.append(statements)
        return value_of(variable)

    def counter_at_edge(self, depth: int) -> Node:
        """It counts up to a limit, by a stride that may itself be nearly too large for a word."""
        stride = self.pick(1, 1, 2, self.near_edge() // 2, self.near_edge())
        limit = self.pick(self.near_edge(), LARGEST_WORD, LARGEST_WORD - 1)
        counter, first = self.grown(max(limit - stride * self.random.randint(0, STEPS), 0))
        items = [first]
        step = changed(counter, "+", self.grown_value(stride, items) if stride > 2 else stride)
        test = operator(self.pick("<", "<="), value_of(counter), self.grown_value(limit, items))
        shown = self.show(value_of(counter))
        return block(*items, self.repetition_of(test, shown, step), self.show(value_of(counter)))

    def arms_at_edge(self, depth: int) -> Node:
        """A short `if` of which an arm, chosen or not, may overflow. The number may become small again."""
        number, first = self.grown(self.near_edge())
        items = [first]
        other = self.grown_value(self.pick(0, 3, self.near_edge()), items)

        def body(counter: Node) -> Node:
            odd = operator("=", self.remainder(value_of(number), constant(2)), 1)
            test = self.pick(odd, operator("<", counter, 3), operator(">", value_of(number), other))
            otherwise = self.pick(None, self.arm(number, other))
            return block(self.show(value_of(number)), when(test, self.arm(number, other), otherwise))

        return block(*items, self.plain_loop(constant(0), constant(STEPS), body), self.show(value_of(number)))

    def arm(self, number: Variable, other: Node) -> Node:
        def change() -> Node:
            return changed(number, self.pick("+", "+", "*", "*", "/", "-"), self.pick_operand(1, 2, 2, 3, other))

        return block(*(change() for _ in range(self.pick(1, 1, 2, 4))))

    def total_at_edge(self, depth: int) -> Node:
        """A total gains a bounded term in each of a few iterations, and ends just short of the edge or beyond it."""
        term = self.pick(1, 2, 9, 2**59)
        total, first = self.grown(LARGEST_WORD - term * self.random.randint(0, STEPS + 2) + self.pick(0, 1))
        items = [first]
        limit = self.remainder(self.grown_value(STEPS, items), constant(STEPS + 1))

        def body(counter: Node) -> Node:
            gain = changed(total, "+", term)
            at_times = when(operator(">", counter, self.pick(0, 2)), changed(total, "+", term))
            return block(*self.pick([gain], [at_times], [gain, at_times]), self.show(value_of(total)))

        return block(*items, self.plain_loop(constant(0), limit, body))

    def elements_at_edge(self, depth: int) -> Node:
        """Some elements are big, and each is changed once, before or after the total overflows."""
        row = self.local_array(INT, STEPS)
        total, first = self.grown(self.pick(0, self.near_edge()))
        items = [first]
        for index in range(STEPS):
            items.append(assign(row.at(constant(index)), self.grown_value(self.pick(index, self.near_edge()), items)))

        def body(counter: Node) -> Node:
            cell = row.at(counter)
            use = changed(total, self.pick("+", "+", "-", "/"), load(cell))
            raise_it = assign(cell, operator("+", load(cell), 1))
            return block(*self.pick([use, raise_it], [raise_it, use]))

        loop = self.plain_loop(constant(0), constant(STEPS), body)
        return block(*items, loop, self.show(value_of(total)), self.shown(row))

"""Loops that crowd the VM's seven registers: related counters, cheap values, swaps, and tests of one pair."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.model import COMPARISONS, Node, assign, block, constant, operator, place_of, value_of, when


class Crowds(Generator):
    def compound_statements(self) -> Productions:
        crowds: Productions = [(1.0, self.crowded_counters), (0.7, self.offset_counter), (0.7, self.three_ways)]
        return [*super().compound_statements(), *crowds, (0.5, self.counted_trips)]

    def counted_trips(self, depth: int) -> Node:
        """A light loop whose counter may start past the limit, and is tested before or after its step."""
        size = self.pick(0, 1, 7, 8, 9, 20)
        items: list[Node] = []
        limit = self.perhaps_known(size, items)
        relation = self.pick("<", "<=", "<>")
        start = max(size + self.pick(-9, -2, -1, 0, 1), 0)
        counter, read = self.from_input(start)
        tested = self.temporary()
        i = value_of(counter)
        note = assign(place_of(tested), i)
        step = changed(counter, "+", 1 if relation == "<>" else self.pick(1, 1, 1, 2))
        if relation == "<>" and start >= size:  # a test at the end would never meet the limit
            relation = "<"
        test = operator(relation, value_of(tested), limit)
        loop = self.repetition_of(test, block(self.show(i)), self.pick(block(step, note), block(note, step)))
        return block(*items, read, note, loop, self.show(i))

    def crowded_counters(self, depth: int) -> Node:
        """Counters in step, or nearly, and a cheap value, all live across a division."""
        self.budget -= 2
        others, reads = zip(*(self.from_input(self.input_number()) for _ in range(3)), strict=True)
        slow = self.temporary()
        fast = self.temporary()
        cheap = self.temporary()
        stride = self.pick(1, 1, 2)
        start = self.pick(0, 1, 2)
        source = value_of(self.pick(slow, *others))

        def body(counter: Node) -> Node:
            step = changed(fast, "+", constant(stride * self.pick(1, 2, 2, 3, 4)))
            statements = [
                changed(slow, "+", constant(stride)),
                step if self.chance(0.85) else when(self.condition(), block(step)),
                changed(others[0], "+", operator("/", value_of(others[1]), value_of(slow))),
                changed(others[1], "+", value_of(fast)),
                self.show(operator("+", value_of(others[2]), source)),
            ]
            self.random.shuffle(statements)
            first = assign(place_of(cheap), operator(self.pick("/", "+", "-", "*"), source, 2))
            return block(first, *statements, self.show(value_of(cheap)))

        starts = assign(place_of(slow), constant(start)), assign(place_of(fast), constant(2 * start + self.pick(0, 1)))
        return block(*reads, *starts, self.any_loop(body), *self.observe_all([*others, self.pick(slow, fast)]))

    def offset_counter(self, depth: int) -> Node:
        """A counter that is added to an invariant, and sometimes has another use, or an offset that changes."""
        offset, read_offset = self.from_input(self.input_number())
        limit, read_limit = self.from_input(self.pick(0, 1, 2, 5))
        counter = self.temporary("i")
        statements = [
            self.show(operator("+", value_of(counter), value_of(offset))),
            self.pick(block(), block(), self.show(value_of(counter)), changed(offset, "+", constant(1))),
        ]
        step = changed(counter, "+", constant(self.pick(1, 1, 2, 3)))
        test = operator(self.pick("<", "<="), value_of(counter), value_of(limit))
        loop = self.repetition_of(test, *self.pick((block(*statements), step), (step, block(*statements))))
        first = assign(place_of(counter), constant(self.pick(0, 1, 3)))
        return block(read_offset, read_limit, first, loop, *self.observe_all(self.pick([], [], [counter])))

    def three_ways(self, depth: int) -> Node:
        """Two tests in a row of the same pair, as it goes from less to greater."""
        pivot, read = self.from_input(self.pick(0, 1, 2))

        def body(counter: Node) -> Node:
            def test() -> Node:
                other = value_of(pivot) if self.chance(0.9) else operator("+", value_of(pivot), 1)
                return operator(self.pick(*COMPARISONS), *self.random.sample([counter, other], 2))

            inner = when(test(), block(self.show(constant(1))), block(self.show(value_of(pivot))))
            return when(test(), *self.random.sample([block(inner), block(self.show(counter))], 2))

        return block(read, self.counting(operator("+", value_of(pivot), 2), body))

"""Loops as students spell them without `break` or `for`, and near misses that must keep their meaning."""

from __future__ import annotations

from conformance.fuzz.generators.arrays import Row
from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.magnitudes import Magnitudes
from conformance.fuzz.model import (
    COMPARISONS,
    INT,
    Node,
    assign,
    block,
    constant,
    load,
    operator,
    place_of,
    value_of,
    when,
)

SHORT_ROW = 7
FARTHEST_NEIGHBOUR = 2
NEVER_AGAIN = 100  # beyond any limit, so that a loop which goes on does not find the same value for ever


class Spellings(Magnitudes):
    def compound_statements(self) -> Productions:
        if not self.naturals:
            return super().compound_statements()
        spellings: Productions = [
            (1.5, self.early_exit),
            (0.8, self.related_tests),
            (1.0, self.conditional_step),
            (0.5, self.step_first),
            (2.0, self.neighbours),
            (1.0, self.sinking_element),
            (1.0, self.running_element),
            (0.6, self.swaps_by_sums),
            (0.6, self.written_back),
        ]
        return super().compound_statements() + spellings

    def early_exit(self, depth: int) -> Node:
        """An assignment that fails the loop's test, or only nearly does."""
        items: list[Node] = []
        limit = self.unknown(self.random.randint(0, 12), items)
        wanted, read = self.from_input(self.random.randint(0, 4))
        counter = self.temporary("i")
        tested = self.temporary()
        i = value_of(counter)
        near_limit = self.pick(limit, limit, operator("+", limit, 1), operator("-", limit, 1))
        leave = block(self.accumulate(i), assign(place_of(counter), near_limit), changed(wanted, "+", NEVER_AGAIN))
        step = changed(counter, "+", 1)
        measure = assign(place_of(tested), self.pick(i, i, operator("*", i, i), operator("+", i, 1)))
        found = operator("=", i, value_of(wanted))
        body = self.pick(when(found, leave, block(step)), block(when(found, leave), step))
        test = operator(self.pick("<", "<="), value_of(tested), limit)
        loop = self.repetition_of(test, block(self.show(i), body), measure)
        first = assign(place_of(counter), constant(self.pick(0, 1, 2)))
        return block(*items, read, first, measure, loop, self.show(i))

    def related_tests(self, depth: int) -> Node:
        """One comparison after another of nearly the same values."""
        items: list[Node] = []
        middle = self.unknown(self.random.randint(0, 4), items)

        def tests(counter: Node) -> Node:
            sides = (middle, middle, operator("+", middle, 1), operator("-", middle, 1))
            conditions = [operator(self.pick(*COMPARISONS), counter, self.pick(*sides)) for _ in range(3)]
            return block(*(when(test, block(self.show(constant(mark)))) for mark, test in enumerate(conditions)))

        return block(*items, self.plain_loop(constant(0), constant(6), tests))

    def conditional_step(self, depth: int) -> Node:
        """Factorisation in one loop, with a variable that holds the divisor's square, or nearly."""
        number, read = self.from_input(self.random.randint(1, 40) * self.pick(1, 4, 9, 35))
        divisor = self.temporary("i")
        square = self.temporary()
        n = value_of(number)
        d = value_of(divisor)
        start = self.pick(2, 2, 3)
        measure = assign(place_of(square), operator("*", d, self.pick(d, d, d, operator("+", d, 1))))
        found = block(self.show(d), changed(number, "/", d), *self.pick([], [], [changed(square, "+", 1)]))
        step = changed(divisor, "+", self.pick(1, 1, 2))
        divides = operator("=", self.remainder(n, d), 0)
        body = self.pick(when(divides, found, block(step, measure)), block(when(divides, found, block(step)), measure))
        return block(
            read,
            assign(place_of(divisor), constant(start)),
            assign(place_of(square), constant(start * start + self.pick(0, 0, 0, 1))),
            self.repetition_of(operator("<=", value_of(square), n), self.show(value_of(square)), body),
            self.show(n),
        )

    def step_first(self, depth: int) -> Node:
        """A search for a divisor that steps before it divides, and perhaps shows where it was."""
        number, read = self.from_input(self.random.randint(0, 200))
        divisor = self.temporary("i")
        rest = self.temporary()
        d = value_of(divisor)
        before = self.pick(block(), block(), self.show(d))
        step = changed(divisor, "+", self.pick(1, 1, 2))
        divide = assign(place_of(rest), self.remainder(value_of(number), d))
        give_up = when(operator(">", d, SHORT_ROW), block(assign(place_of(rest), constant(0))))
        return block(
            read,
            assign(place_of(divisor), constant(self.pick(0, 1, 1))),
            assign(place_of(rest), constant(1)),
            self.repetition_of(operator(">", value_of(rest), 0), block(before, step, divide), give_up),
            self.show(d),
        )

    def neighbours(self, depth: int) -> Node:
        """A sweep that reads, writes and swaps the elements around its counter, and one that it has chosen."""
        self.budget -= 2
        length = self.random.randint(7, 11)
        items: list[Node] = []
        row = self.jumbled(length, items)
        chosen, read = self.from_input(self.random.randrange(length))
        kept = self.temporary()

        def body(counter: Node) -> Node:
            shifted = [operator(sign, counter, by) for sign in "+-" for by in (1, 1, FARTHEST_NEIGHBOUR)]
            indices = [counter, self.pick(*shifted), self.pick(value_of(chosen), *shifted)]

            def action() -> Node:
                a, b = (row.at(index) for index in self.random.sample(indices, 2))
                total = assign(a, operator("+", load(a), load(b)))
                difference = operator("-", load(a), load(b))
                change = self.pick(
                    total,
                    assign(a, load(b)),
                    assign(place_of(chosen), counter),
                    block(assign(place_of(kept), load(a)), assign(a, load(b)), assign(b, value_of(kept))),
                    block(total, assign(b, difference), assign(a, difference)),
                )
                return self.pick(change, when(operator(">", load(a), load(b)), block(change)))

            actions = [action() for _ in range(self.pick(1, 1, 2))]
            if self.chance(0.4):
                actions.append(assign(row.at(value_of(chosen)), counter))  # perhaps to an element that is carried
            if self.chance(0.2):
                return when(operator(">", counter, self.pick(0, 1, FARTHEST_NEIGHBOUR)), block(*actions))
            return block(*actions)

        low = self.perhaps_known(self.pick(0, 1, FARTHEST_NEIGHBOUR), items)
        high = self.unknown(length - FARTHEST_NEIGHBOUR - 1, items)
        sweep = self.loop(low, "<=", high, self.pick(1, 1, 2), body) if self.chance(0.6) else None
        return block(*items, read, sweep or self.loop(high, ">", low, -1, body), self.shown(row))

    def sinking_element(self, depth: int) -> Node:
        """One step of an insertion sort by swaps, perhaps with a look at the array, or a longer stride."""
        items: list[Node] = []
        row = self.jumbled(SHORT_ROW, items)
        watched = row.at(self.unknown(self.random.randrange(SHORT_ROW), items))
        counter, read = self.from_input(self.pick(2, SHORT_ROW - 2, SHORT_ROW - 1, SHORT_ROW - 1))
        kept = self.temporary()
        j = value_of(counter)
        a, b = self.random.sample([row.at(j), row.at(operator("-", j, 1))], 2)
        swap = [assign(place_of(kept), load(a)), assign(a, load(b)), assign(b, value_of(kept))]
        look = self.pick(block(), block(), block(), self.show(load(watched)), assign(watched, j))
        moves = block(*swap, look, changed(counter, "-", self.pick(1, 1, 1, 2)))
        out_of_order = operator(self.pick(">", "<"), load(a), load(b))
        body = when(out_of_order, moves, block(assign(place_of(counter), constant(0))))
        return block(*items, read, self.repetition_of(operator(">", j, 0), body, block()), self.shown(row))

    def running_element(self, depth: int) -> Node:
        """A sum that is kept in an element, which the sweep reaches or only nearly does."""
        items: list[Node] = []
        row = self.jumbled(SHORT_ROW, items)
        other = self.jumbled(SHORT_ROW + self.pick(0, 1), items)
        last = self.unknown(self.random.randrange(SHORT_ROW), items)
        total = row.at(last)

        def body(counter: Node) -> Node:
            term = self.pick(row.at(counter), row.at(operator("-", counter, 1)), other.at(last))
            action = assign(total, operator("+", load(total), load(term)))
            if self.chance(0.4):
                action = when(operator(self.pick(">", "<>"), counter, self.pick(0, 0, 1)), block(action))
            return block(self.pick(block(), block(), assign(other.at(counter), load(total))), action)

        sweep = self.loop(constant(0), self.pick("<", "<="), last, 1, body)
        return block(*items, sweep, self.shown(row), self.shown(other))

    def swaps_by_sums(self, depth: int) -> Node:
        """Of elements that are now and then the same one, which that clears."""
        items: list[Node] = []
        row = self.jumbled(SHORT_ROW, items)
        middle = self.unknown(self.pick(2, 3), items)

        def body(counter: Node) -> Node:
            other = self.pick(middle, operator("-", middle, counter), operator("*", counter, 2))
            a, b = self.random.sample([row.at(counter), row.at(other)], 2)
            difference = operator("-", load(a), load(b))
            return block(assign(a, operator("+", load(a), load(b))), assign(b, difference), assign(a, difference))

        return block(*items, self.loop(constant(0), "<=", middle, 1, body), self.shown(row))

    def written_back(self, depth: int) -> Node:
        """An element is read, perhaps changed, and stored again; meanwhile the array may be written."""
        items: list[Node] = []
        row = self.jumbled(SHORT_ROW, items)
        other = row.at(self.unknown(self.random.randrange(SHORT_ROW), items))
        best = self.temporary()

        def body(counter: Node) -> Node:
            between = self.pick(block(), assign(other, constant(SHORT_ROW * 2)))
            change = when(operator(">", counter, value_of(best)), block(assign(place_of(best), counter)))
            return block(
                assign(place_of(best), load(row.at(counter))),
                between,
                change,
                assign(row.at(counter), value_of(best)),
                self.show(load(other)),
            )

        return block(*items, self.plain_loop(constant(0), constant(SHORT_ROW), body), self.shown(row))

    def jumbled(self, length: int, before: list[Node]) -> Row:
        """An array of small numbers in no order, filled by statements that are added to `before`."""
        row = self.local_array(INT, length)
        seed = self.unknown(self.random.randint(1, 30), before)

        def fill(index: Node) -> Node:
            return assign(row.at(index), self.remainder(operator("*", operator("+", index, seed), 7), constant(11)))

        before.append(self.plain_loop(constant(0), constant(length), fill))
        return row

    def shown(self, row: Row) -> Node:
        return self.plain_loop(constant(0), constant(row.length), lambda index: self.show(load(row.at(index))))

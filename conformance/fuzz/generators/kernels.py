"""The loops over arrays that are vectorised, unrolled or unswitched, and those that just miss."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.arrays import OUTERMOST, Arrays, Row
from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.model import (
    INT,
    Node,
    Variable,
    assign,
    block,
    constant,
    load,
    operator,
    place_of,
    value_of,
    when,
)

REACH = 5  # how far an index may be from the counter
LARGEST_ELEMENT = 99  # that a row starts with, so that the narrowest integers seldom overflow

_Term = Callable[[], Node]


class Kernels(Arrays):
    def compound_statements(self) -> Productions:
        if self.naturals:
            return super().compound_statements()
        return [*super().compound_statements(), (2, self.array_kernel), (1, self.fixed_nest), (1, self.row_walk)]

    def varied_row(self, length: int, before: list[Node]) -> Row:
        """An array of small numbers of both signs."""
        row = self.any_array(INT, length)
        factor = self.unknown(self.random.randint(20, 90), before)

        def store(index: Node) -> Node:
            scattered = self.remainder(operator("*", index, factor), constant(LARGEST_ELEMENT))
            return assign(row.at(index), operator("-", scattered, LARGEST_ELEMENT // 2))

        before += [*row.made, self.plain_loop(constant(0), constant(length), store)]
        return row

    def row_digest(self, row: Row, total: Variable) -> Node:
        def add(index: Node) -> Node:
            mixed = operator("+", operator("*", value_of(total), 3), load(row.at(index)))
            return assign(place_of(total), self.remainder(mixed, constant(1009)))

        return self.plain_loop(constant(0), constant(row.length), add)

    def array_kernel(self, depth: int) -> Node:
        """One loop, up or down, with stores and a reduction. Its indices are shifted or reversed, and may collide."""
        if depth < OUTERMOST - 1:
            raise Stuck  # loops around it would take too many steps
        self.budget -= 3
        count = self.pick(self.near_power(3, 5), self.random.randint(3, 40))
        length = count + 2 * REACH
        items: list[Node] = []
        rows = [self.varied_row(length, items) for _ in range(self.pick(1, 2, 2))]
        invariant = self.unknown(self.random.randint(1, 9), items)
        row_start = self.unknown(self.random.randint(-REACH, REACH), items)
        total = self.temporary()

        def body(counter: Node) -> Node:
            def cell() -> Node:
                shifted = operator(self.pick("+", "-"), counter, self.random.randint(1, REACH))
                in_row = operator("+", counter, row_start)
                index = self.pick(in_row, counter, counter, shifted, shifted, operator("-", length - 1, counter))
                return self.pick(*rows).at(index)

            def term() -> Node:
                fixed = self.pick(*rows).at(constant(self.random.randrange(length)))
                return self.pick(*(load(cell()) for _ in range(4)), load(fixed), counter, invariant)

            return block(*(self.kernel_step(cell, term, total) for _ in range(self.pick(1, 1, 2))))

        overrun = REACH + 1 if self.will_fail and self.chance(0.3) else 0
        inclusive = self.pick(0, 1)
        if self.chance(0.7):
            bound = self.perhaps_known(REACH + count + overrun - inclusive, items)
            loop = self.loop(constant(REACH), "<=" if inclusive else "<", bound, 1, body)
        else:
            first = self.perhaps_known(REACH + count - 1, items)
            loop = self.loop(first, ">=" if inclusive else ">", constant(REACH - 1 + inclusive), -1, body)
        items += [assign(place_of(total), invariant), loop, self.show(value_of(total))]
        return block(*items, *(self.row_digest(row, total) for row in rows), self.show(value_of(total)))

    def kernel_step(self, cell: _Term, term: _Term, total: Variable) -> Node:
        divisor = constant(self.pick(2, 3, 7, 8, 10))
        number = self.pick(
            term(),
            operator(self.pick("+", "-"), term(), term()),
            operator("*", term(), self.pick(2, 3, 7, 11)),
            operator("/", term(), divisor),
            self.remainder(term(), divisor),
        )
        order = self.pick("<", "<=", ">", ">=")
        target = cell()
        so_far = value_of(total)
        stored = assign(target, number)
        added = assign(place_of(total), operator(self.pick("+", "-"), so_far, number))
        test = operator(self.pick(order, "=", "<>"), term(), self.pick_operand(term(), 0, 4))
        return self.pick(
            stored,
            added,
            when(test, block(self.pick(stored, added))),
            when(test, block(stored), block(added)),
            when(test, block(stored), block(assign(self.pick(target, cell()), term()))),
            when(operator(order, number, so_far), block(assign(place_of(total), number))),
            when(operator(order, number, load(target)), block(stored)),
            when(operator(order, number, 0), block(assign(target, operator("-", number))), block(stored)),
        )

    def row_walk(self, depth: int) -> Node:
        """A running total, which no vector can take, along a row whose start is a sum and may be before the array."""
        if depth < OUTERMOST - 1:
            raise Stuck
        self.budget -= 2
        count = self.random.randint(2, 12)
        items: list[Node] = []
        row = self.varied_row(count + 4 * REACH, items)
        row_start = self.unknown(self.random.randint(-REACH, REACH), items)
        shift = self.perhaps_known(self.random.randint(-REACH, REACH), items)
        first = self.perhaps_known(2 * REACH, items) if self.chance(0.2) else constant(2 * REACH)
        bound = self.unknown(2 * REACH + count, items)
        total = self.temporary()

        def body(counter: Node) -> Node:
            in_row = operator("+", row_start, counter)
            shifted = row.at(operator("+", in_row, shift))
            return block(changed(total, "+", load(shifted)), assign(row.at(in_row), value_of(total)))

        items += [assign(place_of(total), constant(0)), self.loop(first, "<", bound, 1, body)]
        return block(*items, self.row_digest(row, total), self.show(value_of(total)))

    def fixed_nest(self, depth: int) -> Node:
        """A short loop of fixed length inside another, with a test and a quotient that do not change in it."""
        if depth < OUTERMOST - 1:
            raise Stuck
        items: list[Node] = []
        rounds = self.unknown(self.random.randint(0, 4), items)
        pivot = self.unknown(self.random.randint(0, 3), items)
        total = self.temporary()
        stride = self.pick(1, 1, 2, 3, -1)
        ends = [constant(0), constant(self.pick(1, 2, 3, 9, 10, 11) * abs(stride))]
        first, last = ends if stride > 0 else ends[::-1]
        test = self.pick("<", "<=", "<>") if stride > 0 else self.pick(">", ">=", "<>")

        def add(number: Node) -> Node:
            return block(assign(place_of(total), operator("+", value_of(total), number)))

        def outer(row: Node) -> Node:
            shifted = operator("-", row, pivot)

            def inner(column: Node) -> Node:
                condition = operator(self.pick(">=", ">", "="), self.pick(shifted, shifted, column), self.pick(0, 1))
                share = operator("/", operator("*", shifted, 5), self.pick(2, 3))
                return when(condition, add(share), add(operator("*", column, row)))

            return self.loop(first, test, last, stride, inner)

        return block(*items, assign(place_of(total), pivot), self.counting(rounds, outer), self.show(value_of(total)))

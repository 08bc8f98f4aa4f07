"""Loops whose indices are arithmetic progressions that just reach an end of their array, or just pass it."""

from __future__ import annotations

from conformance.fuzz.generators.arrays import OUTERMOST, Arrays
from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.model import INT, Node, assign, block, constant, load, operator, place_of, value_of, when

MOST_TRIPS = 6


class Strides(Arrays):
    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (4 if self.will_fail else 1.2, self.strided_walk)]

    def strided_walk(self, depth: int) -> Node:
        """The loop has no output, and its bound comes from input. In a program that may fail, it may go too far."""
        if depth < OUTERMOST - 1:
            raise Stuck  # loops around it would take too many steps
        self.budget -= 3
        trips = self.random.randint(2, MOST_TRIPS)
        step = self.pick(1, 1, 2, 3)  # of the counter
        scale = self.pick(1, 2, 3)
        reach = self.pick(0, 1, 2)  # to a neighbour
        travel = (trips - 1) * step * scale
        too_short = self.will_fail and self.chance(0.4)
        row = self.any_array(INT, travel + reach + 1 - too_short)
        items = [*row.made, self.filled(row, constant(1))]
        counter = self.temporary("i")
        follower = self.temporary("i")
        total = self.temporary()
        i = value_of(counter)

        product = operator("*", i, self.perhaps_known(scale, items))
        mirrored = operator("-", self.perhaps_known(travel, items), product)
        index = self.pick(product, mirrored, value_of(follower))
        body = changed(total, "+", load(row.at(operator("+", index, reach))))
        body = block(body, assign(row.at(index), value_of(total)))
        if self.chance(0.2):
            body = when(operator(self.pick("<", ">"), self.pick(i, value_of(total)), self.pick(1, 3, 50)), body)

        last = (trips - 1) * step
        symbol, limit = self.pick(("<", last + 1), ("<", last + step), ("<=", last), ("<=", last + step - 1))
        test = operator(symbol, i, self.unknown(limit, items))
        steps = block(
            changed(counter, "+", self.perhaps_known(step, items)),
            changed(follower, "+", self.perhaps_known(step * scale, items)),
        )
        items += [assign(place_of(variable), constant(0)) for variable in (counter, follower, total)]
        loop = self.repetition_of(test, body, steps)
        return block(*items, loop, self.show(value_of(total)), self.probe(row, [0, row.length - 1]))

"""The small, pure loops that an optimiser replaces by formulas or by cheaper recurrences."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.statements import LONGEST_SWEEP, Statements
from conformance.fuzz.model import (
    INT,
    Node,
    Variable,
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


class Loops(Statements):
    def compound_statements(self) -> Productions:
        # The VM's backend, whose product is graded by cost, works hardest on these.
        keen = 2 if self.naturals else 1
        loops: Productions = [
            (0.9 * keen, self.series),
            (0.6, self.digits),
            (3 if self.will_fail else 0.6, self.edge_to_edge),
            (0.4 * keen, self.trial_division),
            (0.5 * keen, self.repeated_subtraction),
        ]
        return super().compound_statements() + loops

    def from_input(self, number: int) -> tuple[Variable, Node]:
        """A new variable, and the statement that gives it a value which the compiler cannot know."""
        variable = self.temporary()
        return variable, assign(place_of(variable), Node("read", INT, value=[number]))

    def series(self, depth: int) -> Node:
        """Sums of terms that are constant, linear or quadratic in the counter."""
        total = self.temporary()
        counter = self.temporary("i")
        i = value_of(counter)
        invariant = self.leaf(INT)
        shifted = operator("+", i, self.pick_operand(1, 2, invariant))
        term = self.pick(
            *(invariant, invariant, constant(self.small_number()), i),
            *(operator("*", self.pick(i, shifted), factor) for factor in (i, invariant, invariant, shifted)),
        )
        low = self.pick(constant(0), constant(1), self.small())
        high = self.small()
        stride = self.pick_operand(1, 1, 1, 2, 3, operator("+", self.small(), 1))
        if self.chance(0.15):
            high = self.leaf(INT)
            low = operator("-", high, self.small())
        if self.chance(0.65):
            first = low
            test = operator(self.pick("<", "<="), i, high)
            step = operator("+", i, stride)
        else:
            first = high
            test = operator(self.pick(">", ">", "<>"), i, low)
            step = operator("-", i, stride)
        added = changed(total, self.pick("+", "+", "-"), term)
        stepped = assign(place_of(counter), step)
        return block(
            assign(place_of(total), self.leaf(INT)),
            assign(place_of(counter), first),
            self.repetition_of(test, *self.pick((added, stepped), (added, stepped), (stepped, added))),
            *self.observe_all(self.pick([total], [total, counter])),
        )

    def edge_to_edge(self, depth: int) -> Node:
        """A loop with no output, whose bound comes from input and takes the index just to an end of the array."""
        for _ in range(8):
            place = self.place(INT)
            if place.kind == "element":
                break
        else:
            raise Stuck
        base, *outer, _ = place.children
        length = self.length if base.type.kind == "vector" else min(base.type.item.size or self.length, LONGEST_SWEEP)
        offset = self.pick(0, 0, 1, 2)
        inclusive = self.chance(0.5)
        up = self.naturals or self.chance(0.7)

        def body(counter: Node) -> Node:
            cell = element(base, *outer, operator("-", counter, offset) if offset else counter)
            return assign(cell, operator("+", load(cell), counter)) if self.chance(0.5) else self.accumulate(load(cell))

        low = offset
        high = length - 1 + offset
        bound, read = self.from_input(high + (not inclusive) if up else low - (not inclusive))
        test = "<" if up else ">"
        if inclusive:
            test += "="
        return block(read, self.loop(constant(low if up else high), test, value_of(bound), 1 if up else -1, body))

    def digits(self, depth: int) -> Node:
        """A loop that takes a number apart."""
        rest = self.temporary()
        base = constant(self.pick(2, 3, 10, 16, 256, 1000))
        first = assign(place_of(rest), self.value(INT, 1))
        digit = self.remainder(value_of(rest), base)
        body = self.accumulate(digit)
        if self.chance(0.4):
            body = when(operator(self.pick("=", "<>", ">"), digit, self.pick(0, 1)), block(self.update(0)))
        more = operator(self.pick(">", "<>"), value_of(rest), 0)
        return block(first, self.repetition_of(more, body, changed(rest, "/", base)))

    def trial_division(self, depth: int) -> Node:
        large = self.naturals and self.chance(0.5)
        number, read = self.from_input(self.input_number() if large else self.random.randint(1, 900))
        divisor = self.temporary("i")
        n = value_of(number)
        d = value_of(divisor)
        tests = [operator("<=", operator("*", d, d), n), operator("<=", d, operator("/", n, d))]
        test = operator("<", d, self.random.randint(5, 20)) if large or self.chance(0.3) else self.pick(*tests)
        divides = operator("=", self.remainder(n, d), 0)
        step = changed(divisor, "+", self.pick(1, 1, 2, 4))
        found = block(self.accumulate(d), *([changed(number, "/", d)] * self.pick(0, 1)))
        body = self.pick(when(divides, found), self.accumulate(self.pick(operator("/", n, d), self.remainder(n, d))))
        if self.chance(0.4):
            body = when(divides, block(self.show(d), changed(number, "/", d)), block(step))
            step = block()
        first = assign(place_of(divisor), constant(self.pick(2, 2, 3)))
        return block(read, first, self.repetition_of(test, body, step), self.show(n))

    def repeated_subtraction(self, depth: int) -> Node:
        """Division, or Euclid's algorithm, done the slow way."""
        unit = self.pick(1, 1, self.input_number() % 97 + 1, abs(self.input_number()) // 64 + 1)
        first, read_first = self.from_input(unit * self.random.randint(0, 30) + self.pick(0, 0, 1))
        second, read_second = self.from_input(unit * self.random.randint(1, 7))
        iterations = self.temporary()
        x = value_of(first)
        y = value_of(second)
        test = operator(self.pick(">", ">="), x, self.pick_operand(y, y, 0))
        body = changed(first, "-", y)
        if self.chance(0.5):
            test = operator("<>", x, y)
            body = self.either(operator(">", x, y), body, changed(second, "-", x))
        loop = self.repetition_of(test, body, changed(iterations, "+", self.pick(1, 1, 3)))
        start = assign(place_of(iterations), constant(0))
        return block(read_first, read_second, start, loop, *self.observe_all([first, iterations]))


def changed(variable: Variable, symbol: str, operand: Node | int) -> Node:
    return assign(place_of(variable), operator(symbol, value_of(variable), operand))

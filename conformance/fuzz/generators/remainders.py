"""Loops of remainders that the VM's backend finds without dividing, and near misses that must keep their meaning."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.spellings import Spellings
from conformance.fuzz.model import (
    COMPARISONS,
    INT,
    Node,
    Variable,
    assign,
    block,
    constant,
    operator,
    place_of,
    value_of,
    when,
)

LARGEST_ROOT = 70  # of a number that is searched for divisors
MODULI = (0, 1, 2, 3, 10, 97, 128, 129, 1000, 10007, 65537, 2**31 - 1, 1_000_000_007)


class Remainders(Spellings):
    def compound_statements(self) -> Productions:
        if not self.naturals:
            return super().compound_statements()
        searches: Productions = [(1.2, self.divisor_search), (0.6, self.skipping_search)]
        remainders: Productions = [*searches, (1.2, self.modular_recurrence), (0.3, self.euclid)]
        return super().compound_statements() + remainders

    def divisor_search(self, depth: int) -> Node:
        """Trial division up to the square root, or up to something that only resembles it."""
        root = self.random.randint(1, LARGEST_ROOT)
        number, read = self.from_input(root * (root + self.pick(0, 0, 1, 2, 6)) + self.pick(0, 0, 0, 1, root))
        divisor = self.temporary("i")
        bound = self.temporary()
        n = value_of(number)
        d = value_of(divisor)
        start = self.pick(0, 1, 1, 2, 2, 2, 3, 5)
        stride = self.pick(1, 1, 1, 2, 2, 3, 8, 9)
        step = changed(divisor, "+", stride)
        if self.chance(0.1):
            step = when(operator("=", d, start), block(changed(divisor, "+", 1)), block(step))

        measure = self.pick(operator("*", d, d), operator("*", d, d), operator("*", d, operator("+", d, 1)))
        test = operator(self.pick("<=", "<=", "<"), value_of(bound), n)
        remainder = self.remainder(n, d)
        quotient = operator("/", n, d)
        divides = operator("=", remainder, 0)
        if self.chance(0.4):
            measure = self.pick(quotient, quotient, operator("/", operator("+", n, self.pick_operand(1, d)), d))
            test = operator(self.pick("<=", "<"), d, self.pick(measure, value_of(bound), value_of(bound)))
            quotient = self.pick(quotient, value_of(bound))
            multiple = operator("*", value_of(bound), d)
            remainder = self.pick(remainder, operator("-", n, multiple))
            divides = self.pick(operator("=", remainder, 0), operator("=", multiple, n))
        elif self.chance(0.15):
            test = operator("=", operator("-", value_of(bound), n), 0)
        first = assign(place_of(bound), measure)
        renew = assign(place_of(bound), measure)
        if test.children[1] is n and self.chance(0.3):
            first = assign(place_of(bound), constant(start * start + self.pick(0, 0, 0, 1)))
            growth = operator("+", operator("*", d, 2 * stride), stride * stride + self.pick(0, 0, 0, 1))
            step = block(changed(bound, "+", growth), step)
            renew = block()

        shown = self.show(self.pick(d, quotient, value_of(bound)))
        found = block(shown, *[assign(place_of(number), quotient)] * self.pick(0, 0, 1))
        body = block(when(divides, found), step)
        if start > 1 and self.chance(0.25):
            body = when(divides, block(self.show(d), changed(number, "/", d)), block(step))
        elif self.chance(0.25):
            body = block(step, when(divides, found))
        if self.chance(0.5):
            body = block(self.accumulate(remainder), body)
        loop = self.repetition_of(test, body, renew)
        observed = self.pick([divisor], [divisor, number, bound])
        return block(read, assign(place_of(divisor), constant(start)), first, loop, *self.observe_all(observed))

    def skipping_search(self, depth: int) -> Node:
        """Trial division whose divisor skips to the number, or to near it, once it is past the square root."""
        root = self.random.randint(1, LARGEST_ROOT)
        number, read = self.from_input(self.pick(0, 1, 2, *(root * root + rest for rest in (0, 1, root, root + 1))))
        divisor = self.temporary("i")
        n = value_of(number)
        d = value_of(divisor)
        landing = self.pick(n, n, n, n, operator("-", n, 1), operator("/", n, 2), constant(0))
        skip = when(operator(">", operator("*", d, d), n), block(assign(place_of(divisor), landing)))
        sides = self.pick((d, n), (n, d))
        order = when(operator(self.pick(*COMPARISONS), *sides), block(self.show(d)))
        remainder = self.remainder(n, d)
        found = when(operator("=", remainder, 0), block(assign(place_of(number), operator("/", n, d))))
        shrink = self.pick(block(), found)

        def body(counter: Node) -> Node:
            return block(self.show(remainder), order, shrink, changed(divisor, "+", 1), skip)

        items = [read, assign(place_of(divisor), constant(self.pick(1, 2, 2, 3)))]
        iterations = self.unknown(root + 3, items)
        return block(*items, self.counting(iterations, body), *self.observe_all([divisor, number]))

    def modular_recurrence(self, depth: int) -> Node:
        """Sums and products of remainders, which start from values that may be far above the modulus."""
        items: list[Node] = []
        size = self.pick(*MODULI)
        modulus = self.perhaps_known(size, items)
        older = self.residue(size, items)
        newer = self.residue(size, items)
        following = self.temporary()
        a = value_of(older)
        b = value_of(newer)
        total = operator("+", a, b)
        dividend = self.pick(
            *(total, total, operator("+", total, self.pick_operand(a, 1, self.leaf(INT)))),
            operator("-", operator("+", a, modulus), b),
            operator("+", operator("*", a, self.pick(2, 3, 75, 16807)), b),
            operator("+", operator("*", a, self.pick(a, b)), self.pick(0, 1)),
        )
        body = block(
            assign(place_of(following), self.remainder(dividend, modulus)),
            assign(place_of(older), b),
            assign(place_of(newer), value_of(following)),
            self.show(b),
        )
        iterations = self.unknown(self.random.randint(0, 12), items)
        return block(*items, self.counting(iterations, lambda counter: body))

    def residue(self, modulus: int, before: list[Node]) -> Variable:
        near = max(modulus * self.pick(1, 1, 2, 3) + self.pick(-1, 0, 1), 0)
        variable, read = self.from_input(self.pick(0, 1, near, near, self.input_number()))
        before.append(read)
        return variable

    def euclid(self, depth: int) -> Node:
        larger, read_larger = self.from_input(self.input_number())
        smaller, read_smaller = self.from_input(self.input_number())
        rest = self.temporary()
        body = block(
            assign(place_of(rest), self.remainder(value_of(larger), value_of(smaller))),
            assign(place_of(larger), value_of(smaller)),
        )
        step = assign(place_of(smaller), value_of(rest))
        loop = self.repetition_of(operator(">", value_of(smaller), 0), body, step)
        return block(read_larger, read_smaller, loop, self.show(value_of(larger)))

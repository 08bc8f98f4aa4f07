"""Large constants: built by products and squarings, through routines too, and mixed with values from the input.

What would be too large to compute stands behind a test of the input that never holds. The program does not run it, and
a compiler must not either.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from conformance.fuzz.generators.arrays import OUTERMOST
from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.kernels import Kernels
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.model import (
    INT,
    UNIT,
    Decision,
    Node,
    Type,
    Variable,
    assign,
    block,
    constant,
    operator,
    place_of,
    value_of,
    when,
)

MOST_BITS = 4200
MODULI = (1_000_003, 65_521, 1 << 16, 10, 251)
TALLEST_TOWER_RUN = 5  # each level doubles the calls


class Magnitudes(Kernels):
    def compound_statements(self) -> Productions:
        if not self.wide:
            return super().compound_statements()
        keen = 1 if Decision.LONG_NUMBERS in self.decisions else 0.015
        return [*super().compound_statements(), (3 * keen, self.large_constants), (4 * keen, self.growth)]

    def helper(self, parameters: list[Variable], result: Type, actions: Callable[[], list[Node]]) -> Variable:
        raise NotImplementedError

    def number_parameter(self) -> Variable:
        raise NotImplementedError

    def never(self, before: list[Node]) -> Node:
        """A condition on the input that does not hold."""
        return operator(
            self.pick("=", ">"), self.unknown(self.random.randint(0, 5), before), self.random.randint(6, 99)
        )

    # Routines that change a number

    def changer(self, change: Callable[[Variable], list[Node]]) -> Callable[[Variable], Node]:
        """Makes a routine that does `change` to a number, and gives the way to apply it to a variable."""
        parameter = self.number_parameter()

        def actions() -> list[Node]:
            if parameter.by_reference and self.chance(0.5):
                return change(parameter)
            copy = self.temporary()
            result = assign(place_of(parameter), value_of(copy)) if parameter.by_reference else value_of(copy)
            return [assign(place_of(copy), value_of(parameter)), *change(copy), result]

        routine = value_of(self.helper([parameter], UNIT if parameter.by_reference else INT, actions))

        def apply(variable: Variable) -> Node:
            place = place_of(variable)
            if parameter.by_reference:
                return Node("call", UNIT, routine, Node("reference", place.type, place))
            return assign(place, Node("call", INT, routine, value_of(variable)))

        return apply

    def twice(self, step: Callable[[Variable], Node]) -> Callable[[Variable], Node]:
        return self.changer(lambda variable: [step(variable), step(variable)])

    # Constants

    def bit_count(self) -> int:
        if Decision.LONG_NUMBERS not in self.decisions:
            return self.near_power(4, 7)
        power = 1 << self.pick(6, 7, 8, 9, 10, 10, 11, 12)  # 2^1024 is also where a double overflows
        beside = power + self.pick(-1, 1)
        return self.pick(power, power, power, beside, self.random.randint(power, MOST_BITS), MOST_BITS)

    def large_constant(self, bits: int, base: int, before: list[Node]) -> Variable:
        """A power of the base near 2^bits, by squaring and multiplying."""
        variable = self.temporary()
        digits = f"{max(1, int(bits / math.log2(base))):b}"
        square = self.changer(lambda x: [_squared(x)]) if self.chance(0.2) else _squared
        leading = self.random.randint(1, 3)
        before.append(assign(place_of(variable), constant(base ** int(digits[:leading], 2))))
        for digit in digits[leading:]:
            before.append(square(variable))
            if digit == "1":
                before.append(changed(variable, "*", constant(base)))
        if self.chance(0.25):
            before.append(changed(variable, self.pick("+", "-"), constant(1)))
        return variable

    def large_constants(self, depth: int) -> Node:
        if depth < OUTERMOST - 1:
            raise Stuck
        self.budget -= 3
        items: list[Node] = []
        large = value_of(self.large_constant(self.bit_count(), self.pick(2, 2, 2, 2, 2, 3, 10), items))
        given = self.unknown(self.pick(self.random.randint(0, 9), self.input_number()) | self.chance(0.5), items)
        return block(*items, *(self.use_of_large(large, given) for _ in range(self.random.randint(3, 5))))

    def use_of_large(self, large: Node, given: Node) -> Node:
        bit = self.remainder(given, constant(2))
        small = self.pick(given, given, bit, bit, self.remainder(given, constant(self.pick(3, *MODULI))))
        symbol = self.pick("+", "+", "*", "*", "*", "-", "/", "%")
        operands = self.random.sample([small, large], 2)
        mixed = self.remainder(*operands) if symbol == "%" else operator(symbol, *operands)
        if self.chance(0.5):
            return self.show(mixed if self.chance(0.5) else self.remainder(mixed, constant(self.pick(*MODULI))))
        sides = self.random.sample([mixed, self.pick(large, large, large, small)], 2)
        equal = operator(self.pick("=", "<>"), *sides)
        less = operator(self.pick("<", "<=", ">", ">="), *sides)
        return block(*(when(test, self.show(constant(number))) for number, test in enumerate((equal, less))))

    def many_constants(self, count: int) -> Node:
        """One large constant after another, each of which meets a value from the input."""
        items: list[Node] = []
        large = self.large_constant(self.random.randint(MOST_BITS // 2, MOST_BITS), self.pick(3, 7, 10), items)
        total = self.temporary()
        items.append(assign(place_of(total), self.reading(INT)))
        for _ in range(count):
            items.append(changed(large, self.pick("*", "*", "+"), constant(self.random.randint(2, 9))))
            mixed = operator(self.pick("+", "+", "*"), value_of(total), value_of(large))
            items.append(assign(place_of(total), self.remainder(mixed, constant(MODULI[0]))))
        return block(*items, self.show(value_of(total)))

    def growth(self, depth: int) -> Node:
        """One step many times over: in a row, or by a tower of routines of which each calls the one below twice."""
        if depth < OUTERMOST - 1:
            raise Stuck
        self.budget -= 5
        number = self.temporary()
        factor = constant(self.pick(2, 3, 3, 10, 255))
        step: Callable[[Variable], Node] = self.pick(_squared, lambda x: changed(x, "*", factor))
        reached = self.chance(0.3)
        height = self.random.randint(1, TALLEST_TOWER_RUN) if reached else self.random.randint(16, 30)
        if step is _squared and self.chance(0.8):
            steps = [step(number) for _ in range(height)]
        else:
            for _ in range(height):
                step = self.twice(step)
            steps = [step(number)]
        items: list[Node] = []
        first = assign(place_of(number), self.perhaps_known(self.random.randint(2, 9), items))
        work = block(first, *steps, self.show(self.remainder(value_of(number), constant(MODULI[0]))))
        guarded = work if reached else when(self.never(items), work)
        return block(*items, guarded)


def _squared(variable: Variable) -> Node:
    return changed(variable, "*", value_of(variable))

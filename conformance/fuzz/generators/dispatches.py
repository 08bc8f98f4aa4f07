"""Chains of tests of one value, and state machines, with the near misses that an optimiser must not take for them."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.arrays import OUTERMOST, Arrays
from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.model import (
    BOOL,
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

MOST_CASES = 12
MOST_STATES = 6


class Dispatches(Arrays):
    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (1.5, self.chain_of_cases), (1.5, self.state_machine)]

    def chain_of_cases(self, depth: int) -> Node:
        """A loop that reads each case's number, and some of their neighbours, and dispatches on it."""
        if depth < OUTERMOST - 1:
            raise Stuck  # loops around it would take too many steps
        self.budget -= 3
        numbers = self.case_numbers()
        subject = self.temporary()
        outcome = self.temporary()
        only_constants = self.chance(0.3)

        def arm() -> Node:
            if only_constants:
                return assign(place_of(outcome), constant(self.pick(0, 1, self.small_number())))
            if self.chance(0.1):  # the tests after it see another value
                return assign(place_of(subject), constant(self.pick(*numbers)))
            step = changed(outcome, self.pick("+", "*"), self.random.randint(2, 9))
            return self.pick(step, self.show(constant(self.random.randint(0, 99))))

        probes = [*numbers, min(numbers) - 1, max(numbers) + 1, self.pick(*numbers) + 1, self.number()]
        if self.naturals or not self.wide:
            probes = [abs(probe) for probe in probes]
        body = block(
            assign(place_of(subject), Node("read", INT, value=probes)),
            assign(place_of(outcome), constant(1)),
            self.dispatch_on(subject, numbers, arm),
            self.show(value_of(outcome)),
        )
        return self.plain_loop(constant(0), constant(len(probes)), lambda _: body)

    def case_numbers(self) -> list[int]:
        """Dense, with gaps, or in clusters; in order or not; and perhaps one of them twice."""
        numbers = [self.pick(0, 0, 1, 5, self.small_number(), self.number() // 2)]
        gaps = self.pick((1,), (1, 1, 2, 3), (1, 1, 1, 1, 40), (32, 33, 34))
        for _ in range(self.random.randint(2, MOST_CASES)):
            numbers.append(numbers[-1] + self.pick(*gaps))
        if self.chance(0.2):
            numbers.append(self.pick(*numbers))
        if self.chance(0.4):
            self.random.shuffle(numbers)
        return numbers

    def dispatch_on(self, subject: Variable, numbers: list[int], arm: Callable[[], Node]) -> Node:
        """As a chain of `else if`s, or as a sequence of `if`s."""
        arms = [(self.case_test(value_of(subject), number), block(arm())) for number in numbers]
        if self.chance(0.3):
            return block(*(when(test, body) for test, body in arms))
        chain = block(arm()) if self.chance(0.6) else block()
        for test, body in reversed(arms):
            chain = block(when(test, body, chain))
        return chain

    def case_test(self, subject: Node, number: int) -> Node:
        if self.chance(0.85):
            return self.pick(operator("=", subject, number), operator("=", number, subject))
        if BOOL in self.scalars and self.chance(0.6):
            within = operator("and", operator(">=", subject, number), operator("<", subject, number + 3))
            return self.pick(within, operator("or", operator("=", subject, number), operator("=", subject, number + 2)))
        return operator(self.pick("<", "<=", ">"), subject, number)

    def state_machine(self, depth: int) -> Node:
        if depth < OUTERMOST - 1:
            raise Stuck
        self.budget -= 3
        states = list(range(self.random.randint(3, MOST_STATES)))
        state = self.temporary()
        symbol = self.temporary()
        total = self.temporary()
        other = self.temporary()

        def transition() -> Node:
            if self.chance(0.05):  # a next state that is no constant
                return assign(place_of(state), value_of(symbol))
            goes_on = assign(place_of(state), constant(self.pick(*states)))
            swap = self.exchange(total, other)
            return block(*self.pick([goes_on], [goes_on], [goes_on, swap], [swap]))

        def arm() -> Node:
            choice = when(operator("<", value_of(symbol), self.pick(1, 2, 3)), block(transition()), block(transition()))
            return block(changed(total, "+", self.random.randint(1, 9)), self.pick(choice, choice, transition()))

        symbols = [self.random.randint(0, 3) for _ in range(self.random.randint(5, 14))]
        # The players take turns in every iteration, so each of their phis in the loop's header reads the other.
        players = [self.temporary(), self.temporary()]
        turn = [changed(total, "+", value_of(players[0])), self.exchange(*players)] if self.chance(0.6) else []
        read = assign(place_of(symbol), Node("read", INT, value=symbols))
        body = block(read, self.dispatch_on(state, states, arm), *turn)
        start = [assign(place_of(variable), constant(0)) for variable in (state, total, other)]
        start += [assign(place_of(player), constant(number)) for number, player in enumerate(players)]
        count = self.perhaps_known(len(symbols), start)
        loop = self.plain_loop(constant(0), count, lambda _: body)
        return block(*start, loop, *self.observe_all([state, total, other]))

    def exchange(self, one: Variable, other: Variable) -> Node:
        spare = self.temporary()
        moves = ((spare, one), (one, other), (other, spare))
        return block(*(assign(place_of(to), value_of(source)) for to, source in moves))

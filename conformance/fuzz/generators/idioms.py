"""The shapes that optimisers and register allocators look for, and near misses that they must leave alone."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.loops import Loops
from conformance.fuzz.model import (
    COMPARISONS,
    INT,
    REAL,
    Node,
    Type,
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

CORNER_PAIRS = 10


class Idioms(Loops):
    def compound_statements(self) -> Productions:
        idioms: Productions = [
            (1.0, self.quotient_and_remainder),
            (1.6, self.aliased_stores),
            (1.2, self.nested_ranges),
            (0.8, self.rotation),
            (0.4, self.pressure),
            (0.8, self.guarded_invariant),
            (0.6, self.flag),
            (0.4, self.cases),
            (0.6, self.extreme),
            (1.2, self.corners),
            (0.6, self.burst),
        ]
        if REAL in self.scalars:
            idioms.append((3.0, self.real_corners))
        return super().compound_statements() + idioms

    def burst(self, depth: int) -> Node:
        """Several statements of one kind close together, so that a pass meets its own earlier edits."""
        productions = [production for production in self.compound_statements() if production[1] != self.burst]
        weights, kinds = zip(*productions, strict=True)
        (kind,) = self.random.choices(kinds, weights)
        self.budget -= 3
        return block(*(kind(0) for _ in range(self.random.randint(2, 3))))

    def number_type(self) -> Type:
        return REAL if REAL in self.scalars and self.chance(0.6) else INT

    def disturbance(self, depth: int) -> Node:
        return self.statement(min(depth, 1)) if self.chance(0.5) else block()

    def quotient_and_remainder(self, depth: int) -> Node:
        dividend = self.existing(INT)
        divisor = self.pick(self.leaf(INT), self.divisor())
        quotient = self.place(INT)
        by_hand = operator("-", dividend, operator("*", load(quotient), divisor))
        return block(
            assign(quotient, operator("/", dividend, divisor)),
            self.disturbance(0),
            self.accumulate(self.pick(by_hand, self.remainder(dividend, divisor))),
        )

    def aliased_stores(self, depth: int) -> Node:
        """A store or load that is redundant unless another place is the same one."""
        first = self.place(INT)
        second = self.place(INT)
        if first.kind == "element" and self.chance(0.6):
            second = element(*first.children[:-1], self.index(self.length))
        other = assign(second, self.value(INT, 1))
        between = self.pick(other, other, when(self.condition(), block(other)), self.accumulate(load(second)))
        if self.chance(0.3):
            between = self.choose([(3, self.calling), (1, self.update)], 0)
        before = self.pick(assign(first, self.value(INT, 1)), self.show(load(first)))
        after = self.pick(self.show(load(first)), self.accumulate(load(first)), assign(first, self.leaf(INT)))
        if self.chance(0.25):
            return block(before, self.any_loop(lambda counter: block(after, between)))
        return block(before, between, after)

    def nested_ranges(self, depth: int) -> Node:
        """Branches that the range of a value nearly decides."""
        x = self.temporary()
        limit = self.pick(self.small_number(), self.small_number(), self.number())
        near = Node("read", INT, value=[self.nudged(limit) for _ in range(3)])
        modulus = self.divisor()
        source = self.pick(near, near, self.remainder(self.leaf(INT), modulus), self.value(INT, 1))
        if source is not near and self.chance(0.6):
            limit = self.pick(0, modulus.value)

        def test() -> Node:
            sides = [value_of(x), constant(self.nudged(limit))]
            if self.chance(0.25):
                sides[0] = operator(self.pick("+", "-"), sides[0], self.pick(1, 2))
            return operator(self.pick(*COMPARISONS), *(sides if self.chance(0.7) else sides[::-1]))

        def use() -> Node:
            symbol = self.pick("/", "%", "-", "*")
            operands = value_of(x), self.divisor()
            return self.show(self.remainder(*operands) if symbol == "%" else operator(symbol, *operands))

        inner = when(test(), use(), self.show(constant(self.small_number())))
        return block(assign(place_of(x), source), when(test(), block(inner), block(when(test(), use()))))

    def nudged(self, number: int) -> int:
        moved = number + self.pick(-1, 0, 0, 1)
        half = 1 << (63 if self.naturals else self.INTEGERS.bits - 1)
        return moved if (-half if self.wide and not self.naturals else 0) <= moved < half else number

    def rotation(self, depth: int) -> Node:
        """Variables that trade values round a loop: the parallel copies of SSA form."""
        type = self.number_type()
        ring = [self.temporary(type=type) for _ in range(self.random.randint(3, 5))]
        first_values = [assign(place_of(variable), self.value(type, 1)) for variable in ring]
        moves = [assign(place_of(to), value_of(source)) for to, source in zip(ring, ring[1:] + ring[:1], strict=True)]
        if self.chance(0.4):
            moves[-1].children[1] = operator("+", value_of(ring[0]), value_of(ring[1]))
        body = block(*moves) if self.chance(0.7) else when(self.condition(), block(*moves))
        loop = self.any_loop(lambda counter: body)
        return block(*first_values, loop, *self.observe_all(ring[self.pick(0, 1) :]))

    def pressure(self, depth: int) -> Node:
        """More live values than any target has registers, across calls, divisions or a loop."""
        self.budget -= 3
        type = self.number_type()
        seed = self.existing(type)
        live = [self.temporary(type=type) for _ in range(self.random.randint(7, 10 if self.naturals else 17))]
        items = []
        for position, variable in enumerate(live):
            source = operator(self.pick("+", "*", "-"), seed, constant(position + (2 if type == INT else 1.5), type))
            items.append(assign(place_of(variable), source if self.chance(0.8) else self.value(type, 1)))
            seed = value_of(variable) if self.chance(0.3) else seed
        with self.scope():
            self.visible += live
            if self.chance(0.5):
                items.append(self.any_loop(lambda counter: block(self.update(0), self.statements(0))))
            else:
                items += [self.accumulate(self.division(INT, 0)), self.statements(depth, 2)]
        self.random.shuffle(live)
        return block(*items, self.show(self.digest([value_of(variable) for variable in live])))

    def guarded_invariant(self, depth: int) -> Node:
        """A division or load that is the same in each iteration, but would fail if it were hoisted."""
        guard = self.temporary()
        first = assign(place_of(guard), Node("read", INT, value=[self.pick(0, 0, 0, 1, 3)]))
        risky = operator("/", self.leaf(INT), value_of(guard))
        place = self.existing(INT)
        if place.kind == "load" and place.children[0].kind == "element" and self.chance(0.7):
            risky = load(element(*place.children[0].children[:-1], operator("-", value_of(guard), 1)))
        action = self.accumulate(risky)
        if self.chance(0.5):
            return block(first, self.counting(value_of(guard), lambda counter: action))
        guarded = when(operator(self.pick(">", "<>"), value_of(guard), 0), block(action))
        return block(first, self.any_loop(lambda counter: block(guarded, self.disturbance(0))))

    def corners(self, depth: int) -> Node:
        """Operators on many pairs of the values at which they overflow or change their method."""
        if self.naturals:
            edges = [0, 1, 2, *((1 << bits) + step for bits in (32, 62, 63, 64, 128) for step in (-1, 0))]
        elif self.wide:
            half = 1 << (self.INTEGERS.bits - 1)
            edges = [-half, -half, -half, -1, -1, -1, 1, 2, -2, half - 1, 1 - half, half // 2, self.number()]
        else:
            raise Stuck
        pair = [self.temporary(), self.temporary()]
        reads = [
            assign(place_of(one), Node("read", INT, value=self.random.choices(edges, k=CORNER_PAIRS))) for one in pair
        ]
        x, y = map(value_of, pair)

        def result() -> Node:
            symbol = self.pick("+", "-", "*", "/", "/", "%")
            known = constant(self.pick(self.pick(*(edge for edge in edges if edge < 2**63)), self.number()))
            operands = self.pick((x, y), (x, y), (x, known), (x, self.divisor()), (known, y))
            value = self.remainder(*operands) if symbol == "%" else operator(symbol, *operands)
            if self.chance(0.3):
                return when(operator(self.pick(*COMPARISONS), value, self.pick(x, y, known)), self.show(constant(1)))
            return self.show(value)

        return self.counting(constant(CORNER_PAIRS), lambda counter: block(*reads, result(), result()))

    def real_corners(self, depth: int) -> Node:
        """Comparisons of an infinity or a NaN. With a NaN, one is not the opposite of another."""
        edge = self.temporary(type=REAL)
        first = assign(place_of(edge), self.real_edge(REAL, 0))
        tests = []
        for symbol in self.random.sample(COMPARISONS, 3):
            operands = self.random.sample([value_of(edge), self.pick(value_of(edge), self.leaf(REAL))], 2)
            tests.append(self.show(operator(symbol, *operands)))
        return block(first, *tests)

    def flag(self, depth: int) -> Node:
        """A branch on a constant that an earlier branch chose: jump threading."""
        flag = self.temporary()
        raised = block(assign(place_of(flag), self.pick(constant(1), self.leaf(INT))), self.disturbance(0))
        choice = when(self.condition(), raised)
        test = when(operator(self.pick("=", "<>"), value_of(flag), self.pick(0, 1)), self.statements(depth, 2))
        lowered = assign(place_of(flag), constant(0))
        if self.chance(0.4):
            return block(lowered, self.any_loop(lambda counter: block(*self.pick((test, choice), (choice, test)))))
        return block(lowered, choice, test)

    def cases(self, depth: int) -> Node:
        subject = self.small()
        chain = self.statements(0, 1)
        for _ in range(self.random.randint(2, 4)):
            chain = block(when(operator("=", subject, self.random.randint(0, 4)), self.statements(0, 1), chain))
        return chain

    def extreme(self, depth: int) -> Node:
        """Minimum, maximum or distance: a branch that can become a conditional move."""
        type = self.number_type()
        target = self.place(type)
        a = self.value(type, type != INT)
        b = self.leaf(type)
        test = operator(self.pick(*COMPARISONS), a, b)
        if self.chance(0.5):
            a, b = operator("-", a, b), operator("-", b, a)
        if self.chance(0.3):
            return when(test, block(assign(target, a)))
        return self.either(test, assign(target, a), assign(target, b))

"""Assignments, conditionals and loops, and the statements that set variables up and print them."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.expressions import Expressions
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    DECLARATION,
    INT,
    REAL,
    UNIT,
    Decision,
    Node,
    Type,
    Variable,
    assign,
    block,
    builtin,
    constant,
    element,
    load,
    operator,
    place_of,
    value_of,
    when,
)

LONGEST_SWEEP = 12


class Statements(Expressions):
    # The compound types of this program: few, so that variables, parameters and results agree often.
    compounds: tuple[Type, ...] = ()
    # Of the routine being generated: its result, its temporaries, and how many more statements it should get.
    result: Type = UNIT
    temporaries: list[Node]
    budget = 0

    def statement(self, depth: int) -> Node:
        self.budget -= 1
        try:
            return self.choose(self.simple_statements() + (self.compound_statements() if depth > 0 else []), depth - 1)
        except Stuck:
            return block()

    def simple_statements(self) -> Productions:
        return [(5, self.assignment), (3, self.update), (2, self.printing), (2.5, self.calling), (0.3, self.input)]

    def compound_statements(self) -> Productions:
        return [(3, self.conditional), (3, self.counted_loop), (1.5, self.sweep)]

    def statements(self, depth: int, most: int = 3) -> Node:
        with self.scope():
            return block(
                *(self.statement(depth) for _ in range(self.random.randint(1, max(1, min(most, self.budget)))))
            )

    def any_type(self) -> Type:
        return self.pick(INT, INT, INT, *self.scalars, *self.compounds)

    def temporary(self, prefix: str = "t", type: Type = INT) -> Variable:
        """A new variable of the current routine. The caller makes it visible once it has a value."""
        variable = Variable(self.new_name(prefix), type)
        self.temporaries.append(Node("declare", DECLARATION, value=variable))
        return variable

    def assignment(self, depth: int) -> Node:
        type = self.any_type()
        if type.kind == "array":
            raise Stuck
        return assign(self.place(type), self.value(type))

    def update(self, depth: int) -> Node:
        place = self.place(INT)
        return assign(place, operator(self.pick("+", "+", "-", "*"), load(place), self.value(INT, 1)))

    def input(self, depth: int) -> Node:
        type = self.pick(*self.scalars)
        return assign(self.place(type), self.reading(type))

    def printing(self, depth: int) -> Node:
        return self.show(self.value(self.pick(INT, *self.scalars)))

    def calling(self, depth: int) -> Node:
        return self.call(UNIT, 1)

    def conditional(self, depth: int) -> Node:
        return when(self.condition(), self.statements(depth), self.statements(depth, 2) if self.chance(0.5) else None)

    def either(self, condition: Node, first: Node, second: Node) -> Node:
        """One assignment or the other. Their values may both be computed before the choice."""
        early = []
        if self.chance(0.4):
            for assignment in first, second:
                saved = self.temporary(type=assignment.children[1].type)
                early.append(assign(place_of(saved), assignment.children[1]))
                assignment.children[1] = value_of(saved)
        return block(*early, when(condition, block(first), block(second)))

    def early_return(self, depth: int) -> Node:
        value = [] if self.result == UNIT else [self.value(self.result, 1)]
        return when(self.condition(), block(Node("return", UNIT, *value)))

    # Loops

    def loop(self, first: Node, test: str, bound: Node, stride: int, body: Callable[[Node], Node]) -> Node:
        """Counts from `first` by `stride` while the counter passes the test against `bound`."""
        counter = self.temporary("i")
        self.counters.add(counter)
        with self.scope():
            self.visible.append(counter)
            repeated = body(value_of(counter))
        step = assign(place_of(counter), operator("+" if stride > 0 else "-", value_of(counter), abs(stride)))
        condition = operator(test, value_of(counter), bound)
        after = [self.accumulate(value_of(counter))] if self.chance(0.1) else []
        return block(assign(place_of(counter), first), self.repetition_of(condition, repeated, step), *after)

    def plain_loop(self, first: Node, limit: Node, body: Callable[[Node], Node], stride: int = 1) -> Node:
        """Counts up to just below the limit, which is above `first`, and does nothing else."""
        counter = self.temporary("i")
        repeated = body(value_of(counter))
        step = assign(place_of(counter), operator("+", value_of(counter), stride))
        condition = operator("<", value_of(counter), limit)
        return block(assign(place_of(counter), first), self.repetition_of(condition, repeated, step))

    def repetition_of(self, condition: Node, body: Node, step: Node) -> Node:
        return Node("while", UNIT, condition, block(body), block(step))

    def counting(self, limit: Node, body: Callable[[Node], Node]) -> Node:
        return self.loop(constant(0), "<", limit, 1, body)

    def counted_loop(self, depth: int) -> Node:
        def body(counter: Node) -> Node:
            derived = operator(self.pick("+", "-"), operator("*", counter, self.leaf(INT)), self.leaf(INT))
            return block(*([self.accumulate(derived)] if self.chance(0.4) else []), self.statements(depth))

        return self.any_loop(body)

    def any_loop(self, body: Callable[[Node], Node]) -> Node:
        low = constant(self.pick(0, 0, 1))
        high = self.small()
        stride = self.pick(1, 1, 1, 2, 3)
        if self.chance(0.12):
            # Far from zero, perhaps where the counter is about to wrap.
            low = self.leaf(INT)
            return self.loop(low, self.pick("<", "<>"), operator("+", low, high), 1, body)
        if self.chance(0.3):
            return self.loop(high, ">" if self.naturals else self.pick(">", ">="), low, -stride, body)
        test = self.pick("<", "<", "<=", "<>" if stride == 1 and low.value == 0 else "<")
        return self.loop(low, test, high, stride, body)

    def accumulate(self, number: Node) -> Node:
        try:
            total = self.place(INT)
        except Stuck:
            return self.show(number)
        return assign(total, operator("+", load(total), number))

    def sweep(self, depth: int) -> Node:
        """A loop over an array that reads neighbours of the element it writes."""
        place = self.place(INT)
        if place.kind != "element":
            raise Stuck
        base, *outer, _ = place.children

        def body(counter: Node) -> Node:
            def at(index: Node) -> Node:
                return element(base, *outer, index)

            mirrored = operator("-", self.length - 1, counter)
            neighbour = self.pick(*[operator("-", counter, 1)] * 3, mirrored, constant(self.length - 1), counter)
            combined = operator(self.pick("+", "-", "*"), load(at(neighbour)), self.value(INT, self.pick(0, 0, 1)))
            return block(assign(at(counter), combined), *([self.statement(depth)] if self.chance(0.3) else []))

        if self.chance(0.3):
            return self.loop(constant(self.length - 1), ">", constant(0), -1, body)
        inclusive = self.chance(0.4)
        bound = self.small() if self.chance(0.4) else constant(self.length - inclusive)
        return self.loop(constant(1), "<=" if inclusive else "<", bound, 1, body)

    def each_element(self, base: Node, action: Callable[[Node], Node], indices: tuple[Node, ...] = ()) -> Node:
        """Applies the action to the place of every element that `index` can name."""
        is_vector = base.type.kind == "vector"
        if len(indices) == (base.type.size if is_vector else 1):
            return action(element(base, *indices))
        length = self.length if is_vector else base.type.item.size or self.length
        if length > LONGEST_SWEEP:
            return block(*(action(element(base, constant(index))) for index in (0, 1, 2, length - 1)))
        return self.counting(constant(length), lambda index: self.each_element(base, action, (*indices, index)))

    # Giving variables their first values, and printing their last

    def initialise(self, place: Node) -> Node:
        type = place.type.item
        if type.kind == "array":
            return self.fill(place)
        return assign(place, self.value(type, 1))

    def fill(self, base: Node) -> Node:
        item = base.type.item if base.type.kind == "vector" else base.type.item.item
        if item in self.scalars and Decision.ZEROED in self.decisions and self.chance(0.5):
            return block()
        return self.each_element(base, self.initialise)

    def show(self, value: Node) -> Node:
        if value.type == BOOL and Decision.IO not in self.decisions:
            return when(value, self.show(constant(1)), self.show(constant(0)))
        printed = builtin(self.SHOW_REAL if value.type == REAL else "show", UNIT, value)
        return block(printed, builtin("show", UNIT, constant(ord(self.pick(" ", "\n")), CHAR)))

    SHOW_REAL = ""

    def observe(self, value: Node) -> Node:
        """Prints what a value holds or points to."""
        type = value.type
        if type in self.scalars:
            return self.show(value)
        if type.kind == "vector" or (type.kind == "pointer" and type.item.kind == "array"):
            return self.each_element(value, self.observe)
        return self.observe(load(value)) if type.kind == "pointer" else block()

    def observe_all(self, variables: list[Variable]) -> list[Node]:
        integers = [value_of(variable) for variable in variables if variable.type == INT]
        others = [variable for variable in variables if variable.type != INT]
        shown = [self.observe(place_of(other) if other.assignable else value_of(other)) for other in others]
        if self.wide and not self.naturals and integers:
            integers = [self.digest(integers)]
        return [*map(self.show, integers), *shown]

    def digest(self, numbers: list[Node]) -> Node:
        """One number that depends on all of them, and on their order."""
        total = numbers[0]
        for position, number in enumerate(numbers[1:]):
            if self.wide and not self.naturals and total.type == INT:
                total = operator("+", operator("*", total, 3), number)
            else:
                total = operator("+" if self.naturals or position % 2 else "-", total, number)
        return total

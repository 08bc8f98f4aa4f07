"""Expressions of every type, and the places that they read."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Choices, Productions, Stuck, fits
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    COMPARISONS,
    INT,
    REAL,
    Decision,
    Node,
    Type,
    Variable,
    builtin,
    constant,
    element,
    load,
    operator,
    place_of,
    pointer,
    value_of,
)

REALS = (0.0, -0.0, 1.0, -1.0, 0.5, 2.0, 0.1, 2.5, -3.5, 0.49999999999999994, 1e-7, 1e16, 123456.789, 1e308)


class Expressions(Choices):
    scalars: tuple[Type, ...] = (INT,)

    def value(self, type: Type, depth: int = 2) -> Node:
        if depth <= 0:
            return self.leaf(type)
        node = self.choose([(2, self.leaf), (1.2, self.call), *self.productions(type)], type, depth - 1)
        if type == INT and node.kind == "operator":
            self.recent.append(node)
        return node

    def productions(self, type: Type) -> Productions:
        """The ways to compute a value of the type; each takes the type and the depth of its operands."""
        if type == INT:
            return [(6, self.arithmetic), (2.5, self.division), (2, self.algebra), (1.5, self.repetition)]
        if type == BOOL:
            return [(8, self.comparison), (2, self.near_comparison)]
        if type == REAL:
            return [
                (6, self.real_arithmetic),
                (2, self.real_of_integer),
                (2.5, self.real_function),
                (1, self.real_edge),
            ]
        return [(2, self.character_of_integer)] if type == CHAR else []

    def call(self, type: Type, depth: int) -> Node:
        raise NotImplementedError

    def leaf(self, type: Type, depth: int = 0) -> Node:
        if self.chance(0.8):
            try:
                return self.existing(type)
            except Stuck:
                pass
        return self.literal(type)

    def literal(self, type: Type) -> Node:
        if type == INT:
            return constant(self.number())
        if type == BOOL:
            return constant(self.chance(0.5), BOOL)
        if type == CHAR:
            return constant(self.character(), CHAR)
        if type == REAL:
            return constant(self.pick(self.pick(*REALS), self.random.randint(-99, 99) / 8), REAL)
        return self.existing(type)

    def character(self) -> int:
        return int(self.pick(*b"\n\t\\'\"") if self.chance(0.15) else self.random.randint(32, 126))

    def text(self) -> bytes:
        plain = bytes(self.character() for _ in range(self.random.randint(0, self.length + 2)))
        return bytes(self.pick(plain, plain, plain, b"ab", b"abc", b"(* %d -- <* #"))

    def reading(self, type: Type, depth: int = 0) -> Node:
        if type != INT and Decision.IO not in self.decisions:
            raise Stuck
        values = [self.input_number() if type == INT else self.literal(type).value for _ in range(3)]
        return Node("read", type, value=values)

    # Places. From a variable, loading and indexing lead along a single chain of types.

    def existing(self, type: Type, for_writing: bool = False) -> Node:
        def start(variable: Variable) -> Node:
            return place_of(variable) if variable.assignable else value_of(variable)

        def leads_there(variable: Variable) -> bool:
            found: Type | None = pointer(variable.type) if variable.assignable else variable.type
            while found is not None and not fits(found, type):
                found = _next_type(found)
            return found is not None and not (for_writing and variable in self.counters)

        node = start(self.recently_visible(leads_there))
        while not fits(node.type, type):
            node = self.inside(node)
        return node

    def place(self, type: Type) -> Node:
        return self.existing(pointer(type), for_writing=True)

    def inside(self, node: Node) -> Node:
        type = node.type
        if type.kind == "list":
            return builtin("head", type.item, node)
        if type.kind == "vector":
            return element(node, *(self.index(self.length) for _ in range(type.size)))
        if type.item.kind == "array":
            return element(node, self.index(type.item.size or self.length))
        return load(node)

    def index(self, length: int) -> Node:
        if self.chance(0.65):
            try:
                if self.chance(0.75):
                    return value_of(self.recently_visible(self.counters.__contains__))
                return self.below(length, self.integer_variable())
            except Stuck:
                pass
        return constant(self.pick(0, length - 1, self.random.randrange(length)))

    def below(self, limit: int, number: Node) -> Node:
        """The number brought into 0 .. limit-1."""
        remainder = self.remainder(number, constant(limit))
        return remainder if self.naturals else builtin("abs", INT, remainder)

    def integer_variable(self) -> Node:
        return value_of(self.recently_visible(self.is_integer_variable))

    def small(self) -> Node:
        """A number fit to bound a loop or a recursion, if possible one that the compiler cannot know."""
        try:
            if self.chance(0.6):
                return value_of(self.recently_visible(self.counters.__contains__))
            if self.chance(0.5):
                return self.below(self.length, self.integer_variable())
        except Stuck:
            pass
        return constant(self.random.randint(0, self.length))

    # Integers

    def remainder(self, dividend: Node, divisor: Node) -> Node:
        return operator("%", dividend, divisor)

    def divisor(self) -> Node:
        power = 1 << self.random.randint(0, 5)
        number = self.pick(power, power, 2, 3, 7, 10, self.number(), self.small_number()) or 5
        return constant(-number if self.wide and not self.naturals and self.chance(0.15) and number > 0 else number)

    def arithmetic(self, type: Type, depth: int) -> Node:
        return operator(self.pick("+", "+", "-", "-", "*"), self.value(INT, depth), self.value(INT, depth))

    def division(self, type: Type, depth: int) -> Node:
        dividend = self.value(INT, depth)
        divisor = self.divisor() if self.chance(0.6) else self.value(INT, depth)
        return operator("/", dividend, divisor) if self.chance(0.55) else self.remainder(dividend, divisor)

    def repetition(self, type: Type, depth: int) -> Node:
        """An earlier expression again, or one that only looks the same."""
        earlier = self.pick(*self.recent[-5:])
        return earlier.with_children(earlier.children[::-1]) if self.chance(0.3) else earlier

    def algebra(self, type: Type, depth: int) -> Node:
        """Something that looks as if it could be simplified, and sometimes can."""
        x = self.value(INT, depth - 1)
        y = self.leaf(INT)
        c = self.divisor()
        d = c if self.chance(0.5) else self.divisor()
        first = self.pick("+", "-", "*", "/")
        second = self.pick("+", "-", "*", "/")
        return self.pick(
            operator(second, operator(first, x, c), d),
            operator(second, operator(first, x, c), d),
            operator(second, operator(first, c, x), d),
            operator(second, d, operator(first, x, c)),
            operator(second, operator(first, x, y), self.pick(x, y)),
            operator("-", x, operator("*", operator("/", x, c), d)),
            operator("-", x, operator("*", y, operator("/", x, y))),
            operator(first, x, self.pick(x, 0, 1, 1 if self.naturals or not self.wide else -1)),
            operator(first, self.pick(0, 1), x),
            operator("*", x, self.pick_operand(3, 5, 7, 9, 15, 24, c)),
            self.remainder(operator(first, x, c), d),
            self.remainder(self.remainder(x, c), d),
        )

    def sign(self, type: Type, depth: int) -> Node:
        return operator(self.pick("-", "-", "-", "+"), self.value(type, depth))

    def conversion(self, type: Type, depth: int) -> Node:
        source = self.pick(*(scalar for scalar in self.scalars if scalar != BOOL))
        name = {INT: "abs", CHAR: "ord", REAL: self.pick("trunc", "round")}[source]
        return builtin(name, INT, self.value(source, depth))

    # Booleans

    def comparison(self, type: Type, depth: int) -> Node:
        compared = self.pick(INT, INT, *self.scalars)
        symbol = self.pick(*(COMPARISONS if self.is_ordered(compared) else ("=", "<>")))
        if compared == REAL and self.chance(0.3):
            return operator(symbol, *self.random.sample([self.real_edge(REAL, 0), self.leaf(REAL)], 2))
        return operator(symbol, self.value(compared, depth), self.value(compared, depth - 1))

    def is_ordered(self, type: Type) -> bool:
        return type != BOOL

    def near_comparison(self, type: Type, depth: int) -> Node:
        """A comparison whose answer nearly follows from its form, as in `x + 1 > x`."""
        x = self.leaf(INT)
        symbol = self.pick(*COMPARISONS)
        shifted = operator(self.pick("+", "-", "*", "/"), x, self.divisor())
        return self.pick(
            operator(symbol, shifted, self.pick_operand(x, 0, self.number())),
            operator(symbol, operator("-", x, self.leaf(INT)), 0),
            operator(symbol, self.remainder(x, self.pick(constant(2), self.divisor())), self.pick(0, 1)),
            operator(symbol, self.pick(0, 1, self.number()), x),
        )

    def logic(self, type: Type, depth: int) -> Node:
        if self.chance(0.25):
            return operator("not", self.test(depth))
        return operator(self.pick("and", "or"), self.test(depth), self.test(depth))

    def test(self, depth: int) -> Node:
        """A boolean that is seldom a mere leaf."""
        return self.value(BOOL, depth) if depth > 0 or self.chance(0.2) else self.comparison(BOOL, 0)

    def condition(self) -> Node:
        return self.choose([(0.7, self.call), (0.7, self.stored_truth), *self.productions(BOOL)], BOOL, 1)

    def stored_truth(self, type: Type, depth: int) -> Node:
        return self.existing(BOOL)

    # Characters and reals

    def character_of_integer(self, type: Type, depth: int) -> Node:
        codes = 256 if Decision.EXTENSION in self.decisions else 128
        return builtin("chr", CHAR, self.below(codes, self.value(INT, depth)))

    def real_arithmetic(self, type: Type, depth: int) -> Node:
        return operator(self.pick("+", "-", "*", "/"), self.value(REAL, depth), self.value(REAL, depth))

    def real_edge(self, type: Type, depth: int) -> Node:
        """An infinity or a NaN, which only the running program meets."""
        x = self.leaf(REAL)
        zero = operator("-", x, x)
        return operator("/", self.pick(zero, zero, self.leaf(REAL)), zero)

    def real_of_integer(self, type: Type, depth: int) -> Node:
        return builtin("real", REAL, self.value(INT, depth))

    def real_function(self, type: Type, depth: int) -> Node:
        name = self.pick("fabs", "sqrt", "sqrt", "sin", "cos", "tan", "atan", "exp", "ln", "pi")
        if name == "pi":
            return builtin(name, REAL)
        argument = self.value(REAL, depth)
        return builtin(name, REAL, builtin("fabs", REAL, argument) if name in ("sqrt", "ln") else argument)

    def common_productions(self, type: Type) -> Productions:
        """What the three languages with booleans, characters and a library have beyond the basics."""
        extra: Productions = [(0.2, self.reading)] if type in self.scalars else []
        if type in (INT, REAL):
            extra.append((0.6, self.sign))
        if type == INT:
            extra.append((1.2, self.conversion))
        return [*extra, (4, self.logic)] if type == BOOL else extra


def _next_type(type: Type) -> Type | None:
    if type.kind == "vector":
        return pointer(type.item)
    if type.kind == "pointer" and type.item.kind == "array":
        return pointer(type.item.item)
    return type.item if type.kind in ("pointer", "list") else None

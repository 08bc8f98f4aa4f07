"""Arrays of any size that a statement makes for itself, and the ways to fill, copy and clear them."""

from __future__ import annotations

from typing import NamedTuple

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.idioms import Idioms
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    INT,
    REAL,
    Node,
    Type,
    array,
    assign,
    block,
    builtin,
    constant,
    element,
    load,
    operator,
    place_of,
    value_of,
)

OUTERMOST = 2  # the depth that is left to a statement which stands directly in the main program
LONGEST_LIGHT_COPY = 40  # elements, where a loop moves them
LONGEST_STRING = 400


class Row(NamedTuple):
    """An array. `made` are the statements that make it, which must stand in the block that uses it."""

    base: Node
    item: Type
    length: int
    made: list[Node]

    def at(self, index: Node) -> Node:
        return element(self.base, index)


class Arrays(Idioms):
    LOCAL_ARRAYS = True
    HEAP_ARRAYS = False
    BOX = "pointer"  # the kind of type that puts one number on the heap, in a language with heap arrays

    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (2.2, self.short_copies)]

    def local_array(self, item: Type, length: int) -> Row:
        """In the routine's frame, if the language has such arrays."""
        if not self.LOCAL_ARRAYS:
            return self.heap_array(item, length, constant(length))
        return Row(place_of(self.temporary("a", array(item, length))), item, length, [])

    def heap_array(self, item: Type, length: int, size: Node) -> Row:
        """On the heap, if the language has one. `size` computes the length."""
        return self.local_array(item, length)

    def any_array(self, item: Type, length: int) -> Row:
        return self.local_array(item, length) if self.chance(0.6) else self.heap_array(item, length, constant(length))

    def near_power(self, least_bits: int, most_bits: int) -> int:
        """A power of two, a neighbour of one, or any number of that many bits."""
        power = 1 << self.random.randint(least_bits, most_bits)
        return self.pick(power, power - 1, power + 1, self.random.randint(power // 2 + 1, power))

    def unknown(self, number: int, before: list[Node]) -> Node:
        """The number, read from the input by a statement that is added to `before`."""
        variable, read = self.from_input(number)
        before.append(read)
        return value_of(variable)

    def perhaps_known(self, number: int, before: list[Node]) -> Node:
        return constant(number) if self.chance(0.5) else self.unknown(number, before)

    def as_item(self, item: Type, number: Node) -> Node:
        """A value of the type that depends on the number, which is not negative."""
        if item == CHAR:
            return builtin("chr", CHAR, operator("+", self.remainder(number, constant(26)), ord("a")))
        return operator("=", self.remainder(number, constant(3)), 0) if item == BOOL else number

    def filled(self, row: Row, seed: Node) -> Node:
        def store(index: Node) -> Node:
            return assign(row.at(index), self.as_item(row.item, operator("+", index, seed)))

        return self.plain_loop(constant(0), constant(row.length), store)

    def probe(self, row: Row, indices: list[int]) -> Node:
        """Prints elements which the input chooses, so that the compiler must keep all."""
        index = self.temporary()
        shown = block(
            assign(place_of(index), Node("read", INT, value=indices)), self.show(load(row.at(value_of(index))))
        )
        return shown if len(indices) == 1 else self.plain_loop(constant(0), constant(len(indices)), lambda _: shown)

    def short_copies(self, depth: int) -> Node:
        if depth < OUTERMOST - 1:
            raise Stuck  # loops around it would take too many steps
        self.budget -= 3
        return self.copies(self.random.randint(2, LONGEST_LIGHT_COPY))

    def copies(self, length: int) -> Node:
        """Fills an array, copies it to another, and then perhaps moves or clears parts of that."""
        item = self.pick(INT, INT, *(scalar for scalar in self.scalars if scalar != REAL))
        source = self.any_array(item, length)
        target = self.any_array(item, length)
        items: list[Node] = []
        seed = self.unknown(self.random.randint(1, 99), items)
        items += [*source.made, self.filled(source, seed), *target.made, self.whole_copy(target, source)]
        for _ in range(self.pick(0, 0, 1)):
            items.append(self.partial_change(target, self.pick(source, target)))
        return block(*items, self.probe(target, [0, length - 1, self.random.randrange(length)]))

    def whole_copy(self, target: Row, source: Row) -> Node:
        def move(index: Node) -> Node:
            return assign(target.at(index), load(source.at(index)))

        if self.chance(0.2):
            last = constant(target.length)
            return self.loop(last, ">", constant(0), -1, lambda counter: move(operator("-", counter, 1)))
        return self.plain_loop(constant(0), constant(target.length), move)

    def partial_change(self, target: Row, source: Row) -> Node:
        """Copies or clears a stretch. Within one array, the stretches may overlap either way."""
        count = self.random.randint(1, target.length)
        to, start = (self.pick(0, self.random.randint(0, target.length - count)) for _ in range(2))
        filler = constant(self.pick(0, 0, 1)) if target.item == INT else self.as_item(target.item, constant(1))
        clearing = self.chance(0.4)

        def change(index: Node) -> Node:
            value = filler if clearing else load(source.at(operator("+", index, start)))
            return assign(target.at(operator("+", index, to)), value)

        return self.plain_loop(constant(0), constant(count), change)

    def long_text(self) -> bytes:
        length = self.pick(self.random.randint(1, LONGEST_STRING), self.near_power(3, 8))
        return bytes(self.random.choices(b"abcdefghijklmnopqrstuvwxyz ", k=length))

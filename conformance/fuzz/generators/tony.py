"""Random Tony: lists and arrays, nested in each other."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.arrays import Row
from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.stacks import Links, Stack
from conformance.fuzz.generators.strings import STRING, GeneratorWithStrings
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    DECLARATION,
    INT,
    UNIT,
    Integers,
    Node,
    Type,
    Variable,
    assign,
    block,
    builtin,
    constant,
    list_of,
    load,
    operator,
    place_of,
    value_of,
    vector,
    when,
)


class TonyGenerator(GeneratorWithStrings):
    BOX = "list"
    INTEGERS = Integers(32, 16)
    TAKEN_NAMES = frozenset({"exit", "puts", "strlen"})

    def choose_types(self) -> None:
        self.scalars = (INT, BOOL, CHAR)
        item = self.pick(INT, INT, INT, BOOL, CHAR)
        inner = self.pick(vector(item), list_of(item))
        others = [vector(INT), list_of(INT), inner, STRING, vector(inner), list_of(inner)]
        self.compounds = (inner, *self.random.sample(others, self.random.randint(0, 2)))

    def parameter(self, type: Type) -> Variable:
        return Variable(self.new_name("p"), type, by_reference=self.chance(0.35))

    def result_type(self) -> Type:
        return self.pick(UNIT, INT, self.any_type())

    def is_ordered(self, type: Type) -> bool:
        return True

    def productions(self, type: Type) -> Productions:
        if type.kind == "list":
            return [(5, self.cons), (1.5, self.tail)]
        return super().productions(type) + ([(2, self.emptiness)] if type == BOOL else [])

    def simple_statements(self) -> Productions:
        own: Productions = [(1, self.list_step), (0.4, self.reallocation)]
        if self.nesting or self.chance(0.1):
            own.append((0.6, self.early_return))
        return super().simple_statements() + own

    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (1, self.list_walk)]

    def literal(self, type: Type) -> Node:
        if type.kind == "list":
            return constant(None, type)
        if type.kind == "vector":
            return self.string_literal() if type == STRING else self.allocation(type)
        return super().literal(type)

    def inside(self, node: Node) -> Node:
        if node.type.kind == "vector" and node.kind != "load":
            raise Stuck
        return super().inside(node)

    def initialise(self, place: Node) -> Node:
        type = place.type.item
        if type.kind == "vector":
            return block(assign(place, self.allocation(type)), self.fill(load(place)))
        return assign(place, self.cons(type, 1)) if type.kind == "list" else super().initialise(place)

    def heap_array(self, item: Type, length: int, size: Node) -> Row:
        place = place_of(self.temporary("a", vector(item)))
        return Row(load(place), item, length, [assign(place, Node("allocate", vector(item), size))])

    def kinds_of_stack(self) -> list[Callable[[], Stack]]:
        return [self.list_stack]

    def list_stack(self) -> Stack:
        type = list_of(INT)
        top = place_of(self.temporary("s", type))

        def push(number: Node) -> Node:
            return assign(top, builtin("cons", type, number, load(top)))

        def pop_onto(total: Variable) -> Node:
            added = changed(total, "+", builtin("head", INT, load(top)))
            dropped = assign(top, builtin("tail", type, load(top)))
            return when(operator("not", builtin("empty", BOOL, load(top))), block(added, dropped))

        links = Links(top, constant(None, type), lambda number, rest: builtin("cons", type, number, rest))
        return Stack(assign(top, links.empty), push, pop_onto, links)

    def some(self, kind: str) -> Type:
        return self.pick(*(type for type in self.compounds if type.kind == kind))

    def reallocation(self, depth: int) -> Node:
        return self.initialise(self.place(self.some("vector")))

    def cons(self, type: Type, depth: int) -> Node:
        return builtin("cons", type, self.value(type.item, depth), self.value(type, depth))

    def tail(self, type: Type, depth: int) -> Node:
        return builtin("tail", type, self.existing(type) if self.chance(0.7) else self.cons(type, depth))

    def emptiness(self, type: Type, depth: int) -> Node:
        return builtin("empty", BOOL, self.value(self.some("list"), depth))

    def list_step(self, depth: int) -> Node:
        place = self.place(self.some("list"))
        items = load(place)
        type = place.type.item
        if self.chance(0.6):
            return assign(place, builtin("cons", type, self.value(type.item, 1), items))
        return when(operator("not", builtin("empty", BOOL, items)), block(assign(place, builtin("tail", type, items))))

    def list_walk(self, depth: int) -> Node:
        return self.walk(self.value(self.some("list"), 1), self.statements(depth, 2))

    def walk(self, items: Node, each_time: Node) -> Node:
        cursor = Variable(self.new_name("c"), items.type)
        self.temporaries.append(Node("declare", DECLARATION, value=cursor))
        rest = value_of(cursor)
        head = builtin("head", items.type.item, rest)
        shown = self.observe(head) if head.type.kind != "vector" else block()
        step = assign(place_of(cursor), builtin("tail", items.type, rest))
        more = operator("not", builtin("empty", BOOL, rest))
        return block(assign(place_of(cursor), items), self.repetition_of(more, block(shown, each_time), step))

    def observe(self, value: Node) -> Node:
        return self.walk(value, block()) if value.type.kind == "list" else super().observe(value)

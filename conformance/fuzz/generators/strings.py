"""Heap arrays and the string library, which Tony and Llama share."""

from __future__ import annotations

from conformance.fuzz.generators.choices import Productions, Stuck
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    INT,
    UNIT,
    Decision,
    Node,
    Type,
    block,
    builtin,
    constant,
    operator,
    vector,
)

STRING = vector(CHAR)


class GeneratorWithStrings(Generator):
    LOCAL_ARRAYS = False
    HEAP_ARRAYS = True

    def productions(self, type: Type) -> Productions:
        own: dict[Type, Productions] = {INT: [(0.3, self.string_length)], BOOL: [(0.6, self.string_comparison)]}
        return super().productions(type) + self.common_productions(type) + own.get(type, [])

    def simple_statements(self) -> Productions:
        own: Productions = [(2 if STRING in self.compounds else 0.3, self.string_use), (0.15, self.long_string)]
        return super().simple_statements() + own

    def character(self) -> int:
        if self.chance(0.1):
            return self.random.randint(128, 255) if Decision.EXTENSION in self.decisions else self.pick(1, 27, 127)
        return super().character()

    def allocation(self, type: Type) -> Node:
        least = self.length * (4 if type == STRING else 1)
        sizes = (self.pick(constant(least), operator("+", self.small(), least)) for _ in range(type.size))
        return Node("allocate", type, *sizes)

    def string_literal(self) -> Node:
        return Node("string", STRING, value=self.text())

    def string(self) -> Node:
        try:
            return self.existing(STRING) if self.chance(0.6) else self.string_literal()
        except Stuck:
            return self.string_literal()

    def fill(self, base: Node) -> Node:
        return builtin("strcpy", UNIT, base, self.string_literal()) if base.type == STRING else super().fill(base)

    def observe(self, value: Node) -> Node:
        return builtin("show_string", UNIT, value) if value.type == STRING else super().observe(value)

    def string_length(self, type: Type, depth: int) -> Node:
        return builtin("strlen", INT, self.string())

    def string_comparison(self, type: Type, depth: int) -> Node:
        return builtin(self.pick("string_less", "string_equal"), BOOL, self.string(), self.string())

    def capacity(self, string: Node) -> Node:
        return constant(self.length)

    def long_string(self, depth: int) -> Node:
        text = self.long_text()
        cut = self.pick(len(text), self.random.randrange(len(text)))
        row = self.local_array(CHAR, len(text) + 1)
        copied = builtin("strcpy", UNIT, row.base, Node("string", STRING, value=text[:cut]))
        joined = builtin("strcat", UNIT, row.base, Node("string", STRING, value=text[cut:]))
        return block(*row.made, copied, joined, self.observe(row.base))

    def string_use(self, depth: int) -> Node:
        target = self.string()
        if target.kind == "string":
            return self.observe(target)
        change = builtin(self.pick("strcpy", "strcat"), UNIT, target, self.string())
        if self.chance(0.35):
            change = builtin("read_string", UNIT, self.capacity(target), target)
        return block(change, self.observe(target))

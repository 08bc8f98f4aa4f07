"""Random PCL: pointers, arrays in place, the heap and goto."""

from __future__ import annotations

from conformance.fuzz.generators.arrays import Row
from conformance.fuzz.generators.choices import WEIGHT_OF_REALS, Productions, Stuck
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    DECLARATION,
    INT,
    REAL,
    UNIT,
    Decision,
    Integers,
    Node,
    Type,
    Variable,
    array,
    assign,
    block,
    builtin,
    constant,
    load,
    operator,
    place_of,
    pointer,
    value_of,
    when,
)


class PclGenerator(Generator):
    INTEGERS = Integers(64, 32)
    SHOW_REAL = "show_shortest"
    ARRAYS_IN_PLACE = True
    HEAP_ARRAYS = True
    PROGRAM_NAME = "fuzz"
    TAKEN_NAMES = frozenset({"program"})

    def choose_types(self) -> None:
        self.scalars = (INT, BOOL, CHAR)
        if Decision.REALS in self.decisions:
            self.scalars += (REAL,) * WEIGHT_OF_REALS
        item = self.pick(INT, INT, INT, *self.scalars)
        row = array(item, self.length + self.pick(0, 0, 1))
        others = [pointer(item), pointer(INT), pointer(array(item)), pointer(row), row, array(CHAR, self.length)]
        others += [array(row, self.length), array(pointer(item), self.length), pointer(pointer(item))]
        self.compounds = (row, *self.random.sample([*others, pointer(array(item))], self.random.randint(0, 2)))

    def parameter(self, type: Type) -> Variable:
        if type.kind == "array" and self.chance(0.6):
            type = array(type.item)
        return Variable(self.new_name("p"), type, by_reference=type.kind == "array" or self.chance(0.35))

    def result_type(self) -> Type:
        type = self.pick(UNIT, UNIT, INT, INT, self.any_type(), self.any_type(), self.compounds[-1])
        return UNIT if type.kind == "array" else type

    def is_ordered(self, type: Type) -> bool:
        return type in (INT, REAL)

    def productions(self, type: Type) -> Productions:
        own: Productions = [(1, self.pointer_comparison)] if type == BOOL else []
        return super().productions(type) + self.common_productions(type) + own

    def simple_statements(self) -> Productions:
        own: Productions = [(0.7, self.array_copy), (0.7, self.reallocation), (0.6, self.string_use)]
        own.append((0.15, self.long_string))
        if self.nesting or self.chance(0.1):
            own.append((0.6, self.early_return))
        return super().simple_statements() + own

    def leaf(self, type: Type, depth: int = 0) -> Node:
        if type.kind != "pointer":
            return super().leaf(type)
        try:
            return self.existing(type, for_writing=True)
        except Stuck:
            return constant(None, type)

    def string(self) -> Node:
        text = self.text()
        return Node("string", pointer(array(CHAR, len(text) + 1)), value=text)

    def referable(self, type: Type) -> Node:
        return self.string() if type == array(CHAR) and self.chance(0.5) else self.place(type)

    def pointer_comparison(self, type: Type, depth: int) -> Node:
        compared = self.pick(pointer(INT), *(compound for compound in self.compounds if compound.kind == "pointer"))
        left = self.existing(compared)
        right = self.leaf(compared)
        if left.type != right.type or self.chance(0.3):
            right = constant(None, left.type)
        return operator(self.pick("=", "<>"), left, right)

    def array_copy(self, depth: int) -> Node:
        type = self.pick(*(compound for compound in self.compounds if compound.kind == "array"))
        return assign(self.place(type), load(self.place(type)))

    def heap_array(self, item: Type, length: int, size: Node) -> Row:
        place = place_of(self.temporary("a", pointer(array(item))))
        return Row(load(place), item, length, [assign(place, Node("allocate", place.type.item, size))])

    def whole_copy(self, target: Row, source: Row) -> Node:
        if target.base.type.item.size and source.base.type.item.size and self.chance(0.6):
            return assign(target.base, load(source.base))
        return super().whole_copy(target, source)

    def long_string(self, depth: int) -> Node:
        text = self.long_text()
        first, second = (self.local_array(CHAR, len(text) + 1) for _ in range(2))
        items = [assign(first.base, load(Node("string", first.base.type, value=text)))]
        index = self.unknown(self.random.randrange(len(text)), items)
        items += [assign(first.at(index), constant(ord("*"), CHAR)), assign(second.base, load(first.base))]
        return block(*items, builtin("show_string", UNIT, second.base))

    def initialise(self, place: Node) -> Node:
        if place.type.item.kind == "pointer":
            address = self.leaf(place.type.item)
            if address.kind == "constant" or self.chance(0.5):
                return self.allocation(place)
        return super().initialise(place)

    def allocation(self, place: Node) -> Node:
        type = place.type.item
        is_open = type.item.kind == "array" and not type.item.size
        size = [operator("+", self.small(), self.length)] if is_open else []
        return block(assign(place, Node("allocate", type, *size)), self.initialise(load(place)))

    def reallocation(self, depth: int) -> Node:
        place = self.place(self.pick(*(compound for compound in self.compounds if compound.kind == "pointer")))
        is_nil = operator("=", load(place), constant(None, place.type.item))
        freed = [Node("dispose", UNIT, place), *([self.show(is_nil)] if self.chance(0.3) else [])]
        return block(*(freed if self.chance(0.6) else []), self.allocation(place))

    def string_use(self, depth: int) -> Node:
        if self.chance(0.5):
            return builtin("show_string", UNIT, self.string())
        buffer = self.place(array(CHAR))
        filled = builtin("read_string", UNIT, constant(self.length), buffer)
        if buffer.type.item.size and self.chance(0.5):
            text = self.text().ljust(buffer.type.item.size, b".")[: buffer.type.item.size - 1]
            filled = assign(buffer, load(Node("string", buffer.type, value=text)))
        return block(filled, builtin("show_string", UNIT, buffer))

    def actions(self, size: int, routines: list[Variable]) -> list[Node]:
        if self.result == UNIT or self.chance(0.5):
            return super().actions(size, routines)
        result = Variable("result", self.result)
        self.temporaries.append(Node("declare", DECLARATION, value=result))
        first = assign(place_of(result), self.value(self.result, 1))
        self.visible.append(result)
        return [first, *super().actions(size, routines)]

    def last_item(self, result: Type, cycle: list[Variable]) -> Node:
        named = [variable for variable in self.visible if variable.name == "result"]
        return value_of(named[0]) if named and not cycle else super().last_item(result, cycle)

    def entangled(self, actions: list[Node]) -> list[Node]:
        """Jumps go anywhere, into loops and conditionals too. Each spends from a small allowance, so all loops end."""
        if self.chance(0.65):
            return actions
        body = block(*actions).copy()
        jumps = self.temporary("j")
        steps = {node.children[2] for node in body.walk() if node.kind == "while"}
        blocks = [node for node in body.walk() if node.kind == "block" and node.children and node not in steps]
        for _ in range(self.random.randint(1, 3)):
            label = self.new_name("l")
            allowed = operator("<", value_of(jumps), self.random.randint(1, 4))
            spend = assign(place_of(jumps), operator("+", value_of(jumps), 1))
            test = operator("and", allowed, self.condition()) if self.chance(0.5) else allowed
            for item in Node("label", UNIT, value=label), when(test, block(spend, Node("goto", UNIT, value=label))):
                items = self.pick(body, self.pick(*blocks), self.pick(*blocks)).children
                items.insert(self.random.randint(0, len(items)), item)
        return [assign(place_of(jumps), constant(0)), body]

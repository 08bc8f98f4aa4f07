"""Random JFTT: unbounded naturals, procedures whose parameters are all references, and enormous arrays."""

from __future__ import annotations

from conformance.fuzz.generators.arrays import OUTERMOST
from conformance.fuzz.generators.choices import Productions
from conformance.fuzz.generators.crowds import Crowds
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.generators.word_edges import WordEdges
from conformance.fuzz.model import INT, UNIT, Decision, Integers, Node, Type, Variable, array, block, builtin, place_of

OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}


class JfttGenerator(WordEdges, Crowds, Generator):
    INTEGERS = Integers(0, 0)
    DEEPEST_ROUTINE = 1
    RECURSION = False
    ELEMENT_REFERENCES = False
    NAME = "[a-z_]+"

    def choose_types(self) -> None:
        lengths = [self.length, self.pick(self.length, self.length + 1, 100_000, 3_000_000_000)]
        self.compounds = tuple(array(INT, length) for length in lengths[: self.pick(1, 2)])

    def local_types(self, size: int) -> list[Type]:
        types = super().local_types(size)
        return [type for type in types if not self.nesting or type.size <= 100_000]

    def parameter(self, type: Type) -> Variable:
        return Variable(self.new_name("p"), INT if type == INT else array(INT), by_reference=True)

    def result_type(self) -> Type:
        return UNIT

    def number_parameter(self) -> Variable:
        return self.reference_parameter()

    def signature(self, recursive: bool, result: Type) -> Variable:
        parameters = self.parameters[super().signature(recursive, result)]
        return self.routine_variable([self.parameter(INT), *parameters], result)

    def new_name(self, prefix: str) -> str:
        return super().new_name(prefix).lower()

    def enter_routine(self) -> None:
        super().enter_routine()
        self.visible = [variable for variable in self.visible if variable in self.parameters]

    def main(self, size: int) -> Node:
        """Large constants are dear to compile, so they take the place of half of the statements."""
        return super().main((size + 1) // 2 if Decision.LONG_NUMBERS in self.decisions else size)

    def actions(self, size: int, routines: list[Variable]) -> list[Node]:
        if self.nesting:
            return super().actions(size, routines)
        if Decision.LONG_NUMBERS in self.decisions:
            return [self.large_constants(OUTERMOST), *super().actions(size, routines)]
        if self.naturals and self.reads_input and self.chance(0.3):  # native code meets only its first edge on words
            return [self.pick(*self.edge_statements())(OUTERMOST), *super().actions(size, routines)]
        return super().actions(size, routines)

    def referable(self, type: Type) -> Node:
        return place_of(self.recently_visible(self.is_free_integer)) if type == INT else self.place(type)

    def compound_statements(self) -> Productions:
        return [*super().compound_statements(), (1, self.calling_in_loop)]

    def calling_in_loop(self, depth: int) -> Node:
        return self.any_loop(lambda counter: self.calling(depth))

    def repetition_of(self, condition: Node, body: Node, step: Node) -> Node:
        if self.chance(0.7):
            return super().repetition_of(condition, body, step)
        ending = Node("operator", condition.type, *condition.children, value=OPPOSITE[condition.value])
        return Node("repeat", UNIT, block(body, step), ending)

    def show(self, value: Node) -> Node:
        return builtin("show_line", UNIT, value)

"""The routines of heavy programs: deep recursions, and routines with large arrays for them and others to call."""

from __future__ import annotations

from functools import partial

from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.model import (
    INT,
    UNIT,
    Node,
    Variable,
    assign,
    block,
    constant,
    load,
    operator,
    place_of,
    value_of,
    when,
)

DEEPEST = 200_000
# A collector in its stress mode scans the whole stack at each allocation.
DEEPEST_WITH_ALLOCATION = 3_000
MOST_TOUCHED = 20_000  # elements of a large array in one call, which are spread so as to reach all its pages
LONGEST_KNOWN_RUN = 200  # iterations of a loop that a compiler may well run itself


class Recursions:
    def __init__(self, make: Generator) -> None:
        self.make = make

    def call(self, routine: Variable, argument: Node) -> Node:
        """Of a routine that takes one number."""
        if not self.make.parameters[routine][0].by_reference:
            return Node("call", routine.type.item, value_of(routine), argument)
        place = place_of(self.make.temporary())
        passed = Node("reference", place.type, place)
        return block(assign(place, argument), Node("call", UNIT, value_of(routine), passed))

    def scratch_routine(self, length: int, least_used: int) -> Variable:
        """It writes all over the first so many elements of its own array, and prints one."""
        make = self.make
        used = make.number_parameter()
        stride = 1 + length // MOST_TOUCHED

        def actions() -> list[Node]:
            row = make.local_array(INT, length)
            loop = make.plain_loop(constant(0), value_of(used), lambda index: assign(row.at(index), index), stride)
            return [*row.made, loop, make.probe(row, [make.random.randrange(0, least_used, stride)])]

        return make.helper([used], UNIT, actions)

    def summing_routine(self, length: int) -> Variable:
        """It computes for so many iterations, and then uses only a few elements of its own array."""
        make = self.make
        iterations = make.number_parameter()

        def actions() -> list[Node]:
            row = make.local_array(INT, length)
            total = make.temporary()
            loop = make.plain_loop(constant(0), value_of(iterations), lambda counter: changed(total, "+", counter))
            indices = [make.random.randrange(length) for _ in range(make.random.randint(1, 3))]
            stores = [assign(row.at(constant(index)), operator("+", value_of(total), index)) for index in indices]
            return [*row.made, assign(place_of(total), constant(0)), loop, *stores, make.probe(row, indices[:1])]

        return make.helper([iterations], UNIT, actions)

    def adding_by_reference(self, place: Node, total: Variable) -> Node:
        """Adds what a place holds to the total, by a routine whose recursion keeps it from being inlined."""
        make = self.make
        depth = make.number_parameter()
        cell = make.reference_parameter()
        routine = make.routine_variable([depth, cell], INT)
        own_place = place_of(cell) if cell.by_reference else value_of(cell)

        def call(levels: Node, place: Node) -> Node:
            passed = Node("reference", place.type, place) if cell.by_reference else place
            return Node("call", INT, value_of(routine), levels, passed)

        def actions() -> list[Node]:
            deeper = call(operator("-", value_of(depth), 1), own_place)
            return make.unless(operator("<=", value_of(depth), 0), load(own_place), [operator("*", deeper, deeper)])

        make.define_helper(routine, actions)
        levels = make.remainder(value_of(total), constant(2))
        return changed(total, "+", call(levels, place))

    def recursion(self) -> Node:
        """Routines that call each other in a ring, down to a depth that the input gives."""
        make = self.make
        with_arrays = make.chance(0.4)
        deepest = DEEPEST_WITH_ALLOCATION if with_arrays and not make.LOCAL_ARRAYS else DEEPEST
        depth = make.pick(deepest // 2, deepest // 2, make.random.randint(deepest // 100, deepest))
        ring = [make.routine_variable([make.number_parameter()], INT) for _ in range(make.pick(1, 1, 2, 2, 2, 3))]
        asides = [self.aside() for _ in ring]
        bulk = make.pick(0, 50, 70) if len(ring) > 1 else make.pick(0, 0, 2)
        for routine, callee, aside in zip(ring, ring[1:] + ring[:1], asides, strict=True):
            make.define_helper(routine, partial(self.level, routine, callee, aside, depth, bulk, with_arrays))
        items: list[Node] = []
        result = self.call(ring[0], make.unknown(depth, items))
        return block(*items, make.show(result))

    def aside(self) -> tuple[Variable, int]:
        """A routine for a recursion to call now and then, and the length of its array."""
        make = self.make
        length = make.near_power(*make.pick((6, 9), (8, 9), (10, 14), (15, 21)))
        is_summing = length < MOST_TOUCHED and make.chance(0.7)
        return self.summing_routine(length) if is_summing else self.scratch_routine(length, 1), length

    def level(
        self, routine: Variable, callee: Variable, aside: tuple[Variable, int], depth: int, bulk: int, with_array: bool
    ) -> list[Node]:
        make = self.make
        left = value_of(make.parameters[routine][0])
        actions = [self.rare_calls(*aside, left, depth)]
        if bulk:
            # Code that never runs, but makes the routine too large to inline, and gives its callee a second caller.
            again = make.show(self.call(callee, operator("-", left, 2)))
            unreached = operator(">", left, depth + make.random.randint(1, 99))
            actions.append(when(unreached, block(self.random_statements(bulk, left), again)))
        kept = left
        if with_array:
            row = make.local_array(INT, make.random.randint(2, 24))
            place = row.at(make.remainder(left, constant(row.length)))
            actions += [*row.made, assign(place, left)]
            kept = load(place)
        result = self.call(callee, operator("-", left, 1))
        if make.chance(0.6):
            deeper = make.temporary()
            actions.append(assign(place_of(deeper), result))
            result = make.remainder(operator("+", operator("*", value_of(deeper), 3), kept), constant(1_000_003))
        elif make.chance(0.7):
            result = operator(make.pick("+", "-"), *make.random.sample([kept, result], 2))
        return make.unless(operator("<", left, 0), constant(make.small_number()), [*actions, result])

    def rare_calls(self, routine: Variable, length: int, left: Node, depth: int) -> Node:
        """At the bottom of the recursion or at one of its levels, with arguments that are constant or not."""
        make = self.make
        known = [constant(make.random.randint(1, min(length, LONGEST_KNOWN_RUN))) for _ in range(2)]
        computed = operator("-", length, make.remainder(left, constant(2)))
        arguments = make.pick(known, known, known[:1], [constant(length)], [computed], [computed])
        level = make.pick(0, 0, 1, make.random.randrange(depth))
        return when(operator("=", left, level), block(*(self.call(routine, argument) for argument in arguments)))

    def random_statements(self, count: int, seed: Node) -> Node:
        make = self.make
        variables = [make.temporary() for _ in range(2)]
        with make.scope():
            make.visible += variables
            shown = [make.show(operator(make.pick(*"+-*"), seed, make.value(INT, 0))) for _ in range(count)]
            statements = [make.statement(1) for _ in range(count // 30)]
        return block(*(assign(place_of(variable), seed) for variable in variables), *statements, *shown)

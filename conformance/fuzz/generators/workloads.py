"""Heavy programs: a random selection of workloads, each with random sizes and parts.

Nothing mends a heavy program, so what it executes is defined by construction: indices stay in range, divisors are
constants, and every element is written before it is read. Random statements stand only where the input never leads.
Trip counts mostly come from the input, which lets the shrinker scale them down.
"""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.arrays import LONGEST_STRING, Row
from conformance.fuzz.generators.conses import Conses
from conformance.fuzz.model import (
    INT,
    UNIT,
    Node,
    Program,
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

GARBAGE_ELEMENTS = 6_000_000
MOST_ALLOCATIONS = 20_000
MOST_INNER_ITERATIONS = 100_000
MOST_PUSHES = 60_000
MACHINE_CELLS = 1 << 62


class Workloads(Conses):
    def program(self) -> Program:
        make = self.make
        make.choose_types()
        shares: dict[Callable[[], Node], float] = {
            self.offset_walk: 0.8 if make.HEAP_ARRAYS else 0.3,
            self.scratch_calls: 0.4,
            self.loop_nest: 0.75 if make.naturals else 0.3,
            self.long_array: 0.6 if make.naturals else 0.25,
            self.copies: 0.4,
        }
        if make.RECURSION:
            shares[self.recursion] = 0.8
        if make.kinds_of_stack():
            shares[self.linked_stacks] = 0.6
            shares[self.built_list] = 0.5
        if make.HEAP_ARRAYS:
            shares[self.young_in_old] = 0.5
        if make.naturals:
            shares |= {self.many_constants: 0.25, self.vast_arrays: 0.25}
        workloads = [workload for workload, share in shares.items() if make.chance(share)]
        make.random.shuffle(workloads)
        actions = [self.placed(workload) for workload in workloads]
        return make.whole(make.assembled([], [], actions, UNIT))

    def placed(self, workload: Callable[[], Node]) -> Node:
        """In the main program, or in a routine of its own."""
        if workload == self.vast_arrays or self.make.chance(0.6):
            return workload()
        return self.call(self.make.helper([self.make.number_parameter()], UNIT, lambda: [workload()]), constant(0))

    def copies(self) -> Node:
        return block(*(self.make.copies(self.make.random.randint(2, LONGEST_STRING)) for _ in range(2)))

    def many_constants(self) -> Node:
        return self.make.many_constants(self.make.random.randint(10, 60))

    def scratch_calls(self) -> Node:
        """A routine with a large array, called from several places."""
        make = self.make
        length = make.near_power(19, 24)
        routine = self.scratch_routine(length, length // 2)
        items: list[Node] = []
        for _ in range(make.random.randint(2, 10)):
            used = make.pick(length, length, make.random.randint(length // 2, length))
            items.append(self.call(routine, make.perhaps_known(used, items)))
        return block(*items)

    def long_array(self) -> Node:
        """Hundreds of thousands of elements, or millions, all of them written."""
        make = self.make
        if not make.naturals or make.chance(0.3):
            return make.copies(make.near_power(14, 18))
        length = make.pick(make.near_power(20, 22), *[make.random.randint(4_000_000, 5_000_000)] * 3)
        row = make.local_array(INT, length)
        items: list[Node] = []
        value = make.perhaps_known(make.number(), items)
        count = make.unknown(length, items)
        items.append(make.plain_loop(constant(0), count, lambda index: assign(row.at(index), value)))
        return block(*items, make.probe(row, [0, length - 1]))

    def vast_arrays(self) -> Node:
        """Arrays that together nearly fill the JFTT machine, used at both ends."""
        make = self.make
        room = MACHINE_CELLS - (1 << make.random.randint(40, 61))
        items: list[Node] = []
        for left in reversed(range(make.random.randint(1, 4))):
            length = min(room - left, make.near_power(58, 61) if left or make.chance(0.3) else room)
            room -= length
            row = make.local_array(INT, length)
            indices = [0, length - 1, make.random.randrange(length)]
            for index in indices:
                items.append(assign(row.at(make.perhaps_known(index, items)), constant(make.number())))
            items.append(make.probe(row, indices))
        stores = [item for item in items if item.kind == "assign"]
        return block(*stores, *(item for item in items if item not in stores))

    def loop_nest(self) -> Node:
        """Loops within loops over small arrays, some of which are used far more than others."""
        make = self.make
        levels = make.random.randint(2, 4)
        length = make.random.randint(3, int(MOST_INNER_ITERATIONS ** (1 / levels)))
        rows = [make.any_array(INT, length) for _ in range(make.random.randint(3, 7))]
        items: list[Node] = []
        count = make.unknown(length, items)
        for row in rows:
            items += [*row.made, make.filled(row, count)]

        def nest(counters: list[Node]) -> Node:
            def body(counter: Node) -> Node:
                indices = [*counters, counter]
                own = rows[len(counters) :: levels]
                stores = [assign(row.at(make.pick(*indices)), self.update(make.pick(*own), indices)) for row in own]
                return block(*stores, *([nest(indices)] if len(indices) < levels else []))

            return make.plain_loop(constant(0), count, body)

        return block(*items, nest([]), *(make.probe(row, [make.random.randrange(length)]) for row in rows))

    def update(self, row: Row, indices: list[Node]) -> Node:
        make = self.make
        return operator(make.pick("+", "+", "-"), load(row.at(make.pick(*indices))), make.pick(*indices))

    def offset_walk(self) -> Node:
        """Walks over arrays by an index that is far from the counter, while garbage sets off collections.

        Often nothing else uses the arrays, so that the walk alone keeps them alive."""
        make = self.make
        length = make.near_power(5, 11)
        offset = make.random.randint(length, min(MOST_ALLOCATIONS, GARBAGE_ELEMENTS // length))
        total = make.temporary()
        items = [assign(place_of(total), constant(0))]
        size = make.perhaps_known(length, items)
        rows = [make.heap_array(INT, length, size) for _ in range(make.random.randint(1, 3))]
        for row in rows:
            items += [*row.made, make.filled(row, constant(make.random.randint(1, 99)))]
        shift = make.unknown(offset, items) if make.chance(0.85) else constant(offset)
        end = operator("+", shift, size)
        from_zero = make.chance(0.6)

        def body(counter: Node) -> Node:
            forwards = operator("-", counter, shift)
            backwards = operator("-", operator("-", end, 1), counter)
            places = [row.at(make.pick(forwards, forwards, backwards)) for row in rows]
            uses = block(*(self.use_of_place(place, make.pick(*places), total) for place in places))
            return block(self.garbage(length, size), when(operator(">=", counter, shift), uses) if from_zero else uses)

        first = constant(0) if from_zero else make.unknown(offset, items)
        items += [make.plain_loop(first, end, body), make.show(value_of(total))]
        return block(*items, *(make.probe(row, [0, length - 1]) for row in rows if make.chance(0.25)))

    def linked_stacks(self) -> Node:
        """Stacks grow on the heap among garbage, some are dropped now and then, and at the end all are summed."""
        make = self.make
        stacks = [make.pick(*make.kinds_of_stack())() for _ in range(make.random.randint(1, 3))]
        pushes = make.random.randint(MOST_PUSHES // 20, MOST_PUSHES)
        garbage_length = make.random.randint(1, GARBAGE_ELEMENTS // MOST_PUSHES)
        total = make.temporary()
        items = [assign(place_of(total), constant(0)), *(stack.clear for stack in stacks)]
        count = make.unknown(pushes, items)

        def grow(counter: Node) -> Node:
            steps = [stack.push(operator("+", counter, make.random.randint(0, 99))) for stack in stacks]
            steps.append(self.garbage(garbage_length, constant(garbage_length)))
            for stack in stacks:
                if make.chance(0.5):
                    period = constant(make.random.randint(2, pushes))
                    change = make.pick(stack.clear, stack.pop_onto(total))
                    steps.append(when(operator("=", make.remainder(counter, period), 0), block(change)))
            make.random.shuffle(steps)
            return block(*steps)

        items.append(make.plain_loop(constant(0), count, grow))
        items.append(make.plain_loop(constant(0), count, lambda _: block(*(stack.pop_onto(total) for stack in stacks))))
        return block(*items, make.show(value_of(total)))

    def use_of_place(self, place: Node, other: Node, total: Variable) -> Node:
        """A load, a store, a copy or a reference argument."""
        make = self.make
        added = assign(place_of(total), operator("+", value_of(total), load(place)))
        if make.ELEMENT_REFERENCES and make.chance(0.5):
            return self.adding_by_reference(place, total)
        stored = assign(place, operator("+", load(place), 1))
        return block(*make.pick([added], [added], [stored, added], [added, assign(place, load(other))]))

    def garbage(self, length: int, size: Node) -> Node:
        """An array that is dropped at once. One of the same size as a live array would take its room, were it freed."""
        make = self.make
        if not make.HEAP_ARRAYS:
            return block()
        if make.chance(0.25):
            length = make.random.randint(1, length)
            size = constant(length)
        row = make.heap_array(INT, length, size)
        return block(*row.made, assign(row.at(constant(make.random.randrange(length))), constant(make.number())))

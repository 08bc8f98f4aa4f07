"""A workload for tail recursion modulo cons: a recursion that builds a list, and its near misses."""

from __future__ import annotations

from conformance.fuzz.generators.generations import Generations
from conformance.fuzz.generators.stacks import Links
from conformance.fuzz.model import Node, assign, block, constant, load, operator, place_of, value_of, when

DEEPEST = 8_000


class Conses(Generations):
    def built_list(self) -> Node:
        """The sum of the list is weighted by position, so that the order of its cells shows."""
        make = self.make
        stack = make.kinds_of_stack()[0]()
        links = stack.links
        assert links is not None
        type = links.top.type.item
        routine = make.routine_variable([make.number_parameter()], type)
        left = value_of(make.parameters[routine][0])

        def deeper() -> Node:
            return Node("call", type, value_of(routine), operator("-", left, 1))

        def actions() -> list[Node]:
            steps = [links.link(left, deeper())]
            for _ in range(make.random.randint(0, 2)):
                twice = links.link(operator("+", left, 1), links.link(left, deeper()))
                now = operator("=", make.remainder(left, constant(make.random.randint(2, 9))), 0)
                steps = make.unless(
                    now, make.pick(twice, deeper(), links.link(constant(make.number()), deeper())), steps
                )
            if make.chance(0.3):
                now = operator("=", make.remainder(left, constant(3)), 0)
                steps = make.unless(now, links.link(left, deeper()), self.effect_after_call(links, left, deeper()))
            last = make.pick(links.empty, links.link(left, links.empty))
            return make.unless(operator("<=", left, 0), last, steps)

        make.define_helper(routine, actions)
        total = make.temporary()
        items = [assign(place_of(total), constant(0))]
        depth = make.unknown(make.random.randint(DEEPEST // 20, DEEPEST), items)
        weighted = assign(place_of(total), make.remainder(operator("*", value_of(total), 3), constant(10_007)))
        items.append(assign(links.top, Node("call", type, value_of(routine), depth)))
        items.append(make.plain_loop(constant(0), depth, lambda _: block(weighted, stack.pop_onto(total))))
        return block(*items, make.show(value_of(total)))

    def effect_after_call(self, links: Links, left: Node, call: Node) -> list[Node]:
        """A near miss: the output comes on the way back, so the cell cannot be made on the way down."""
        rest = place_of(self.make.temporary("s", call.type))
        shown = when(operator("<", left, 9), block(self.make.show(left)))
        return [assign(rest, call), shown, links.link(left, load(rest))]

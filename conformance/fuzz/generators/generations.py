"""A workload for the write barrier: an old array is given young objects, which nothing else keeps alive."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from conformance.fuzz.generators.arrays import Row
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.recursions import Recursions
from conformance.fuzz.model import (
    INT,
    Node,
    Type,
    assign,
    block,
    builtin,
    constant,
    list_of,
    load,
    operator,
    place_of,
    pointer,
    value_of,
)

MOST_REPLACEMENTS = 40_000


class Box(NamedTuple):
    """An object on the heap that holds one number."""

    type: Type
    fill: Callable[[Node, Node], Node]  # puts a new box with a number into a place
    content: Callable[[Node], Node]  # of the box at a place


def _fill_cell(place: Node, number: Node) -> Node:
    return block(assign(place, Node("allocate", pointer(INT))), assign(load(place), number))


def _fill_list(place: Node, number: Node) -> Node:
    return assign(place, builtin("cons", list_of(INT), number, constant(None, list_of(INT))))


BOXES = {
    "pointer": Box(pointer(INT), _fill_cell, lambda place: load(load(place))),
    "list": Box(list_of(INT), _fill_list, lambda place: builtin("head", INT, load(place))),
}


class Generations(Recursions):
    def young_in_old(self) -> Node:
        """Each step reads a box that has long been in the table, and puts a new one in its place."""
        make = self.make
        box = BOXES[make.BOX]
        length = make.near_power(1, 13)
        total = make.temporary()
        items = [assign(place_of(total), constant(0))]
        size = make.unknown(length, items)  # a table of known size might be static, and so a root
        table = make.heap_array(box.type, length, size)
        items += [*table.made, make.plain_loop(constant(0), size, lambda index: box.fill(table.at(index), index))]
        steps = make.unknown(make.random.randint(MOST_REPLACEMENTS // 20, MOST_REPLACEMENTS), items)

        def replace(counter: Node) -> Node:
            place = self.scattered(table, counter)
            renewal = [changed(total, "+", box.content(place)), box.fill(place, counter)]
            if make.chance(0.5):  # for a moment, two cells hold the young box
                other = self.scattered(table, counter)
                renewal += [assign(other, load(place)), box.fill(place, operator("+", counter, 1))]
            return block(*renewal)

        items.append(make.plain_loop(constant(0), steps, replace))
        items.append(
            make.plain_loop(constant(0), size, lambda index: changed(total, "+", box.content(table.at(index))))
        )
        return block(*items, make.show(value_of(total)))

    def scattered(self, table: Row, counter: Node) -> Node:
        stride = self.make.random.randint(1, 999)
        return table.at(self.make.remainder(operator("*", counter, stride), constant(table.length)))

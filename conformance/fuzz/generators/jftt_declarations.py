"""Gives the arrays of a finished JFTT tree their bounds, and its parameters their modes. Neither changes its output."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from random import Random

from conformance.fuzz.model import INT, Node, Program, Variable, constant, operator
from conformance.fuzz.modes import Modes

_SHARE_OF_MARKS = 0.6  # among the parameters that may have one


def with_bounds(root: Node, first_index: Callable[[int], int], placed: Collection[Variable]) -> Node:
    """Moves each array, and its indices with it, to the place that `first_index` draws for its length.

    Those that are passed share one place, so that an index fits whichever a parameter stands for. `placed` stay.
    """
    root = root.copy()  # a node may stand in several places
    nodes = list(root.walk())
    declared = [node for node in nodes if node.kind in ("declare", "parameter")]
    arrays = [node.value for node in declared if node.value.type.kind == "array" and node.value not in placed]
    passed = {node.children[0].value for node in nodes if node.kind == "reference"}
    shared = first_index(max((array.type.size for array in arrays), default=1))
    for array in arrays:
        array.first_index = shared if array in passed or not array.type.size else first_index(array.type.size)
    for node in nodes:
        if node.kind == "element" and (array := node.children[0].value) not in placed and array.first_index:
            node.children[1] = _moved(node.children[1], array.first_index)
    return root


def _moved(index: Node, distance: int) -> Node:
    return constant(index.value + distance) if index.kind == "constant" else operator("+", index, distance)


def mark_parameters(program: Program, marks: Sequence[str], random: Random) -> None:
    """Procedures stand above their callers, so each sees the final marks of those that it calls."""
    modes = Modes(program)
    for definition in modes.definitions.values():
        *parameters, body = definition.children
        for variable in (node.value for node in parameters if node.value.type == INT and not node.value.mode):
            permitted = [mark for mark in marks if modes.permits(mark, variable, body)]
            if permitted and random.random() < _SHARE_OF_MARKS:
                variable.mode = random.choice(permitted)

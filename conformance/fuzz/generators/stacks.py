"""A stack of numbers on the heap, made of whatever a language links: lists, user types or closures."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from conformance.fuzz.model import Node, Variable


class Links(NamedTuple):
    """The parts of a stack that is a list."""

    top: Node  # a place
    empty: Node
    link: Callable[[Node, Node], Node]  # puts a number in front of a list


class Stack(NamedTuple):
    clear: Node
    push: Callable[[Node], Node]
    pop_onto: Callable[[Variable], Node]
    """Adds the top number to a variable, and drops it. An empty stack adds nothing."""
    links: Links | None = None

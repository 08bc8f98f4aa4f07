"""Runs the Python into which `translation.py` turns a heavy program, within limits on its steps and its memory."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from operator import length_hint
from typing import NoReturn

from conformance.fuzz.evaluator import Behaviour, Evaluator
from conformance.fuzz.library import BUILTINS
from conformance.fuzz.memory import TooLong, Trap, Undefined
from conformance.fuzz.model import Node
from conformance.fuzz.translation import Translation

DEEPEST_RECURSION = 400_000
LONGEST_LIST = 1 << 23
# In elements. These keep a program well inside the stack and the heap that it gets, also while it is being shrunk.
MOST_ON_STACK = 1 << 25
LARGEST_ALLOCATION = 1 << 25
MOST_IN_LISTS = 1 << 27
MOST_BYTES_OF_TEXT = 1 << 18


class SparseArray(dict[int, object]):
    """A long array, of which only the elements that were assigned take room."""

    def __init__(self, length: int, zero: object) -> None:
        self.length = length
        self.zero = zero

    def __len__(self) -> int:
        return self.length

    def __missing__(self, index: int) -> object:
        if index >= self.length:
            raise IndexError
        return self.zero

    def __setitem__(self, index: int, value: object) -> None:
        if index >= self.length:
            raise IndexError
        super().__setitem__(index, value)


Array = list[object] | SparseArray


class HeavyEvaluator(Evaluator):
    """After a run, `steps` counts its iterations and calls, and `elements_made` the elements of its arrays."""

    steps = 0
    elements_made = 0
    elements_in_lists = 0
    elements_on_stack = 0

    def behaviour(self) -> Behaviour:
        translation = Translation(self.root, self)
        fuel = repeat(None, self.steps_left)
        helpers = {
            "nodes": translation.nodes,
            "fuel": fuel,
            "top": self.largest_natural if self.unbounded else self.half_range,
            "wrapped": self.wrapped,
            "divide": self.integer_operation,
            "read": self.read,
            "builtin": self.builtin,
            "new_array": self.new_array,
            "allocate": self.allocate,
            "copy_array": self.copy_array,
            "grow_stack": self.grow_stack,
            "address": _address,
            "undefined": _undefined,
        }
        exec(translation.text(), helpers)
        try:
            with _recursion_limit(DEEPEST_RECURSION):
                status = eval("program()", helpers)
        except (StopIteration, RecursionError):
            raise TooLong from None
        except (IndexError, TypeError, Trap) as error:  # a TypeError comes of following nil, which is None
            raise Undefined(str(error)) from None
        finally:
            helpers.clear()  # the functions and their arrays are in a cycle with it
        self.steps = self.steps_left - length_hint(fuel)
        return Behaviour(bytes(self.input), bytes(self.output), (status or 0) % 256)

    def read(self, node: Node) -> object:
        if len(self.input) > MOST_BYTES_OF_TEXT:
            raise TooLong
        return self._read(node, {})

    def builtin(self, node: Node, argument: object) -> object:
        if len(self.output) > MOST_BYTES_OF_TEXT:
            raise TooLong
        return BUILTINS[node.value](self, node, argument)

    def new_array(self, length: int, zero: object) -> Array:
        self.elements_made += length
        if length > LONGEST_LIST:
            return SparseArray(length, zero)
        self.count_in_lists(length)
        return [zero] * length

    def count_in_lists(self, elements: int) -> None:
        self.elements_in_lists += elements
        if self.elements_in_lists > MOST_IN_LISTS:
            raise TooLong

    def allocate(self, length: int, zero: object) -> Array:
        if not 0 < length <= LARGEST_ALLOCATION:
            raise Undefined("no fit size for an array")
        return self.new_array(length, zero)

    def copy_array(self, target: Array, source: Array) -> None:
        if not (isinstance(target, list) and isinstance(source, list)):
            raise TooLong
        self.count_in_lists(len(source))
        target[:] = source

    def grow_stack(self, elements: int) -> None:
        self.elements_on_stack += elements
        if elements > 0 and self.elements_on_stack > MOST_ON_STACK:
            raise Undefined("the stack may overflow")


def _address(array: Array, index: int) -> tuple[Array, int]:
    if index >= len(array):
        raise IndexError
    return array, index


def _undefined() -> NoReturn:
    raise Undefined("a heavy program leaves what is defined or translated")


@contextmanager
def _recursion_limit(depth: int) -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(depth)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)

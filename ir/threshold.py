"""A number at which the compiler changes its strategy.

Each package keeps its thresholds in one file, `thresholds.py`. A threshold decides how good the code is and how long
compiling takes, but never what a program does. The fuzzer holds us to that: it moves the thresholds at random, so that
small programs take the paths of large ones. A limit that correctness needs, such as the width of an operand, is no
threshold, and stands beside the code that needs it.
"""

from __future__ import annotations

from typing import Generic, TypeVar

Number = TypeVar("Number", int, float)


class Threshold(Generic[Number]):
    """Read `value` at each use, and keep it in no cache: the fuzzer changes it between two compilations."""

    def __init__(self, value: Number, *, least: Number, most: Number) -> None:
        """The compiler is right, and ends soon, with any value from `least` to `most`."""
        self.value: Number = value
        self.least: Number = least
        self.most: Number = most

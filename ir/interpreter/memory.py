"""Memory as the interpreter sees it. A pointer is 0, a routine, or (object, cell)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ir import faults
from ir import operations as ops
from ir.program import Quad

MAX_CELLS = 1 << 33  # of a heap object; a native program would run out of memory too

# What a variable or a cell holds: a number, a routine or a `Pointer`. The types of the quads say which, and the
# verifier has checked those, so the interpreter does not test it again.
Content = Any


class RunTimeError(Exception):
    """A run-time error of the program. `values` are a size, or an index and a length; `remark` ends their line."""

    def __init__(self, message: str, values: Sequence[int] = (), remark: str = "") -> None:
        super().__init__(message)
        self.values = values
        self.remark = remark


def failure(quad: Quad, operands: Sequence[int]) -> RunTimeError:
    """The error of a check or a trap."""
    message, remark = faults.split_remark(quad.fault or "reached code that was declared unreachable")
    return RunTimeError(message, () if quad.op is ops.CHECK_NONZERO else operands, remark)


class Object(dict[int, Content]):
    """The cells that were written, by number: an array of billions of elements costs only those."""

    __slots__ = ("cells",)
    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__  # type: ignore[assignment]

    def __init__(self, cells: int) -> None:
        self.cells = cells


Pointer = tuple[Object, int]


def allocate(cells: int, leading: Sequence[Content], size: int, unit: str) -> Pointer:
    """`size` and `unit` say what the program asked for."""
    if cells > MAX_CELLS:
        raise RunTimeError(faults.OUT_OF_MEMORY, [size], f" {unit}")
    memory = Object(cells)
    memory.update(enumerate(leading))
    return memory, 0


def _written(pointer: Pointer, cells: int) -> list[int]:
    memory, start = pointer
    if len(memory) < cells:
        return [cell for cell in memory if start <= cell < start + cells]
    return [cell for cell in range(start, start + cells) if cell in memory]


def clear(pointer: Pointer, cells: int) -> None:
    for cell in _written(pointer, cells):
        del pointer[0][cell]


def move(destination: Pointer, source: Pointer, cells: int) -> None:
    distance = destination[1] - source[1]
    contents = {cell + distance: source[0][cell] for cell in _written(source, cells)}
    clear(destination, cells)
    destination[0].update(contents)

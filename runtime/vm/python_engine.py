"""The engine for machines without a C compiler.

Each straight run of instructions is translated, when first reached, into a Python function over the registers.
"""

import math
from collections.abc import Callable
from types import FunctionType

from runtime.vm import engine
from runtime.vm.engine import Read, Stop, Write
from runtime.vm.machine import COSTS, LAST_CELL, REGISTERS
from runtime.vm.reader import Instruction

MOST_CELLS = 2**24  # a cell takes far more room here than in the C engine
_LONGEST_RUN = 500  # instructions; Python needs kilobytes to compile each, and runs may overlap

_STATEMENTS = {
    "READ": "a = read({here})",
    "WRITE": "write(a)",
    "LOAD": f"a = cells.get({{x}} if {{x}} <= {LAST_CELL} else no_cell({{here}}), {engine.CELL_JUNK})",
    "STORE": f"cells[{{x}} if {{x}} <= {LAST_CELL} else no_cell({{here}})] = a",
    "ADD": "a = a + {x}",
    "SUB": "a = 0 if {x} >= a else a - {x}",
    "GET": "a = {x}",
    "PUT": "{x} = a",
    "RST": "{x} = 0",
    "INC": "{x} = {x} + 1",
    "DEC": "{x} = {x} and {x} - 1",
    "SHL": "{x} = {x} + {x}",
    "SHR": "{x} = {x} // 2",
    "STRK": "{x} = {here}",
}
_SUCCESSORS = {
    "JUMP": "{target}",
    "JPOS": "{target} if a else {next}",
    "JZERO": "{next} if a else {target}",
    "JUMPR": "{x}",
    "HALT": "halt({here})",
}
_STATE = ", ".join(REGISTERS)


class _Stopped(Exception):
    def __init__(self, reason: int, position: int) -> None:
        self.reason = reason
        self.position = position


class _Run:
    """The instructions from `start` to before `end`. `execute` takes the registers, and gives the next position too."""

    __slots__ = ("cost", "end", "execute", "start", "times")

    def __init__(self, start: int, end: int, cost: int, execute: Callable[..., tuple[int, ...]]) -> None:
        self.start = start
        self.end = end
        self.cost = cost
        self.execute = execute
        self.times = 0


def _translate(instructions: list[Instruction], start: int, scope: dict[str, object], budget: float = math.inf) -> _Run:
    """A run ends with a jump, with the first instruction that `budget` cannot pay for, or at its greatest length."""
    lines = [f"def execute({_STATE}):"]
    end = start
    cost = 0
    successor = None
    while successor is None and end < min(start + _LONGEST_RUN, len(instructions)):
        here = end
        mnemonic = instructions[here].mnemonic
        operand = instructions[here].operand
        register = REGISTERS[operand % len(REGISTERS)]  # not used if the operand is a target
        end += 1
        cost += COSTS[mnemonic]
        if cost > budget:
            successor = f"over_budget({here})"
        elif mnemonic in _SUCCESSORS:
            successor = _SUCCESSORS[mnemonic].format(x=register, here=here, next=here + 1, target=operand)
        else:
            lines.append(_STATEMENTS[mnemonic].format(x=register, here=here))
    lines.append(f"return ({successor or end}), {_STATE}")
    exec("\n ".join(lines), scope)
    function = scope["execute"]
    assert isinstance(function, FunctionType)
    return _Run(start, end, cost, function)


def execute(instructions: list[Instruction], read: Read, write: Write, budget: int) -> Stop:
    cells: dict[int, int] = {}
    scope = _scope(cells, read, write)
    runs: dict[int, _Run] = {}
    a, b, c, d, e, f, g, h = engine.REGISTER_JUNK
    position = 0
    run = runs[0] = _translate(instructions, 0, scope)
    try:
        while True:
            if position not in runs:
                if position >= len(instructions):
                    return Stop(engine.LEFT_PROGRAM, run.end - 1, _counts(len(instructions), runs))
                runs[position] = _translate(instructions, position, scope)
            run = runs[position]
            if run.cost > budget:
                run = _translate(instructions, position, scope, budget)
            position, a, b, c, d, e, f, g, h = run.execute(a, b, c, d, e, f, g, h)
            budget -= run.cost
            run.times += 1
            if len(cells) > MOST_CELLS:
                raise MemoryError
    except _Stopped as stop:
        counts = _counts(len(instructions), runs)
        # A HALT counts as executed; an instruction that failed does not.
        end = stop.position + 1 if stop.reason == engine.HALTED else stop.position
        for executed in range(run.start, end):
            counts[executed] += 1
        return Stop(stop.reason, stop.position, counts)
    except MemoryError:
        newest = next(reversed(cells), 0)
        cells.clear()
        return Stop(engine.OUT_OF_MEMORY, run.start, _counts(len(instructions), runs), newest)


def _scope(cells: dict[int, int], read: Read, write: Write) -> dict[str, object]:
    """The global names of the translated code."""

    def stopper(reason: int) -> Callable[[int], None]:
        def stop(position: int) -> None:
            raise _Stopped(reason, position)

        return stop

    def read_or_stop(position: int) -> int:
        number = read()
        if number is None:
            raise _Stopped(engine.NO_INPUT, position)
        return number

    return {
        "cells": cells,
        "read": read_or_stop,
        "write": write,
        "halt": stopper(engine.HALTED),
        "no_cell": stopper(engine.NO_SUCH_CELL),
        "over_budget": stopper(engine.OVER_BUDGET),
    }


def _counts(length: int, runs: dict[int, _Run]) -> list[int]:
    counts = [0] * length
    for run in runs.values():
        for position in range(run.start, run.end):
            counts[position] += run.times
    return counts

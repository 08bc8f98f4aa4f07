"""Running machine code, with exact costs and unbounded numbers."""

from collections.abc import Iterable
from typing import NamedTuple

from runtime.vm import engine
from runtime.vm.engine import Read, Write
from runtime.vm.machine import COSTS
from runtime.vm.reader import Instruction, MachineProgram

_UNLIMITED = 2**63


class PortError(Exception):
    """Raised by a `read` function to stop the machine with this message."""


class Failure(NamedTuple):
    """Why the machine stopped short of a HALT. `reason` is one of the constants of `runtime.vm.engine`."""

    reason: int
    message: str
    instruction: Instruction
    cell: int = 0  # as in `engine.Stop`


class Outcome(NamedTuple):
    cost: int  # all told
    io_cost: int  # the part spent on READ and WRITE
    counts: list[int]  # how often each instruction was executed
    failure: Failure | None


def simulate(
    code: MachineProgram, read: Read, write: Write, max_cost: int | None = None, *, use_c: bool = True
) -> Outcome:
    """Run `code`; `read` gives None at the end of input. Stops before the instruction that would pass `max_cost`."""
    input_problem = "end of input"

    def read_or_explain() -> int | None:
        nonlocal input_problem
        try:
            return read()
        except PortError as error:
            input_problem = str(error)
            return None

    budget = _UNLIMITED if max_cost is None else max(0, min(max_cost, _UNLIMITED))
    stop = _execute(code.instructions, read_or_explain, write, budget, use_c)
    spent = dict.fromkeys(COSTS, 0)
    for instruction, count in zip(code.instructions, stop.counts, strict=True):
        spent[instruction.mnemonic] += count * COSTS[instruction.mnemonic]
    failure = None
    if stop.reason != engine.HALTED:
        last = code.instructions[stop.position]
        message = {
            engine.LEFT_PROGRAM: f"control leaves the program, whose last instruction is {len(code.instructions) - 1}",
            engine.NO_SUCH_CELL: "there is no memory cell above 2^62",
            engine.OVER_BUDGET: f"the cost would exceed the limit of {max_cost}",
            engine.NO_INPUT: input_problem,
            engine.OUT_OF_MEMORY: "out of memory",
        }[stop.reason]
        failure = Failure(stop.reason, f"{message} (instruction {stop.position}, {last.mnemonic})", last, stop.cell)
    return Outcome(sum(spent.values()), spent["READ"] + spent["WRITE"], stop.counts, failure)


def simulate_numbers(
    code: MachineProgram, numbers: Iterable[int] = (), max_cost: int | None = None, *, use_c: bool = True
) -> tuple[list[int], Outcome]:
    """Run `code` on the given input; gives what it wrote, and the outcome."""
    remaining = iter(numbers)
    written: list[int] = []
    return written, simulate(code, lambda: next(remaining, None), written.append, max_cost, use_c=use_c)


def _execute(instructions: list[Instruction], read: Read, write: Write, budget: int, use_c: bool) -> engine.Stop:
    if use_c:
        from runtime.vm import c_engine

        if library := c_engine.load_library():
            return c_engine.execute(library, instructions, read, write, budget)
    from runtime.vm import python_engine

    return python_engine.execute(instructions, read, write, budget)

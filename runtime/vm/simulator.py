"""Running machine code, with exact costs and unbounded numbers."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from runtime.vm import engine
from runtime.vm.engine import Read, Setup, Stop, Warn, Write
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
    position: int  # of that instruction
    registers: Sequence[int]
    recent: Sequence[int]  # the latest instructions that were executed, oldest first


class Outcome(NamedTuple):
    cost: int  # all told
    io_cost: int  # the part spent on READ and WRITE
    counts: list[int]  # how often each instruction was executed
    failure: Failure | None


Engine = Callable[[list[Instruction], Setup], Stop]


def fastest_engine(instructions: list[Instruction], setup: Setup) -> Stop:
    from runtime.vm import c_engine

    if library := c_engine.load_library():
        return c_engine.execute(library, instructions, setup)
    return _python_engine(instructions, setup)


def _python_engine(instructions: list[Instruction], setup: Setup) -> Stop:
    from runtime.vm import python_engine

    return python_engine.execute(instructions, setup)


class Conditions(NamedTuple):
    max_cost: int | None = None  # the machine stops before the instruction that would pass it
    zero_memory: bool = False  # cells start at 0, as on the course's machine
    warn: Warn | None = None  # as in `Setup`; without it, no junk is followed
    warn_of_zeros: bool = False  # follow what unwritten cells hold even if that is 0

    def setup(self, read: Read, write: Write) -> Setup:
        budget = _UNLIMITED if self.max_cost is None else max(0, min(self.max_cost, _UNLIMITED))
        unwritten_cell = 0 if self.zero_memory else engine.CELL_JUNK
        if self.warn is None:
            return Setup(read, write, budget, unwritten_cell, set(), lambda use: None)
        followed = {engine.FROM_REGISTER}
        if self.warn_of_zeros or not self.zero_memory:
            followed.add(engine.FROM_CELL)
        return Setup(read, write, budget, unwritten_cell, followed, self.warn)


class Input:
    """Gives an engine None where `read` fails, and keeps the reason."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self.problem = ""

    def read(self) -> int | None:
        self.problem = "end of input"
        try:
            return self._read()
        except PortError as error:
            self.problem = str(error)
            return None


def simulate(
    code: MachineProgram, read: Read, write: Write, conditions: Conditions, execute: Engine = fastest_engine
) -> Outcome:
    """Run `code`; `read` gives None at the end of input."""
    given = Input(read)
    stop = execute(code.instructions, conditions.setup(given.read, write))
    return outcome_of(code, stop, conditions.max_cost, given.problem)


def outcome_of(code: MachineProgram, stop: Stop, max_cost: int | None, input_problem: str) -> Outcome:
    spent = dict.fromkeys(COSTS, 0)
    for instruction, count in zip(code.instructions, stop.counts, strict=True):
        spent[instruction.mnemonic] += count * COSTS[instruction.mnemonic]
    failure = None
    if stop.reason != engine.HALTED:
        last = code.instructions[stop.position]
        problem = {
            engine.LEFT_PROGRAM: f"control leaves the program, whose last instruction is {len(code.instructions) - 1}",
            engine.NO_SUCH_CELL: "there is no memory cell above 2^62",
            engine.OVER_BUDGET: f"the cost would exceed the limit of {max_cost}",
            engine.NO_INPUT: input_problem,
            engine.OUT_OF_MEMORY: "out of memory",
        }[stop.reason]
        message = f"{problem} (instruction {stop.position}, {last.mnemonic})"
        failure = Failure(stop.reason, message, last, stop.position, stop.registers, stop.recent)
    return Outcome(sum(spent.values()), spent["READ"] + spent["WRITE"], stop.counts, failure)


def simulate_numbers(
    code: MachineProgram,
    numbers: Iterable[int] = (),
    max_cost: int | None = None,
    *,
    zero_memory: bool = False,
    warn: Warn | None = None,
    use_c: bool = True,
) -> tuple[list[int], Outcome]:
    """Run `code` on the given input; gives what it wrote, and the outcome."""
    remaining = iter(numbers)
    written: list[int] = []
    conditions = Conditions(max_cost, zero_memory, warn)
    execute = fastest_engine if use_c else _python_engine
    return written, simulate(code, lambda: next(remaining, None), written.append, conditions, execute)

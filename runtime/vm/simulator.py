"""Running machine code, with exact costs and unbounded numbers."""

from collections.abc import Callable, Iterable, Sequence

from ir.named_tuple import NamedTuple
from runtime.vm import engine
from runtime.vm.description import Machine
from runtime.vm.engine import Read, Setup, Stop, Warn, Write
from runtime.vm.machine import DEFAULT_MACHINE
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
    culprit: int | None  # this and the next are as in `Stop`
    accumulator: int | None


class Outcome(NamedTuple):
    cost: int  # all told
    io_cost: int  # the part spent on instructions with input or output
    counts: list[int]  # how often each instruction was executed
    failure: Failure | None


Engine = Callable[[list[Instruction], Setup], Stop]


def fastest_engine(instructions: list[Instruction], setup: Setup) -> Stop:
    from runtime.vm import c_engine

    if library := c_engine.load_library(setup.machine):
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

    def setup(self, read: Read, write: Write, machine: Machine = DEFAULT_MACHINE) -> Setup:
        budget = _UNLIMITED if self.max_cost is None else max(0, min(self.max_cost, _UNLIMITED))
        unwritten_cell = engine.CELL_JUNK if machine.junk_in_cells and not self.zero_memory else 0
        if self.warn is None:
            return Setup(machine, read, write, budget, unwritten_cell, set(), lambda use: None)
        followed = set()
        if machine.junk_in_registers:
            followed.add(engine.FROM_REGISTER)
        if machine.junk_in_cells and (self.warn_of_zeros or not self.zero_memory):
            followed.add(engine.FROM_CELL)
        return Setup(machine, read, write, budget, unwritten_cell, followed, self.warn)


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
    """Run `code` on the machine for which it was read; `read` gives None at the end of input."""
    given = Input(read)
    stop = execute(code.instructions, conditions.setup(given.read, write, code.machine))
    return outcome_of(code, stop, conditions.max_cost, given.problem)


def outcome_of(code: MachineProgram, stop: Stop, max_cost: int | None, input_problem: str) -> Outcome:
    operations = code.machine.operations
    executed = {operation.mnemonic: 0 for operation in operations}
    for instruction, count in zip(code.instructions, stop.counts, strict=True):
        executed[instruction.mnemonic] += count
    cost = sum(each.cost * executed[each.mnemonic] for each in operations)
    io_cost = sum(each.cost * executed[each.mnemonic] for each in operations if each.does_io)
    failure = None
    if stop.reason != engine.HALTED:
        last = code.instructions[stop.position]
        message = f"{_problem(code, stop, max_cost, input_problem)} (instruction {stop.position}, {last.mnemonic})"
        failure = Failure(
            stop.reason, message, last, stop.position, stop.registers, stop.recent, stop.culprit, stop.accumulator
        )
    return Outcome(cost, io_cost, stop.counts, failure)


def _problem(code: MachineProgram, stop: Stop, max_cost: int | None, input_problem: str) -> str:
    if stop.reason == engine.NO_SUCH_CELL:
        assert stop.culprit is not None
        return code.machine.address_problem(stop.culprit) or "an address that stands in the code cannot be negative"
    return {
        engine.LEFT_PROGRAM: f"control leaves the program, whose last instruction is {len(code.instructions) - 1}",
        engine.OVER_BUDGET: f"the cost would exceed the limit of {max_cost}",
        engine.NO_INPUT: input_problem,
        engine.OUT_OF_MEMORY: "out of memory",
        engine.NUMBER_TOO_LARGE: "a product or a shifted number would be too large for the simulator",
        engine.FAILED: "the instruction fails",
    }[stop.reason]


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

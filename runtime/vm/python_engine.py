"""The engine for the debugger, and for computers without a C compiler.

Each straight run of instructions is translated, when first reached, into a Python function: see python_source.py. The
functions know only the common case, and leave the rest to the `Stepper`.
"""

from bisect import bisect_left
from collections.abc import Callable, Set
from types import FunctionType

from runtime.vm import engine
from runtime.vm.description import Machine
from runtime.vm.effects import Cell, places_written
from runtime.vm.engine import Setup, Stop
from runtime.vm.notation import effects_of
from runtime.vm.python_source import HELPERS, RunWriter
from runtime.vm.reader import Instruction
from runtime.vm.state import Value
from runtime.vm.stepper import Stepper

MOST_CELLS = 2**24  # a cell takes far more room here than in the C engine
_LONGEST_RUN = 500  # instructions; Python needs kilobytes to compile each, and runs may overlap
_LARGEST_BUDGET = 2**29  # of one call of `advance`; Python is quickest with numbers of one limb


class _Run:
    """A straight run of instructions, which may be empty."""

    __slots__ = ("cost", "execute", "length", "positions", "times")

    def __init__(self, positions: range, cost: int, execute: Callable[[list[Value]], int]) -> None:
        self.positions = positions
        self.length = len(positions)
        self.cost = cost
        self.execute = execute
        self.times = 0  # that are not yet in the machine's counts


def execute(instructions: list[Instruction], setup: Setup) -> Stop:
    machine = Stepper(instructions, setup, MOST_CELLS)
    translator = Translator(setup.machine, instructions)
    try:
        while machine.reason is None:
            for _ in range(translator.advance(machine, MOST_CELLS)):
                if machine.reason is None:
                    machine.step()
    except MemoryError:
        machine.cells.clear()
        machine.reason = engine.OUT_OF_MEMORY
    translator.count(machine)
    return machine.stop()


class Translator:
    """Takes a `Stepper` quickly over the instructions that need no care."""

    def __init__(
        self,
        described: Machine,
        instructions: list[Instruction],
        breakpoints: Set[int] = frozenset(),
        watched: Set[int] = frozenset(),
    ) -> None:
        self._instructions = instructions
        self._costs = described.costs()
        self._most_stores = _most_stores(described)
        self._writer = RunWriter(described, instructions)
        self._barriers = sorted({*breakpoints, len(instructions)})  # no run includes one
        self._runs: dict[int, _Run] = {}
        self._scope: dict[str, object] = {**HELPERS, "watched": watched}  # the global names of the translated code

    def advance(self, machine: Stepper, most_steps: int) -> int:
        """Take at most so many steps, perhaps none. Stop before a breakpoint, and before a store to a watched cell.

        Gives the number of steps for the `Stepper` to take now: the rest of a run, which is not worth translating.
        """
        cells = self._scope["cells"] = machine.cells
        self._scope["unwritten"] = None if engine.FROM_CELL in machine.followed else machine.setup.unwritten_cell
        runs = self._runs
        remember = machine.recent.append
        budget = budget_before = min(machine.setup.budget - machine.cost, _LARGEST_BUDGET)
        room = machine.most_cells - len(cells)
        most_steps = min(most_steps, room // self._most_stores)  # so that no store can pass the limit
        steps_left = most_steps
        position = machine.position
        registers = machine.registers
        while True:
            try:
                run = runs[position]
            except KeyError:
                run = self._translate(position)
            if run.cost > budget or run.length > steps_left:
                break
            position = run.execute(registers)
            if position < 0:
                position = ~position
                executed = range(run.positions.start, position)
                budget -= self._count_part(machine, executed)
                steps_left -= len(executed)
                break
            budget -= run.cost
            steps_left -= run.length
            run.times += 1
            remember(run.positions)
        machine.position = position
        machine.cost += budget_before - budget
        machine.steps += most_steps - steps_left
        return max(1, run.positions.stop - position)

    def count(self, machine: Stepper) -> None:
        """Bring the machine's counts up to date. `advance` does not, since that would take as long as the run."""
        for run in self._runs.values():
            if run.times:
                for position in run.positions:
                    machine.counts[position] += run.times
                run.times = 0

    def _count_part(self, machine: Stepper, executed: range) -> int:
        """Account for the start of a run that gave up, and give its cost."""
        cost = 0
        for position in executed:
            machine.counts[position] += 1
            cost += self._costs[self._instructions[position].mnemonic]
        if executed:
            machine.recent.append(executed)
        return cost

    def _translate(self, start: int) -> _Run:
        barrier = self._barriers[bisect_left(self._barriers, start)]
        source, end = self._writer.write(start, min(barrier, start + _LONGEST_RUN))
        exec(source, self._scope)
        function = self._scope["execute"]
        assert isinstance(function, FunctionType)
        cost = sum(self._costs[instruction.mnemonic] for instruction in self._instructions[start:end])
        run = self._runs[start] = _Run(range(start, end), cost, function)
        return run


def _most_stores(machine: Machine) -> int:
    """Of one instruction, and at least 1."""
    stores = [sum(isinstance(place, Cell) for place in places_written(each)) for each in effects_of(machine).values()]
    return max(1, *stores)

"""The engine for the debugger, and for computers without a C compiler.

Each straight run of instructions is translated, when first reached, into a Python function over the registers. The
functions know only the common case. Input, output, junk, limits and errors are left to the `Stepper`. A function
gives the next position, or `~position` of an instruction at which it gives up. `ADD c  JPOS 7` at 4 becomes:

    def execute(registers):
        if type(a := registers[0]) is not int: return ~4
        if type(c := registers[2]) is not int: return ~4
        a = a + c
        registers[0] = a; return 7 if a else 6
"""

from collections.abc import Callable, Set
from types import FunctionType

from runtime.vm import engine
from runtime.vm.effects import register_written, registers_read
from runtime.vm.engine import Setup, Stop
from runtime.vm.machine import COSTS, LAST_CELL, REGISTERS, WITH_TARGET
from runtime.vm.reader import Instruction
from runtime.vm.stepper import Stepper, Value

MOST_CELLS = 2**24  # a cell takes far more room here than in the C engine
_LONGEST_RUN = 500  # instructions; Python needs kilobytes to compile each, and runs may overlap
_LARGEST_BUDGET = 2**29  # of one call of `advance`; Python is quickest with numbers of one limb

_STATEMENTS = {
    "LOAD": f"if type(cell := cells.get({{x}}, unwritten)) is not int or {{x}} > {LAST_CELL}: {{give_up}}\n a = cell",
    "STORE": f"if {{x}} > {LAST_CELL} or {{x}} in watched: {{give_up}}\n cells[{{x}}] = a",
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
    "JUMPR": "{x} if {x} < {length} else ~{here}",
}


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
    translator = Translator(instructions)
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
        self, instructions: list[Instruction], breakpoints: Set[int] = frozenset(), watched: Set[int] = frozenset()
    ) -> None:
        self._instructions = instructions
        self._breakpoints = breakpoints
        self._runs: dict[int, _Run] = {}
        self._scope: dict[str, object] = {"watched": watched}  # the global names of the translated code

    def advance(self, machine: Stepper, most_steps: int) -> int:
        """Take at most so many steps, perhaps none. Stop before a breakpoint, and before a STORE to a watched cell.

        Gives the number of steps for the `Stepper` to take now: the rest of a run, which is not worth translating.
        """
        cells = self._scope["cells"] = machine.cells
        self._scope["unwritten"] = None if engine.FROM_CELL in machine.followed else machine.setup.unwritten_cell
        runs = self._runs
        remember = machine.recent.append
        budget = budget_before = min(machine.setup.budget - machine.cost, _LARGEST_BUDGET)
        most_steps = min(most_steps, machine.most_cells - len(cells))  # so that no STORE can pass the limit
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
            cost += COSTS[self._instructions[position].mnemonic]
        if executed:
            machine.recent.append(executed)
        return cost

    def _translate(self, start: int) -> _Run:
        """A run ends with a jump, before an instruction that needs care, or at its greatest length."""
        lines = ["def execute(registers):"]
        known: set[int] = set()  # the registers that are in local variables
        changed: set[int] = set()
        end = start
        successor = None
        while successor is None and end < start + _LONGEST_RUN and not self._needs_care(end):
            instruction = self._instructions[end]
            give_up = _leave(changed, f"~{end}")
            for number in registers_read(instruction):
                if number not in known:
                    lines.append(f"if type({REGISTERS[number]} := registers[{number}]) is not int: {give_up}")
                    known.add(number)
            fields = {
                "x": REGISTERS[instruction.operand % len(REGISTERS)],  # not used if the operand is a target
                "target": instruction.operand,
                "here": end,
                "next": end + 1,
                "length": len(self._instructions),
                "give_up": give_up,
            }
            if instruction.mnemonic in _SUCCESSORS:
                successor = _SUCCESSORS[instruction.mnemonic].format_map(fields)
            else:
                lines.append(_STATEMENTS[instruction.mnemonic].format_map(fields))
            if (written := register_written(instruction)) is not None:
                known.add(written)
                changed.add(written)
            end += 1
        lines.append(_leave(changed, successor or str(end)) if end > start else f"return ~{start}")
        exec("\n ".join(lines), self._scope)
        function = self._scope["execute"]
        assert isinstance(function, FunctionType)
        cost = sum(COSTS[instruction.mnemonic] for instruction in self._instructions[start:end])
        run = self._runs[start] = _Run(range(start, end), cost, function)
        return run

    def _needs_care(self, position: int) -> bool:
        mnemonic, operand, *_ = self._instructions[position]
        if position in self._breakpoints or (mnemonic not in _STATEMENTS and mnemonic not in _SUCCESSORS):
            return True
        length = len(self._instructions)
        may_run_off = position + 1 == length and mnemonic not in ("JUMP", "JUMPR")
        return may_run_off or (mnemonic in WITH_TARGET and operand >= length)


def _leave(changed: set[int], position: str) -> str:
    return "".join(f"registers[{number}] = {REGISTERS[number]}; " for number in sorted(changed)) + f"return {position}"

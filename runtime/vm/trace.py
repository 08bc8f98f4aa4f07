"""Each instruction as it is executed, with what it changed."""

from collections.abc import Callable

from runtime.vm import engine, python_engine
from runtime.vm.engine import Setup, Stop
from runtime.vm.reader import Instruction, MachineProgram
from runtime.vm.reports import brief, source_line, spell
from runtime.vm.state import Journal, Junk, Value
from runtime.vm.stepper import Stepper

Say = Callable[[str], object]


def show(value: Value | None) -> str:
    """None stands for a cell that was never stored to."""
    if value is None:
        return "unwritten"
    return f"{brief(value.number)} (junk)" if isinstance(value, Junk) else brief(value)


def change(name: str, old: Value | None, new: Value | None) -> str:
    return f"{name} = {show(new)}, was {'junk' if isinstance(old, Junk) else show(old)}"


class Narrator:
    """Describes the steps of one program."""

    def __init__(self, code: MachineProgram) -> None:
        self._code = code
        self._jumps = {operation.mnemonic for operation in code.machine.operations if operation.may_jump}
        self._headings: dict[int, str] = {}  # by position

    def step(self, machine: Stepper) -> str | None:
        """Take a step and describe it, unless the machine refuses the instruction."""
        position = machine.position
        before = machine.registers.copy()
        journal = machine.journal = Journal()
        try:
            machine.step()
        finally:
            machine.journal = None
        if machine.reason is not None and machine.reason not in engine.AFTER_EXECUTING:
            return None
        instruction = self._code.instructions[position]
        parts = self._accesses(machine, journal, before)
        if machine.target is not None:
            parts.append(f"to {brief(machine.target)}")
        elif instruction.mnemonic in self._jumps:
            parts.append("not taken")
        if position not in self._headings:
            self._headings[position] = f"{position:>6}  {spell(instruction, self._code.machine):<12}"
        return f"{self._headings[position]} {'; '.join(parts):<40} cost {machine.cost}"

    def _accesses(self, machine: Stepper, journal: Journal, before: list[Value]) -> list[str]:
        described = self._code.machine
        parts = []
        for number in journal.registers_written:
            parts.append(change(described.registers[number], before[number], machine.registers[number]))
        for address, old in journal.cells_before.items():
            parts.append(change(f"cell {address}", old, machine.cells[address]))
        if journal.output is not None:
            parts.append(f"wrote {show(journal.output)}")
        for address in journal.cells_read:
            if address != described.accumulator:
                parts.append(f"from cell {address}")
        return parts


class Tracer:
    """Its `execute` is an engine that tells of every step."""

    def __init__(self, code: MachineProgram, say: Say) -> None:
        self._code = code
        self._say = say

    def execute(self, instructions: list[Instruction], setup: Setup) -> Stop:
        machine = Stepper(instructions, setup, python_engine.MOST_CELLS)
        narrator = Narrator(self._code)
        announced = None
        while machine.reason is None:
            line = instructions[machine.position].source_line
            if self._code.source_lines and line != announced:
                self._say(f"# {source_line(self._code, line)}")
                announced = line
            if description := narrator.step(machine):
                self._say(description)
        return machine.stop()

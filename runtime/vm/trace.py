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


def traced_step(machine: Stepper) -> str | None:
    """Take a step and describe it, unless the machine refuses the instruction."""
    position = machine.position
    instruction = machine.instructions[position]
    before = machine.registers.copy()
    journal = machine.journal = Journal()
    try:
        machine.step()
    finally:
        machine.journal = None
    if machine.reason is not None and machine.reason not in engine.AFTER_EXECUTING:
        return None
    described = machine.setup.machine
    operation = described.operation(instruction.mnemonic)
    parts = _changes(machine, journal, before)
    if journal.output is not None:
        parts.append(f"wrote {show(journal.output)}")
    parts += [
        f"from cell {address}" for address in dict.fromkeys(journal.cells_read) if address != described.accumulator
    ]
    if machine.target is not None:
        parts.append(f"to {brief(machine.target)}")
    elif operation.may_jump:
        parts.append("not taken")
    return f"{position:>6}  {spell(instruction, described):<12} {'; '.join(parts):<40} cost {machine.cost}"


def _changes(machine: Stepper, journal: Journal, before: list[Value]) -> list[str]:
    names = machine.setup.machine.registers
    registers = dict.fromkeys(journal.registers_written)
    return [
        *(change(names[number], before[number], machine.registers[number]) for number in registers),
        *(change(f"cell {address}", old, machine.cells[address]) for address, old in journal.cells_before.items()),
    ]


class Tracer:
    """Its `execute` is an engine that tells of every step."""

    def __init__(self, code: MachineProgram, say: Say) -> None:
        self._code = code
        self._say = say

    def execute(self, instructions: list[Instruction], setup: Setup) -> Stop:
        machine = Stepper(instructions, setup, python_engine.MOST_CELLS)
        announced = None
        while machine.reason is None:
            line = instructions[machine.position].source_line
            if self._code.source_lines and line != announced:
                self._say(f"# {source_line(self._code, line)}")
                announced = line
            if description := traced_step(machine):
                self._say(description)
        return machine.stop()

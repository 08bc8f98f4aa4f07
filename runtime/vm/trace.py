"""Each instruction as it is executed, with what it changed."""

from collections.abc import Callable

from runtime.vm import engine, python_engine
from runtime.vm.effects import jump_target, register_written
from runtime.vm.engine import Setup, Stop
from runtime.vm.machine import ACCUMULATOR, REGISTERS, WITH_TARGET
from runtime.vm.reader import Instruction, MachineProgram
from runtime.vm.reports import brief, source_line, spell
from runtime.vm.stepper import Junk, Stepper, Value, number_of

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
    address = number_of(before[instruction.operand]) if instruction.mnemonic in ("LOAD", "STORE") else 0
    cell_before = machine.cells.get(address)
    machine.step()
    if machine.reason is not None and machine.reason not in engine.AFTER_EXECUTING:
        return None
    effect = ""
    if (written := register_written(instruction)) is not None:
        effect = change(REGISTERS[written], before[written], machine.registers[written])
    if instruction.mnemonic == "LOAD":
        effect += f"; from cell {address}"
    elif instruction.mnemonic == "STORE":
        effect = change(f"cell {address}", cell_before, machine.cells[address])
    elif instruction.mnemonic == "WRITE":
        effect = f"wrote {show(before[ACCUMULATOR])}"
    elif instruction.mnemonic in (*WITH_TARGET, "JUMPR"):
        target = jump_target(instruction, list(map(number_of, before)))
        effect = "not taken" if target is None else f"to {brief(target)}"
    return f"{position:>6}  {spell(instruction):<12} {effect:<40} cost {machine.cost}"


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

"""Which registers an instruction reads and writes, and where it jumps."""

from collections.abc import Sequence

from runtime.vm.machine import ACCUMULATOR
from runtime.vm.reader import Instruction

_READ_ACCUMULATOR = ("WRITE", "STORE", "ADD", "SUB", "PUT", "JPOS", "JZERO")
_READ_OPERAND = ("LOAD", "STORE", "ADD", "SUB", "GET", "INC", "DEC", "SHL", "SHR", "JUMPR")
_WRITE_ACCUMULATOR = ("READ", "LOAD", "ADD", "SUB", "GET")
_WRITE_OPERAND = ("PUT", "RST", "INC", "DEC", "SHL", "SHR", "STRK")


def registers_read(instruction: Instruction) -> list[int]:
    registers = [ACCUMULATOR] if instruction.mnemonic in _READ_ACCUMULATOR else []
    if instruction.mnemonic in _READ_OPERAND:
        registers.append(instruction.operand)
    return registers


def register_written(instruction: Instruction) -> int | None:
    if instruction.mnemonic in _WRITE_ACCUMULATOR:
        return ACCUMULATOR
    return instruction.operand if instruction.mnemonic in _WRITE_OPERAND else None


def jump_target(instruction: Instruction, registers: Sequence[int]) -> int | None:
    """Where the instruction jumps with these registers, if it does."""
    if instruction.mnemonic == "JUMPR":
        return registers[instruction.operand]
    taken = {"JUMP": True, "JPOS": registers[ACCUMULATOR] > 0, "JZERO": registers[ACCUMULATOR] == 0}
    return instruction.operand if taken.get(instruction.mnemonic) else None

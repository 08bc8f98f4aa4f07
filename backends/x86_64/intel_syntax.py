"""How the writer spells instructions: in Intel syntax, as GNU as reads it."""

from __future__ import annotations

from backends.x86_64.code import Alignment, Instruction
from backends.x86_64.operands import Immediate, Label, LaneOrder, Memory, Operand, Register

_SIZES = {None: "", 1: "byte ptr ", 4: "dword ptr ", 8: "qword ptr ", 16: "xmmword ptr ", 32: "ymmword ptr "}


def spell_instruction(instruction: Instruction) -> str:
    text = instruction.mnemonic
    if instruction.condition is not None:
        text += instruction.condition
    separator = "\t"
    for operand in instruction.operands:
        text += separator + (operand.name if type(operand) is Register else spell_operand(operand))
        separator = ", "
    return text


def spell_operand(operand: Operand) -> str:
    if type(operand) is Register or type(operand) is Label:
        return operand.name
    if type(operand) is Immediate:
        return str(operand.value)
    if type(operand) is Memory:
        return _spell_memory(operand)
    assert type(operand) is LaneOrder, "a virtual register outlived the allocator"
    return f"0b{operand.bits:08b}"


def _spell_memory(memory: Memory) -> str:
    terms = []
    if memory.base is not None:
        terms.append(spell_operand(memory.base))
    if memory.symbol is not None:
        terms.append(memory.symbol)
    if memory.index_register is not None:
        terms.append(spell_operand(memory.index_register))
    address = "+".join(terms)
    if memory.scale is not None:
        address += f"*{memory.scale}"
    if memory.displacement is not None:
        address += f"{memory.displacement:+}"
    return f"{_SIZES[memory.size]}[{address}]"


def spell_alignment(alignment: Alignment) -> str:
    power = alignment.boundary.bit_length() - 1
    if alignment.most_padding is None:
        return f".p2align\t{power}"
    return f".p2align\t{power}, , {alignment.most_padding}"

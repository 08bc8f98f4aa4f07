"""Peephole optimisation: small improvements to neighbouring instructions, which only show once registers are chosen.

    mov rax, rdi; add eax, 5              lea eax, [rdi+5]
    mov eax, 0                            xor eax, eax
    sub eax, ecx; test eax, eax; je       sub eax, ecx; je
    mov rax, rcx; mov rcx, rax            mov rax, rcx
    cmp eax, ecx; cmovl ...; cmp eax, ecx       the second `cmp` goes

Invariant: every instruction that reads the flags sees the bits that it saw before. So the block is walked backwards,
knowing who reads the flags next. They are never live into a block.
"""

from __future__ import annotations

from typing import Literal

from backends.x86_64.code import Condition, Instruction, MachineBlock
from backends.x86_64.locations import ANY_SSE, REGISTERS, Location
from backends.x86_64.operands import ZERO, Immediate, Memory, Operand
from ir.types import I32

# Who reads the flags next: a single jump on this condition, "any" for other or several readers, or nobody.
_Reader = Condition | Literal["any"] | None

# The general register behind each 64-bit and 32-bit operand.
_GENERAL: dict[Operand, Location] = {
    part: register for register in REGISTERS if not register.bit & ANY_SSE for part in (register.q, register.d)
}
_TEST_THEIR_RESULT = {"add", "sub", "and", "or", "xor"}
_ZERO_OR_SIGN = {"e", "ne", "s", "ns"}  # the conditions on which those agree with `test`
_SET_FLAGS = _TEST_THEIR_RESULT | {"cmp", "test", "ucomisd", "neg", "imul", "call"}
_KEEP_FLAGS = {"mov", "movzx", "movsxd", "movd", "movq", "cmov", "lea"}
_REWRITTEN = {"test", "mov", "add", "sub"}


def improve(block: MachineBlock) -> None:
    remaining = _without_repeated_comparisons(block.instructions)
    backwards: list[Instruction] = []
    reader: _Reader = block.condition
    while remaining:
        instruction = remaining.pop()
        if instruction.mnemonic in _REWRITTEN and instruction.operands[0] in _GENERAL:
            if remaining and _is_redundant(remaining[-1], instruction, reader):
                continue
            if reader is None:
                _zero_by_xor(instruction)
                if remaining and _absorb_copy(remaining[-1], instruction):
                    remaining.pop()
        backwards.append(instruction)
        reader = _reader_before(instruction, reader)
    block.instructions = backwards[::-1]


def _reader_before(instruction: Instruction, reader: _Reader) -> _Reader:
    if instruction.mnemonic == "j" and reader is None:
        return instruction.condition
    if instruction.condition is not None or instruction.mnemonic == "jmp":  # we do not look where a `jmp` leads
        return "any"
    if instruction.mnemonic in _SET_FLAGS:
        return None
    return reader


def _is_redundant(previous: Instruction, instruction: Instruction, reader: _Reader) -> bool:
    """Whether `previous` has already done all that `instruction` does."""
    first, second = instruction.operands
    if instruction.mnemonic == "test" and first is second and reader in _ZERO_OR_SIGN:
        return previous.mnemonic in _TEST_THEIR_RESULT and previous.operands[0] is first
    if instruction.mnemonic == "mov" and previous.mnemonic == "mov" and previous.operands == (second, first):
        return first is _GENERAL[first].q  # a 32-bit move also clears the upper half
    return False


def _zero_by_xor(instruction: Instruction) -> None:
    """`mov a, 0` becomes the shorter `xor a, a`, which changes the flags."""
    destination, source = instruction.operands
    if instruction.mnemonic == "mov" and source == ZERO:
        low_half = _GENERAL[destination].d
        instruction.mnemonic = "xor"
        instruction.operands = (low_half, low_half)


def _absorb_copy(copy: Instruction, instruction: Instruction) -> bool:
    """After `mov a, b`, turn `add a, c` into `lea a, [b+c]`, which sets no flags. Returns whether it did."""
    if copy.mnemonic != "mov" or instruction.mnemonic not in ("add", "sub"):
        return False
    destination, term = instruction.operands
    register = _GENERAL[destination]
    source = _GENERAL.get(copy.operands[1])
    if copy.operands[0] is not register.q or source is None:
        return False
    adds = instruction.mnemonic == "add"
    if isinstance(term, Immediate) and I32.holds(-term.value):
        address = Memory(None, source.address_register(), term.value if adds else -term.value)
    elif adds and term in _GENERAL and _GENERAL[term] is not register:
        address = Memory(None, source.address_register(), index_register=_GENERAL[term].address_register())
    else:
        return False
    instruction.mnemonic = "lea"
    instruction.operands = (destination, address)
    return True


def _without_repeated_comparisons(instructions: list[Instruction]) -> list[Instruction]:
    """Several conditional moves on one comparison of registers need it once."""
    kept = []
    known: Instruction | None = None  # the comparison whose outcome is in the flags
    for instruction in instructions:
        if known is not None and instruction.mnemonic == known.mnemonic and instruction.operands == known.operands:
            continue
        kept.append(instruction)
        if instruction.mnemonic in ("cmp", "test") and Memory not in map(type, instruction.operands):
            known = instruction
        elif known is not None and not _preserves(instruction, known):
            known = None
    return kept


def _preserves(instruction: Instruction, comparison: Instruction) -> bool:
    """Whether `instruction` changes neither the flags nor a register that `comparison` reads."""
    if instruction.mnemonic not in _KEEP_FLAGS:
        return False
    written = _GENERAL.get(instruction.operands[0])
    return written is not None and written not in map(_GENERAL.get, comparison.operands)

"""Gives SSE instructions the VEX encoding of AVX, in which the result has an operand of its own.

    movaps xmm0, xmm1
    addsd xmm0, xmm2                    vaddsd xmm0, xmm1, xmm2

Only that encoding reaches the `ymm` registers, and some processors stall wherever the two encodings alternate, so all
of a routine gets it.
"""

from __future__ import annotations

from backends.x86_64.code import Instruction, MachineBlock
from backends.x86_64.locations import XMM, Location
from backends.x86_64.operands import Operand

_SSE_REGISTER: dict[Operand, Location] = {part: register for register in XMM for part in (register.q, register.y)}
# The instructions that do not read their first operand, or do not write it. They keep their operands.
_SAME_OPERANDS = {
    *("movaps", "movups", "movsd", "movd", "movq", "pshufd", "pabsd", "sqrtpd", "pmovmskb"),
    *("ucomisd", "cvttsd2si", "cvtdq2pd", "cvttpd2dq"),
}


def encode(block: MachineBlock) -> None:
    encoded: list[Instruction] = []
    for instruction in block.instructions:
        if _is_sse(instruction):
            if instruction.mnemonic not in _SAME_OPERANDS:
                _separate_result(instruction, encoded)
            instruction.mnemonic = "v" + instruction.mnemonic
        encoded.append(instruction)
    block.instructions = encoded


def _is_sse(instruction: Instruction) -> bool:
    if instruction.mnemonic in _SAME_OPERANDS:
        return True
    is_avx = instruction.mnemonic.startswith("v")
    return not is_avx and any(operand in _SSE_REGISTER for operand in instruction.operands)


def _separate_result(instruction: Instruction, before: list[Instruction]) -> None:
    """`op a, c` becomes `op a, a, c`. After a copy from b to a, it becomes `op a, b, c` and the copy goes."""
    result, second = instruction.operands
    first = result
    if before and before[-1].mnemonic == "vmovaps":
        copy, original = before[-1].operands
        if copy is result and original in _SSE_REGISTER:
            before.pop()
            first = original
    instruction.operands = (result, first, first if second is result else second)

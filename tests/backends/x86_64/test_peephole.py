"""Each rule of the peephole optimiser, and the near misses that it must leave alone."""

import pytest

from backends.x86_64.code import Instruction, MachineBlock
from backends.x86_64.intel_syntax import spell_instruction
from backends.x86_64.locations import REGISTERS
from backends.x86_64.operands import RSP, Immediate, Label, Memory
from backends.x86_64.peephole import improve

OPERANDS = {part.name: part for register in REGISTERS for part in (register.q, register.d, register.b)}
OPERANDS |= {"cell": Memory(8, RSP, 8), "other_cell": Memory(8, RSP, 16), "away": Label("away")}


def instruction(text):
    """`cmov.l eax ecx` is `cmovl eax, ecx`."""
    name, *words = text.split()
    mnemonic, _, condition = name.partition(".")
    operands = [OPERANDS[word] if word in OPERANDS else Immediate(int(word)) for word in words]
    return Instruction(mnemonic, *operands, condition=condition or None)


def spell(instructions):
    return "; ".join(spell_instruction(each).replace("\t", " ") for each in instructions)


def improved(code, branch_on=None):
    block = MachineBlock("test", None, 1.0, False)
    block.instructions = [instruction(text) for text in code.split(";")]
    block.condition = branch_on
    improve(block)
    return spell(block.instructions)


@pytest.mark.parametrize(
    ("code", "branch_on", "expected"),
    [
        ("mov rax 0", None, "xor eax, eax"),
        ("mov eax 0; cmp ecx edx", "l", "xor eax, eax; cmp ecx, edx"),
        ("mov rax rdi; add eax 5", None, "lea eax, [rdi+5]"),
        ("mov rax rdi; sub rax 5", None, "lea rax, [rdi-5]"),
        ("mov rax rdi; sub rax -2147483647", None, "lea rax, [rdi+2147483647]"),
        ("mov rax rdi; add eax ecx", None, "lea eax, [rdi+rcx]"),
        ("sub eax ecx; test eax eax", "e", "sub eax, ecx"),
        ("and rax 7; test rax rax; j.s away", None, "and rax, 7; js away"),
        ("mov rax rcx; mov rcx rax", None, "mov rax, rcx"),
        ("mov cell rax; mov rax cell", None, "mov qword ptr [rsp+8], rax"),
        (
            "cmp eax ecx; cmov.l edx esi; cmp eax ecx; cmov.l edi esi",
            None,
            "cmp eax, ecx; cmovl edx, esi; cmovl edi, esi",
        ),
    ],
)
def test_improvements(code, branch_on, expected):
    assert improved(code, branch_on) == expected


NEAR_MISSES = {
    "xor would change the flags of the branch": ("cmp ecx edx; mov eax 0", "l"),
    "xor would change the flags of a set": ("cmp ecx edx; mov eax 0; set.l al", None),
    "xor cannot clear memory": ("mov cell 0", None),
    "lea sets no flags": ("mov rax rdi; add eax 5", "e"),
    "lea cannot subtract a register": ("mov rax rdi; sub eax ecx", None),
    "lea would read the register before the copy": ("mov rax rdi; add eax eax", None),
    "lea cannot load": ("mov rax cell; add rax 1", None),
    "the negated constant does not fit": ("mov rax rdi; sub rax -2147483648", None),
    "the copy is to another register": ("mov rcx rdi; add rax 1", None),
    "a signed condition also reads the overflow flag": ("sub eax ecx; test eax eax", "le"),
    "a second reader needs more flags": ("sub eax ecx; test eax eax; j.e away", "g"),
    "the test is at another width": ("sub eax ecx; test rax rax", "s"),
    "imul leaves the zero flag undefined": ("imul eax ecx; test eax eax", "e"),
    "a 32-bit move clears the upper half": ("mov eax ecx; mov ecx eax", None),
    "the load is from another cell": ("mov cell rax; mov rax other_cell", None),
    "a compared register has changed": ("cmp eax ecx; cmov.l rax rsi; cmp eax ecx", "l"),
    "its low byte has changed": ("cmp eax ecx; set.l al; cmp eax ecx", "l"),
    "the flags have changed": ("cmp eax ecx; add edx 1; cmp eax ecx", "l"),
    "compared memory has changed": ("cmp cell rcx; mov cell rdx; cmp cell rcx", "l"),
}


@pytest.mark.parametrize("reason", NEAR_MISSES)
def test_near_misses_stay(reason):
    code, branch_on = NEAR_MISSES[reason]
    assert improved(code, branch_on) == spell(map(instruction, code.split(";")))

"""Where a value can be: the registers, and cells of memory.

A set of registers is a bit mask. Values narrower than 64 bits are always held zero-extended, in registers and in spill
slots alike, so a move never needs to know a type, and a valid `i32` index serves as a 64-bit one.
"""

from __future__ import annotations

from collections.abc import Iterable

from backends.x86_64.vectors import LANE_OF
from ir.types import BOOL, F64, I8, I32, I64, PTR


class Location:
    """`q`, `d` and `b` spell its low 64, 32 and 8 bits. `bit` is 0 for memory, which has 64-bit `words`."""

    __slots__ = ("b", "bit", "d", "q", "words")

    def __init__(self, q: str, d: str, b: str, bit: int = 0, words: tuple[str, ...] = ()) -> None:
        self.q, self.d, self.b, self.bit, self.words = q, d, b, bit, words

    def __repr__(self) -> str:
        return self.q


def memory(address: str) -> Location:
    word = f"qword ptr [{address}]"
    return Location(word, f"dword ptr [{address}]", f"byte ptr [{address}]", words=(word,))


def vector_memory(address: str) -> Location:
    return Location(f"xmmword ptr [{address}]", "", "", words=(f"qword ptr [{address}]", f"qword ptr [{address}+8]"))


def mask(registers: Iterable[Location]) -> int:
    return sum(register.bit for register in registers)


# The allocator takes the lowest free bit. The registers that C preserves come last, so a small routine leaves them
# to its callers.
_SPELLINGS = [
    *[(f"r{letter}x", f"e{letter}x", f"{letter}l") for letter in "acd"],
    *[(f"r{name}", f"e{name}", f"{name}l") for name in ("si", "di")],
    *[(f"r{number}", f"r{number}d", f"r{number}b") for number in (8, 9, 10, 11)],
    ("rbx", "ebx", "bl"),
    ("rbp", "ebp", "bpl"),
    *[(f"r{number}", f"r{number}d", f"r{number}b") for number in (12, 13, 14, 15)],
    *[(f"xmm{number}",) * 3 for number in range(16)],
]
REGISTERS = [Location(q, d, b, 1 << i) for i, (q, d, b) in enumerate(_SPELLINGS)]
RAX, RCX, RDX, RSI, RDI, R8, R9, R10, R11, RBX, RBP, R12, R13, R14, R15, *XMM = REGISTERS
BY_BIT = {register.bit: register for register in REGISTERS}

# These two hold nothing from one quad to the next: parallel copies and multi-instruction patterns use them freely.
SCRATCH, SSE_SCRATCH = R11, XMM[15]

ANY_SSE = mask(XMM)
SSE = ANY_SSE - SSE_SCRATCH.bit
GENERAL = mask(REGISTERS) - ANY_SSE - SCRATCH.bit
ALLOCATABLE = GENERAL | SSE

CLASS = dict.fromkeys((BOOL, I8, I32, I64, PTR), GENERAL) | dict.fromkeys((F64, *LANE_OF), SSE)
WIDTH = {type: "d" if type.size < 8 else "q" for type in CLASS}  # at which instructions work on each type
SIZE_NAMES = {1: "byte", 4: "dword", 8: "qword"}

"""Where a value can be: the registers, and cells of memory.

A set of registers is a bit mask. Values narrower than 64 bits are always held zero-extended, in registers and in spill
slots alike, so a move never needs to know a type, and a valid `i32` index serves as a 64-bit one.
"""

from __future__ import annotations

from collections.abc import Iterable

from backends.x86_64.operands import RSP, Memory, Register, Width
from backends.x86_64.processor import AVX_BYTES
from backends.x86_64.vectors import LANE_OF
from ir.types import BOOL, F64, I8, I32, I64, PTR, Scalar

WORD_BYTES = 8


class Location:
    """A register or a cell. `q`, `d` and `b` are the operands for its low 64, 32 and 8 bits.

    `y` is the operand for all of it, which differs from `q` only in an SSE register.
    A register has its `bit` in the masks. A cell has the bit 0, and lists its 64-bit `words`.
    """

    __slots__ = ("b", "bit", "d", "q", "words", "y")

    def __init__(
        self,
        q: Register | Memory,
        d: Register | Memory,
        b: Register | Memory,
        bit: int = 0,
        words: tuple[Memory, ...] = (),
    ) -> None:
        self.q, self.d, self.b = q, d, b
        self.y = q
        self.bit = bit
        self.words = words

    def __repr__(self) -> str:
        return repr(self.q)

    def address_register(self) -> Register:
        """This location as the base or the index of an address, which only a register can be."""
        assert isinstance(self.q, Register)
        return self.q


def scalar_cell(word: Memory) -> Location:
    return Location(word, word._replace(size=4), word._replace(size=1), words=(word,))


def vector_cell(offset: int, size: int) -> Location:
    """The cell for a vector at `offset` in the frame. It has no narrower parts."""
    whole = Memory(size, RSP, offset)
    words = tuple(Memory(WORD_BYTES, RSP, start) for start in range(offset, offset + size, WORD_BYTES))
    return Location(whole, whole, whole, words=words)


def _register(number: int, names: tuple[str, ...]) -> Location:
    parts = {name: Register(name) for name in names}  # an SSE register has one name at these widths
    q, d, b = names
    register = Location(parts[q], parts[d], parts[b], bit=1 << number)
    if q.startswith("xmm"):
        register.y = Register(q.replace("x", "y"))
    return register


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
REGISTERS = [_register(number, names) for number, names in enumerate(_SPELLINGS)]
RAX, RCX, RDX, RSI, RDI, R8, R9, R10, R11, RBX, RBP, R12, R13, R14, R15, *XMM = REGISTERS
_BY_BIT = {register.bit: register for register in REGISTERS}

# These two hold nothing from one quad to the next: parallel copies and multi-instruction patterns use them freely.
SCRATCH = R11
SSE_SCRATCH = XMM[15]

ANY_SSE = mask(XMM)
SSE = ANY_SSE - SSE_SCRATCH.bit
GENERAL = mask(REGISTERS) - ANY_SSE - SCRATCH.bit
ALLOCATABLE = GENERAL | SSE

# The register class of each type: the registers that can hold its values.
CLASS = dict.fromkeys((BOOL, I8, I32, I64, PTR), GENERAL) | dict.fromkeys((F64, *LANE_OF), SSE)
# The width at which instructions work on each type.
WIDTH: dict[Scalar, Width] = {type: "d" if type.size < WORD_BYTES else "q" for type in CLASS}
WIDTH.update((vector, "y") for vector in LANE_OF if vector.size == AVX_BYTES)


def first_register(registers: int) -> Location:
    """The register with the lowest bit in a mask that is not empty."""
    return _BY_BIT[registers & -registers]

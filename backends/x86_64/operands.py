"""The operands of machine instructions. intel_syntax.py spells them; nothing else knows their text."""

from __future__ import annotations

from typing import Literal

from ir.named_tuple import NamedTuple

# A register's low 64, 32 or 8 bits: a quadword, a doubleword or a byte. "y" is an SSE register with AVX's upper half.
Width = Literal["q", "d", "b", "y"]


class Register:
    """A machine register at one width, such as `eax`. Each exists once, so `is` compares them."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name


class Virtual:
    """A virtual register, which the allocator replaces. Number 0 is a tile's result; 1, 2... are its arguments."""

    __slots__ = ("number", "width")

    def __init__(self, number: int, width: Width) -> None:
        self.number = number
        self.width = width


class Immediate(NamedTuple):
    value: int


class LaneOrder(NamedTuple):
    """The immediate of a shuffle: for each lane, two bits that name its source."""

    bits: int


class Label(NamedTuple):
    """The target of a jump or a call."""

    name: str


class Memory(NamedTuple):
    """`size` bytes at `base + symbol + index_register * scale + displacement`. A part may be None."""

    size: int | None  # None in a `lea`, which wants only the address
    base: Register | Virtual | None
    displacement: int | None = None
    index_register: Register | Virtual | None = None
    scale: int | None = None
    symbol: str | None = None


Operand = Register | Virtual | Immediate | LaneOrder | Label | Memory

RSP = Register("rsp")
RIP = Register("rip")
ZERO = Immediate(0)


def static_memory(size: int | None, symbol: str, displacement: int | None = None) -> Memory:
    """Memory at a symbol. It is addressed from rip, so that the code is position-independent."""
    return Memory(size, RIP, displacement, symbol=symbol)

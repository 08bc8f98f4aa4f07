"""What the registers hold at one point of the code."""

from __future__ import annotations

from backends.x86_64.locations import ALLOCATABLE, Location
from ir.values import Value


class State:
    """A value is in at most one register. It is `dirty` if its spill slot does not hold it too."""

    __slots__ = ("dirty", "free", "registers")

    def __init__(self) -> None:
        self.registers: dict[Value, Location] = {}
        self.dirty: set[Value] = set()
        self.free = ALLOCATABLE  # the mask of the registers that hold nothing

    def copy(self) -> State:
        other = State()
        other.registers = self.registers.copy()
        other.dirty = self.dirty.copy()
        other.free = self.free
        return other

    def occupied(self) -> int:
        return ALLOCATABLE & ~self.free

    def hold(self, value: Value, register: Location, dirty: bool) -> None:
        self.registers[value] = register
        self.free &= ~register.bit
        if dirty:
            self.dirty.add(value)

    def release(self, value: Value) -> None:
        register = self.registers.pop(value, None)
        if register is not None:
            self.free |= register.bit
            self.dirty.discard(value)

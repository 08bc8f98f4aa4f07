"""What the registers hold at one point of the code."""

from __future__ import annotations

from backends.x86_64.locations import ALLOCATABLE, Location
from ir.values import Value


class State:
    """A value is in at most one register. It is `unsaved` if its spill slot does not hold it too."""

    __slots__ = ("free", "registers", "unsaved")

    def __init__(self) -> None:
        self.registers: dict[Value, Location] = {}
        self.unsaved: set[Value] = set()
        self.free = ALLOCATABLE

    def copy(self) -> State:
        other = State()
        other.registers, other.unsaved, other.free = self.registers.copy(), self.unsaved.copy(), self.free
        return other

    def hold(self, value: Value, register: Location, unsaved: bool) -> None:
        self.registers[value] = register
        self.free &= ~register.bit
        if unsaved:
            self.unsaved.add(value)

    def release(self, value: Value) -> None:
        register = self.registers.pop(value, None)
        if register is not None:
            self.free |= register.bit
            self.unsaved.discard(value)

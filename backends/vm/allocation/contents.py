"""The register descriptor: what each register holds at one point of the code."""

from __future__ import annotations

from backends.vm.code import REGISTER_COUNT, A
from ir.values import Const, Value, Var


class Contents:
    """For each register, its variable or else its known constant.

    A variable is *dirty* if its spill cell does not have its value, so that it must be stored before it is evicted.
    """

    __slots__ = ("constants", "dirty", "variables")

    def __init__(self) -> None:
        self.variables: list[Var | None] = [None] * REGISTER_COUNT
        self.constants: list[int | None] = [None] * REGISTER_COUNT
        self.dirty = 0  # a set of registers

    def assign(self, other: Contents) -> None:
        self.variables = other.variables[:]
        self.constants = other.constants[:]
        self.dirty = other.dirty

    def snapshot(self) -> Contents:
        copy = Contents()
        copy.assign(self)
        return copy

    def find(self, value: Value) -> int:
        """The register from b to h that holds `value`. If none does, `A`: that is 0, so it counts as false."""
        if isinstance(value, Const):
            return self.find_constant(value.value)
        if isinstance(value, Var) and value in self.variables[1:]:
            return self.variables.index(value, 1)
        return A

    def find_constant(self, constant: int) -> int:
        return self.constants.index(constant, 1) if constant in self.constants[1:] else A

    def place(self, register: int, variable: Var | None, dirty: bool = False) -> None:
        self.variables[register] = variable
        self.constants[register] = None
        if dirty:
            self.dirty |= 1 << register
        else:
            self.dirty &= ~(1 << register)

    def is_dirty(self, register: int) -> bool:
        return bool(self.dirty >> register & 1)

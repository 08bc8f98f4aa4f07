"""Calling conventions.

Calls to the C library follow the System V ABI. Calls between the program's own routines extend it:

- Ten integer arguments go in registers. Further ones go in a static area, which the callee reads on entry. No argument
  is ever on the stack, so any call can be a tail call.
- No register is preserved by rule. Callees are compiled first, and a call is known to change only the registers that
  its callee really changes; a recursive or indirect call changes all.
"""

from __future__ import annotations

from collections.abc import Iterable

from backends.x86_64 import locations as at
from backends.x86_64.locations import Location
from ir.types import F64, Scalar
from ir.values import Value

C_PRESERVED = (at.RBX, at.RBP, at.R12, at.R13, at.R14, at.R15)
C_CLOBBERS = at.ALLOCATABLE - at.mask(C_PRESERVED)
CODE_ADDRESS = at.RAX  # of an indirect call

_INTEGER_ARGUMENTS = (at.RDI, at.RSI, at.RDX, at.RCX, at.R8, at.R9, at.R10, at.RBX, at.RBP, at.R12)
_REAL_ARGUMENTS = at.XMM[:8]


def assign_arguments(values: Iterable[Value]) -> tuple[dict[Location, Value], list[Value]]:
    """The arguments that go in registers, and those that go in the static area."""
    integers = iter(_INTEGER_ARGUMENTS)
    reals = iter(_REAL_ARGUMENTS)
    in_registers = {}
    in_area = []
    for value in values:
        register = next(reals if value.type is F64 else integers, None)
        if register is None:
            in_area.append(value)
        else:
            in_registers[register] = value
    return in_registers, in_area


def result_register(type: Scalar) -> Location:
    return at.XMM[0] if type is F64 else at.RAX

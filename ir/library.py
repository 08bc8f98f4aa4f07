"""The table of library routines, which every target implements.

A string is two arguments: the address of its first character, and the number of characters that its array has room
for. A string with no terminator within that room, or a result that does not fit, is a run-time error, raised before
anything is written. A routine that may trap gets the source line from the backend, as a hidden last argument.
"""

from __future__ import annotations

import math

from ir import arithmetic
from ir.arithmetic import Compute
from ir.operations import IO, READS, TRAPS, WRITES
from ir.types import BOOL, F64, I8, I32, I64, NAT, PTR, Scalar
from ir.values import Value


class LibraryRoutine(Value):
    """A callee outside the program. It reaches only the memory that its arguments point to, and keeps no pointer."""

    __slots__ = ("compute", "effects", "parameters", "result")

    def __init__(
        self,
        name: str,
        parameters: tuple[Scalar, ...],
        result: Scalar | None,
        effects: int = 0,
        compute: Compute | None = None,
    ) -> None:
        self.type = PTR
        self.name = name
        self.parameters = parameters
        self.result = result
        self.effects = effects
        self.compute = compute


_STRING = (PTR, I64)

WRITE_INT = LibraryRoutine("write_int", (I64,), None, IO)
WRITE_INT_LINE = LibraryRoutine("write_int_line", (I32,), None, IO)  # and a line end
WRITE_NAT = LibraryRoutine("write_nat", (NAT,), None, IO)  # and a line end
WRITE_BOOL = LibraryRoutine("write_bool", (BOOL,), None, IO)
WRITE_CHAR = LibraryRoutine("write_char", (I8,), None, IO)
# Both spell a NaN as `nan` whatever its sign, which depends on who computed it.
WRITE_REAL_SHORT = LibraryRoutine("write_real_short", (F64,), None, IO)  # %g, and `.0` after what looks like an integer
WRITE_REAL_FIXED = LibraryRoutine("write_real_fixed", (F64,), None, IO)  # %f
WRITE_STRING = LibraryRoutine("write_string", _STRING, None, IO | READS | TRAPS)

# Each reads the longest prefix that is a value; a number that does not fit its type is malformed.
READ_I32 = LibraryRoutine("read_i32", (), I32, IO | TRAPS)
READ_I64 = LibraryRoutine("read_i64", (), I64, IO | TRAPS)
READ_NAT = LibraryRoutine("read_nat", (), NAT, IO | TRAPS)
READ_SIGN = LibraryRoutine("read_sign", (), BOOL, IO | TRAPS)  # whether a number begins with a minus, which it takes
READ_BOOL = LibraryRoutine("read_bool", (), BOOL, IO | TRAPS)
READ_REAL = LibraryRoutine("read_real", (), F64, IO | TRAPS)
READ_CHAR = LibraryRoutine("read_char", (), I8, IO)
# At most size - 1 characters and a terminator; nothing if size < 1. A line end right after them is dropped too.
READ_STRING = LibraryRoutine("read_string", (I64, *_STRING), None, IO | WRITES | TRAPS)  # size, string

STRING_LENGTH = LibraryRoutine("string_length", _STRING, I32, READS | TRAPS)
STRING_COMPARE = LibraryRoutine("string_compare", _STRING * 2, I32, READS | TRAPS)  # -1, 0 or 1
STRING_COPY = LibraryRoutine("string_copy", _STRING * 2, None, READS | WRITES | TRAPS)  # to, from
STRING_APPEND = LibraryRoutine("string_append", _STRING * 2, None, READS | WRITES | TRAPS)  # to, from

SIN = LibraryRoutine("sin", (F64,), F64, compute=arithmetic.total(math.sin))
COS = LibraryRoutine("cos", (F64,), F64, compute=arithmetic.total(math.cos))
TAN = LibraryRoutine("tan", (F64,), F64, compute=arithmetic.total(math.tan))
ATAN = LibraryRoutine("atan", (F64,), F64, compute=arithmetic.total(math.atan))
EXP = LibraryRoutine("exp", (F64,), F64, compute=arithmetic.total(math.exp))
LN = LibraryRoutine("ln", (F64,), F64, compute=arithmetic.total(math.log))
POW = LibraryRoutine("pow", (F64, F64), F64, compute=arithmetic.power)
ROUND = LibraryRoutine("round", (F64,), F64, compute=arithmetic.round_half_away)

LIBRARY = {routine.name: routine for routine in list(globals().values()) if isinstance(routine, LibraryRoutine)}

Routine = LibraryRoutine  # its name in release 1.0, which plug-ins may use

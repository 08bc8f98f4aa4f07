"""The table of run-time routines, which every target implements.

A string is two arguments: the address of its first character, and the number of characters that its array has room
for. A string with no terminator within that room, or a result that does not fit, is an index fault, raised before
anything is written. A routine that may trap gets the source line from the backend, as a hidden last argument.
"""

from __future__ import annotations

import math

from ir import arithmetic
from ir.arithmetic import Compute
from ir.operations import IO, READS, TRAPS, WRITES
from ir.types import BOOL, F64, I8, I32, I64, NAT, PTR, Scalar
from ir.values import Value


class Routine(Value):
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
        self.type, self.name, self.parameters, self.result = PTR, name, parameters, result
        self.effects, self.compute = effects, compute


_STRING = (PTR, I64)

WRITE_INT = Routine("write_int", (I64,), None, IO)
WRITE_INT_LINE = Routine("write_int_line", (I32,), None, IO)  # and a line end
WRITE_NAT = Routine("write_nat", (NAT,), None, IO)  # and a line end
WRITE_BOOL = Routine("write_bool", (BOOL,), None, IO)
WRITE_CHAR = Routine("write_char", (I8,), None, IO)
# Both spell a NaN as `nan` whatever its sign, which depends on who computed it.
WRITE_REAL_SHORT = Routine("write_real_short", (F64,), None, IO)  # %g, and `.0` after what looks like an integer
WRITE_REAL_FIXED = Routine("write_real_fixed", (F64,), None, IO)  # %f
WRITE_STRING = Routine("write_string", _STRING, None, IO | READS | TRAPS)

# Each reads the longest prefix that is a value; a number that does not fit its type is malformed.
READ_I32 = Routine("read_i32", (), I32, IO | TRAPS)
READ_I64 = Routine("read_i64", (), I64, IO | TRAPS)
READ_NAT = Routine("read_nat", (), NAT, IO | TRAPS)
READ_BOOL = Routine("read_bool", (), BOOL, IO | TRAPS)
READ_REAL = Routine("read_real", (), F64, IO | TRAPS)
READ_CHAR = Routine("read_char", (), I8, IO)
# At most size - 1 characters and a terminator; nothing if size < 1. A line end right after them is dropped too.
READ_STRING = Routine("read_string", (I64, *_STRING), None, IO | WRITES | TRAPS)  # size, string

STRING_LENGTH = Routine("string_length", _STRING, I32, READS | TRAPS)
STRING_COMPARE = Routine("string_compare", _STRING * 2, I32, READS | TRAPS)  # -1, 0 or 1
STRING_COPY = Routine("string_copy", _STRING * 2, None, READS | WRITES | TRAPS)  # to, from
STRING_APPEND = Routine("string_append", _STRING * 2, None, READS | WRITES | TRAPS)  # to, from

SIN = Routine("sin", (F64,), F64, compute=arithmetic.total(math.sin))
COS = Routine("cos", (F64,), F64, compute=arithmetic.total(math.cos))
TAN = Routine("tan", (F64,), F64, compute=arithmetic.total(math.tan))
ATAN = Routine("atan", (F64,), F64, compute=arithmetic.total(math.atan))
EXP = Routine("exp", (F64,), F64, compute=arithmetic.total(math.exp))
LN = Routine("ln", (F64,), F64, compute=arithmetic.total(math.log))
POW = Routine("pow", (F64, F64), F64, compute=arithmetic.power)
ROUND = Routine("round", (F64,), F64, compute=arithmetic.round_half_away)

LIBRARY = {routine.name: routine for routine in list(globals().values()) if isinstance(routine, Routine)}

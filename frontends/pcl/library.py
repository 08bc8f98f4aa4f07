"""PCL's predefined routines: the header of each, and what a call of it becomes."""

from collections.abc import Callable

from frontends.common.routines import Parameter, Routine
from frontends.pcl.types import BOOLEAN, CHAR, INTEGER, REAL, Array, Type
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.span import NOWHERE
from ir.types import F64, I8, I64
from ir.values import Const, Value

Expansion = Callable[[Builder, list[Value]], Value | None]

_STRING = Array(CHAR, None)
_PI = 3.141592653589793


def _call(routine: library.Routine) -> Expansion:
    return lambda builder, arguments: builder.call(routine, arguments)


def _operation(operation: ops.Op) -> Expansion:
    return lambda builder, arguments: builder.unary(operation, *arguments)


_TABLE: list[tuple[str, list[Type], Type | None, Expansion]] = [
    ("writeInteger", [INTEGER], None, _call(library.WRITE_INT)),
    ("writeBoolean", [BOOLEAN], None, _call(library.WRITE_BOOL)),
    ("writeChar", [CHAR], None, _call(library.WRITE_CHAR)),
    ("writeReal", [REAL], None, _call(library.WRITE_REAL_SHORT)),
    ("writeString", [_STRING], None, _call(library.WRITE_STRING)),
    ("readInteger", [], INTEGER, _call(library.READ_I64)),
    ("readBoolean", [], BOOLEAN, _call(library.READ_BOOL)),
    ("readChar", [], CHAR, _call(library.READ_CHAR)),
    ("readReal", [], REAL, _call(library.READ_REAL)),
    ("readString", [INTEGER, _STRING], None, _call(library.READ_STRING)),
    ("abs", [INTEGER], INTEGER, _operation(ops.ABS)),
    ("fabs", [REAL], REAL, _operation(ops.ABS)),
    ("sqrt", [REAL], REAL, _operation(ops.SQRT)),
    ("sin", [REAL], REAL, _call(library.SIN)),
    ("cos", [REAL], REAL, _call(library.COS)),
    ("tan", [REAL], REAL, _call(library.TAN)),
    ("arctan", [REAL], REAL, _call(library.ATAN)),
    ("exp", [REAL], REAL, _call(library.EXP)),
    ("ln", [REAL], REAL, _call(library.LN)),
    ("pi", [], REAL, lambda builder, _: Const(F64, _PI)),
    ("trunc", [REAL], INTEGER, lambda builder, real: builder.convert(real[0], I64)),
    ("round", [REAL], INTEGER, lambda builder, real: builder.convert(builder.call_value(library.ROUND, real), I64)),
    ("ord", [CHAR], INTEGER, lambda builder, character: builder.convert(character[0], I64)),
    ("chr", [INTEGER], CHAR, lambda builder, code: builder.convert(code[0], I8)),
]

LIBRARY: dict[Routine[Type], Expansion] = {
    Routine(name, NOWHERE, [Parameter("", type, type == _STRING) for type in parameters], result): expansion
    for name, parameters, result, expansion in _TABLE
}

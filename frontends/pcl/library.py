"""PCL's predefined routines: the header of each, and what a call of it becomes."""

from frontends.common.library import Call, Expansion, convert, pi, round_to, source_names, unary
from frontends.common.routines import Parameter, Routine
from frontends.pcl.types import BOOLEAN, CHAR, INTEGER, REAL, Array, Type
from ir import library
from ir import operations as ops
from ir.span import NOWHERE
from ir.types import I8, I64

_STRING = Array(CHAR, None)

_TABLE: list[tuple[str, list[Type], Type | None, Expansion]] = [
    ("writeInteger", [INTEGER], None, Call(library.WRITE_INT)),
    ("writeBoolean", [BOOLEAN], None, Call(library.WRITE_BOOL)),
    ("writeChar", [CHAR], None, Call(library.WRITE_CHAR)),
    ("writeReal", [REAL], None, Call(library.WRITE_REAL_SHORT)),
    ("writeString", [_STRING], None, Call(library.WRITE_STRING)),
    ("readInteger", [], INTEGER, Call(library.READ_I64)),
    ("readBoolean", [], BOOLEAN, Call(library.READ_BOOL)),
    ("readChar", [], CHAR, Call(library.READ_CHAR)),
    ("readReal", [], REAL, Call(library.READ_REAL)),
    ("readString", [INTEGER, _STRING], None, Call(library.READ_STRING)),
    ("abs", [INTEGER], INTEGER, unary(ops.ABS)),
    ("fabs", [REAL], REAL, unary(ops.ABS)),
    ("sqrt", [REAL], REAL, unary(ops.SQRT)),
    ("sin", [REAL], REAL, Call(library.SIN)),
    ("cos", [REAL], REAL, Call(library.COS)),
    ("tan", [REAL], REAL, Call(library.TAN)),
    ("arctan", [REAL], REAL, Call(library.ATAN)),
    ("exp", [REAL], REAL, Call(library.EXP)),
    ("ln", [REAL], REAL, Call(library.LN)),
    ("pi", [], REAL, pi),
    ("trunc", [REAL], INTEGER, convert(I64)),
    ("round", [REAL], INTEGER, round_to(I64)),
    ("ord", [CHAR], INTEGER, convert(I64)),
    ("chr", [INTEGER], CHAR, convert(I8)),
]

LIBRARY: dict[Routine[Type], Expansion] = {
    Routine(name, NOWHERE, [Parameter("", type, type == _STRING) for type in parameters], result): expansion
    for name, parameters, result, expansion in _TABLE
}
SOURCE_NAMES = source_names((routine.name, expansion) for routine, expansion in LIBRARY.items())

# What people expect of the library, and of the language, from Pascal and C.
_REPLACEMENTS = {
    (
        "write",
        "writeln",
        "print",
        "printf",
    ): 'each type has its own, such as writeInteger; writeString("\\n") ends a line',
    ("read", "readln", "scanf"): "each type has its own function, as in n := readInteger()",
    ("inc", "dec", "succ", "pred"): "add or subtract, as in n := n + 1",
    ("exit", "halt"): "'return' leaves a routine, and 'goto' can jump to the end of the main program",
    ("length", "strlen"): "keep the size of an array in a variable, and count a string up to its '\\0'",
    ("odd",): "write n mod 2 <> 0",
    ("sqr",): "write x * x",
}
FOREIGN_ROUTINES = {name: f"PCL has no '{name}': {advice}" for names, advice in _REPLACEMENTS.items() for name in names}
FOREIGN_NAMES = {"maxint": "PCL has no 'maxint': the largest integer is 9223372036854775807"}

"""Tony's predefined routines: the header of each, and what a call of it becomes."""

from frontends.common.library import Call, Expansion, convert, source_names, unary
from frontends.common.routines import Parameter, Routine
from frontends.tony.types import BOOL, CHAR, INT, STRING, Type
from ir import library
from ir import operations as ops
from ir.span import NOWHERE
from ir.types import I8, I32


def _header(name: str, parameters: list[Type], result: Type | None = None) -> Routine[Type]:
    return Routine(name, NOWHERE, [Parameter("", type) for type in parameters], result)


READ_INTEGER = _header("readInteger", [], INT)  # The course's examples use it by mistake for `geti`.

LIBRARY: dict[Routine[Type], Expansion] = {
    _header("puti", [INT]): Call(library.WRITE_INT),
    _header("putb", [BOOL]): Call(library.WRITE_BOOL),
    _header("putc", [CHAR]): Call(library.WRITE_CHAR),
    _header("puts", [STRING]): Call(library.WRITE_STRING),
    _header("geti", [], INT): Call(library.READ_I32),
    READ_INTEGER: Call(library.READ_I32),
    _header("getb", [], BOOL): Call(library.READ_BOOL),
    _header("getc", [], CHAR): Call(library.READ_CHAR),
    _header("gets", [INT, STRING]): Call(library.READ_STRING),
    _header("abs", [INT], INT): unary(ops.ABS),
    _header("ord", [CHAR], INT): convert(I32),
    _header("chr", [INT], CHAR): convert(I8),
    _header("strlen", [STRING], INT): Call(library.STRING_LENGTH),
    _header("strcmp", [STRING, STRING], INT): Call(library.STRING_COMPARE),
    _header("strcpy", [STRING, STRING]): Call(library.STRING_COPY),
    _header("strcat", [STRING, STRING]): Call(library.STRING_APPEND),
}
SOURCE_NAMES = source_names((routine.name, expansion) for routine, expansion in LIBRARY.items())

# What people expect of the library from Python, Pascal and C.
_REPLACEMENTS = {
    ("print", "printf", "println", "write", "writeln"): "each type has its own: puti, putb, putc and puts",
    ("input", "scanf", "read", "readln"): "each type has its own: geti, getb, getc and gets",
    ("len", "length", "sizeof"): "an array does not tell its size, so keep that in a variable",
    ("free", "delete", "dispose"): "a collector reclaims arrays and lists",
}
FOREIGN_ROUTINES = {
    name: f"Tony has no '{name}': {advice}" for names, advice in _REPLACEMENTS.items() for name in names
}

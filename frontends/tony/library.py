"""Tony's predefined routines: the header of each, and the run-time routine or the operation behind it."""

from frontends.common.routines import Parameter, Routine
from frontends.tony.types import BOOL, CHAR, INT, STRING, Type
from ir import library
from ir import operations as ops
from ir.span import NOWHERE


def _header(name: str, parameters: list[Type], result: Type | None = None) -> Routine[Type]:
    return Routine(name, NOWHERE, [Parameter("", type) for type in parameters], result)


READ_INTEGER = _header("readInteger", [], INT)  # The course's examples use it by mistake for `geti`.

LIBRARY: dict[Routine[Type], library.Routine | ops.Op] = {
    _header("puti", [INT]): library.WRITE_INT,
    _header("putb", [BOOL]): library.WRITE_BOOL,
    _header("putc", [CHAR]): library.WRITE_CHAR,
    _header("puts", [STRING]): library.WRITE_STRING,
    _header("geti", [], INT): library.READ_I32,
    READ_INTEGER: library.READ_I32,
    _header("getb", [], BOOL): library.READ_BOOL,
    _header("getc", [], CHAR): library.READ_CHAR,
    _header("gets", [INT, STRING]): library.READ_STRING,
    _header("abs", [INT], INT): ops.ABS,
    _header("ord", [CHAR], INT): ops.CONVERT,
    _header("chr", [INT], CHAR): ops.CONVERT,
    _header("strlen", [STRING], INT): library.STRING_LENGTH,
    _header("strcmp", [STRING, STRING], INT): library.STRING_COMPARE,
    _header("strcpy", [STRING, STRING]): library.STRING_COPY,
    _header("strcat", [STRING, STRING]): library.STRING_APPEND,
}

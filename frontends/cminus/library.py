"""The two functions that every C-minus program has, and the run-time routines behind them."""

from frontends.cminus.types import INT, Type
from frontends.common.routines import Parameter, Routine
from ir import library
from ir.span import NOWHERE

LIBRARY: dict[Routine[Type], library.LibraryRoutine] = {
    Routine("input", NOWHERE, (), INT): library.READ_I32,
    Routine("output", NOWHERE, (Parameter("x", INT),), None): library.WRITE_INT_LINE,
}
SOURCE_NAMES = {routine: header.name for header, routine in LIBRARY.items()}

# What people expect of the library, or of the language, from C.
FOREIGN_NAMES = {
    **dict.fromkeys(("printf", "print", "println"), "C-minus prints with output(x)"),
    **dict.fromkeys(("scanf", "read"), "C-minus reads with x = input()"),
    **dict.fromkeys(("true", "false"), "C-minus has no booleans: 0 is false and any other int is true"),
    "break": "C-minus has no 'break': change the loop's condition, or 'return'",
    "continue": "C-minus has no 'continue': put the rest of the loop under an 'if'",
}

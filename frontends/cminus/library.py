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

# What people expect of the library, and of the language, from C and from other dialects.
FOREIGN_ROUTINES = {
    **{
        name: f"C-minus has no '{name}': it prints with output(x)"
        for name in ("printf", "print", "println", "puts", "putchar", "write", "writeln")
    },
    **{name: f"C-minus has no '{name}': it reads with x = input()" for name in ("scanf", "getchar", "read", "readln")},
    **{name: f"C-minus has no '{name}': an array has the size of its declaration" for name in ("malloc", "sizeof")},
    "exit": "C-minus has no 'exit': the program ends when 'main' returns",
}
FOREIGN_NAMES = {"null": "C-minus has no pointers, and so no 'NULL'"}

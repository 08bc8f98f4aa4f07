"""The two functions that every C-minus program has, and the run-time routines behind them."""

from frontends.cminus.types import INT, Type
from frontends.common.routines import Parameter, Routine
from ir import library
from ir.span import NOWHERE

LIBRARY: dict[Routine[Type], library.Routine] = {
    Routine("input", NOWHERE, (), INT): library.READ_I32,
    Routine("output", NOWHERE, (Parameter("x", INT),), None): library.WRITE_INT_LINE,
}

"""Llama's library: the type of each function, and the quads that a call of it becomes."""

import math
from collections.abc import Callable, Iterator, Sequence

from frontends.llama import types
from frontends.llama.symbols import Kind, Symbol
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.span import NOWHERE
from ir.types import F64, I8, I32, I64, Scalar
from ir.values import Const, Value

# Gets no unit arguments, and each string as the address of its characters and their number.
Expansion = Callable[[Builder, Sequence[Value]], Value | None]

COUNTER_STEPS = {"incr": ops.ADD, "decr": ops.SUB}


def _call(routine: library.Routine) -> Expansion:
    return lambda builder, arguments: builder.call(routine, arguments)


def _apply(operation: ops.Op) -> Expansion:
    return lambda builder, arguments: builder.unary(operation, arguments[0])


def _convert(type_: Scalar) -> Expansion:
    return lambda builder, arguments: builder.convert(arguments[0], type_)


def _step(operation: ops.Op) -> Expansion:
    def expand(builder: Builder, arguments: Sequence[Value]) -> None:
        builder.store(arguments[0], builder.binary(operation, builder.load(I32, arguments[0]), Const(I32, 1)))

    return expand


def _print_int(builder: Builder, arguments: Sequence[Value]) -> None:
    builder.call(library.WRITE_INT, [builder.convert(arguments[0], I64)])


def _read_string(builder: Builder, arguments: Sequence[Value]) -> None:
    builder.call(library.READ_STRING, [arguments[1], *arguments])


def _round(builder: Builder, arguments: Sequence[Value]) -> Value:
    return builder.convert(builder.call_value(library.ROUND, arguments), I32)


# The parameters and then the result. `string` is `array of char`, and `counter` is `int ref`.
LIBRARY: dict[str, tuple[str, Expansion]] = {
    "print_int": ("int unit", _print_int),
    "print_bool": ("bool unit", _call(library.WRITE_BOOL)),
    "print_char": ("char unit", _call(library.WRITE_CHAR)),
    "print_float": ("float unit", _call(library.WRITE_REAL_FIXED)),
    "print_string": ("string unit", _call(library.WRITE_STRING)),
    "read_int": ("unit int", _call(library.READ_I32)),
    "read_bool": ("unit bool", _call(library.READ_BOOL)),
    "read_char": ("unit char", _call(library.READ_CHAR)),
    "read_float": ("unit float", _call(library.READ_REAL)),
    "read_string": ("string unit", _read_string),
    "abs": ("int int", _apply(ops.ABS)),
    "fabs": ("float float", _apply(ops.ABS)),
    "sqrt": ("float float", _apply(ops.SQRT)),
    "sin": ("float float", _call(library.SIN)),
    "cos": ("float float", _call(library.COS)),
    "tan": ("float float", _call(library.TAN)),
    "atan": ("float float", _call(library.ATAN)),
    "exp": ("float float", _call(library.EXP)),
    "ln": ("float float", _call(library.LN)),
    "pi": ("unit float", lambda builder, arguments: Const(F64, math.pi)),
    "incr": ("counter unit", _step(ops.ADD)),
    "decr": ("counter unit", _step(ops.SUB)),
    "float_of_int": ("int float", _convert(F64)),
    "int_of_float": ("float int", _convert(I32)),
    "round": ("float int", _round),
    "int_of_char": ("char int", _convert(I32)),
    "char_of_int": ("int char", _convert(I8)),
    "strlen": ("string int", _call(library.STRING_LENGTH)),
    "strcmp": ("string string int", _call(library.STRING_COMPARE)),
    "strcpy": ("string string unit", _call(library.STRING_COPY)),
    "strcat": ("string string unit", _call(library.STRING_APPEND)),
}


def library_symbols() -> Iterator[Symbol]:
    """New symbols each time, since checking a program changes them."""
    for name, (signature, _) in LIBRARY.items():
        origin = types.Origin(f"the library function '{name}'")
        *parameters, result = (_named_type(word, origin) for word in signature.split())
        yield Symbol(name, NOWHERE, Kind.LIBRARY, types.Function(parameters, result, origin))


def _named_type(word: str, origin: types.Origin) -> types.Type:
    if word == "string":
        return types.string_type(origin)
    if word == "counter":
        return types.Reference(types.Basic("int", origin), origin)
    return types.Basic(word, origin)

"""Llama's library: the type of each function, and the quads that a call of it becomes."""

from collections.abc import Iterator, Sequence

from frontends.common.library import Call, Expansion, convert, pi, round_to, source_names, unary
from frontends.llama import types
from frontends.llama.symbols import Kind, Symbol
from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.span import NOWHERE
from ir.types import F64, I8, I32
from ir.values import Const, Value

COUNTER_STEPS = {"incr": ops.ADD, "decr": ops.SUB}


def _step(operation: ops.Op) -> Expansion:
    def expand(builder: Builder, arguments: Sequence[Value]) -> None:
        builder.store(arguments[0], builder.binary(operation, builder.load(I32, arguments[0]), Const(I32, 1)))

    return expand


def _read_string(builder: Builder, arguments: Sequence[Value]) -> None:
    builder.call(library.READ_STRING, [arguments[1], *arguments])


# The parameters and then the result. `string` is `array of char`, and `counter` is `int ref`.
# An expansion gets no unit arguments.
LIBRARY: dict[str, tuple[str, Expansion]] = {
    "print_int": ("int unit", Call(library.WRITE_INT)),
    "print_bool": ("bool unit", Call(library.WRITE_BOOL)),
    "print_char": ("char unit", Call(library.WRITE_CHAR)),
    "print_float": ("float unit", Call(library.WRITE_REAL_FIXED)),
    "print_string": ("string unit", Call(library.WRITE_STRING)),
    "read_int": ("unit int", Call(library.READ_I32)),
    "read_bool": ("unit bool", Call(library.READ_BOOL)),
    "read_char": ("unit char", Call(library.READ_CHAR)),
    "read_float": ("unit float", Call(library.READ_REAL)),
    "read_string": ("string unit", _read_string),
    "abs": ("int int", unary(ops.ABS)),
    "fabs": ("float float", unary(ops.ABS)),
    "sqrt": ("float float", unary(ops.SQRT)),
    "sin": ("float float", Call(library.SIN)),
    "cos": ("float float", Call(library.COS)),
    "tan": ("float float", Call(library.TAN)),
    "atan": ("float float", Call(library.ATAN)),
    "exp": ("float float", Call(library.EXP)),
    "ln": ("float float", Call(library.LN)),
    "pi": ("unit float", pi),
    "incr": ("counter unit", _step(ops.ADD)),
    "decr": ("counter unit", _step(ops.SUB)),
    "float_of_int": ("int float", convert(F64)),
    "int_of_float": ("float int", convert(I32)),
    "round": ("float int", round_to(I32)),
    "int_of_char": ("char int", convert(I32)),
    "char_of_int": ("int char", convert(I8)),
    "strlen": ("string int", Call(library.STRING_LENGTH)),
    "strcmp": ("string string int", Call(library.STRING_COMPARE)),
    "strcpy": ("string string unit", Call(library.STRING_COPY)),
    "strcat": ("string string unit", Call(library.STRING_APPEND)),
}
SOURCE_NAMES = source_names((name, expansion) for name, (_, expansion) in LIBRARY.items())
SOURCE_NAMES[library.READ_STRING] = "read_string"

# What people expect of the library, and of the language, from OCaml and elsewhere.
_REPLACEMENTS = {
    ("print_newline",): "write print_char '\\n'",
    ("print_endline",): "use print_string, with \\n at the end of the string",
    ("print", "printf", "println"): "each type has its own, such as print_int and print_string",
    ("read_line",): "read_string reads a line into an array",
    ("abs_float",): "the function is called fabs",
    ("log",): "the function is called ln",
    ("truncate",): "the function is called int_of_float",
    ("length", "len"): "'dim a' is the size of an array",
    ("ignore",): "the value before a ';' is dropped, whatever its type",
}
FOREIGN_FUNCTIONS = {
    name: f"Llama has no '{name}': {advice}" for names, advice in _REPLACEMENTS.items() for name in names
}
FOREIGN_CONSTRUCTORS = {
    name: f"Llama has no predefined '{name}': define a type, as in 'type option = None | Some of int'"
    for name in ("None", "Some")
}
FOREIGN_TYPES = {"list": "Llama has no predefined 'list': define it, as in 'type list = Nil | Cons of int list'"}


def library_symbols() -> Iterator[Symbol]:
    """New symbols each time, since checking a program changes them."""
    for name, (signature, _) in LIBRARY.items():
        origin = types.Origin(f"the library function '{name}'", in_library=True)
        *parameters, result = (_named_type(word, origin) for word in signature.split())
        yield Symbol(name, NOWHERE, Kind.LIBRARY, types.Function(parameters, result, origin))


def _named_type(word: str, origin: types.Origin) -> types.Type:
    if word == "string":
        return types.string_type(origin)
    if word == "counter":
        return types.Reference(types.Basic("int", origin), origin)
    return types.Basic(word, origin)

"""What the call of a predefined routine becomes. Each language's library.py gives its routines one of these."""

from collections.abc import Callable, Iterable, Sequence

from ir import library
from ir import operations as ops
from ir.builder import Builder
from ir.types import F64, Scalar
from ir.values import Const, Value

# Gets each string as the address of its characters and their number.
Expansion = Callable[[Builder, Sequence[Value]], Value | None]


class Call:
    """A call of the run-time library, which takes some integers at a greater width than a language has."""

    def __init__(self, routine: library.LibraryRoutine) -> None:
        self.routine = routine

    def __call__(self, builder: Builder, arguments: Sequence[Value]) -> Value | None:
        return builder.call(self.routine, list(map(builder.convert, arguments, self.routine.parameters)))


def source_names(expansions: Iterable[tuple[str, Expansion]]) -> dict[library.LibraryRoutine, str]:
    """The first name under which each run-time routine is called."""
    return {each.routine: name for name, each in reversed(list(expansions)) if isinstance(each, Call)}


def unary(operation: ops.Op) -> Expansion:
    return lambda builder, arguments: builder.unary(operation, arguments[0])


def convert(type: Scalar) -> Expansion:
    return lambda builder, arguments: builder.convert(arguments[0], type)


def round_to(type: Scalar) -> Expansion:
    return lambda builder, arguments: builder.convert(builder.call_value(library.ROUND, arguments), type)


def pi(builder: Builder, arguments: Sequence[Value]) -> Value:
    return Const(F64, 3.141592653589793)

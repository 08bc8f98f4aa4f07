"""Small pieces that the lowering of most languages needs."""

from typing import Generic, TypeVar

from frontends.common.source import Source
from ir import operations as ops
from ir.program import Function, Module
from ir.span import Span
from ir.types import I8, I32, Array, Record, Scalar
from ir.values import Const, Global

# Under each spelling that some language has for them.
COMPARISONS = {
    "=": ops.EQ,
    "==": ops.EQ,
    "<>": ops.NE,
    "!=": ops.NE,
    "<": ops.LT,
    "<=": ops.LE,
    ">": ops.GT,
    ">=": ops.GE,
}
ARITHMETIC = {"+": ops.ADD, "-": ops.SUB, "*": ops.MUL, "/": ops.DIV, "div": ops.DIV, "%": ops.REM, "mod": ops.REM}

VariableSymbol = TypeVar("VariableSymbol")
Storage = TypeVar("Storage")
RoutineSymbol = TypeVar("RoutineSymbol")


class SymbolMap(Generic[VariableSymbol, Storage, RoutineSymbol]):
    """What the symbols of the whole program have become in the IR."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.variables: dict[VariableSymbol, Storage] = {}
        self.functions: dict[RoutineSymbol, Function] = {}


def string_global(module: Module, text: bytes) -> Global:
    """A new writable array that holds `text` and a final zero."""
    return module.add_global("string", Array(I8, len(text) + 1), [Const(I8, byte) for byte in text + b"\0"])


def sized_array(element: Scalar, rank: int = 1, length: int | None = None) -> Record:
    """An array that knows its sizes: a constant field for each, and then the elements."""
    return Record((*[I32] * rank, Array(element, length)), constant=rank)


def sized_string(module: Module, text: bytes) -> Global:
    """Like `string_global`, but laid out as a `sized_array`."""
    characters = [Const(I8, byte) for byte in text + b"\0"]
    length = len(characters)
    return module.add_global("string", sized_array(I8, 1, length), [Const(I32, length), *characters])


def closing_word(span: Span, source: Source, word: str = "end") -> Span:
    """The `word` that closes a routine's body, to which its implicit return belongs."""
    return source.span(span.end - len(word), span.end)

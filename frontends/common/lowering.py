"""Small pieces that the lowering of most languages needs."""

from frontends.common.source import Source
from ir import operations as ops
from ir.program import Module
from ir.span import Span
from ir.types import I8, Array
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


def string_global(module: Module, text: bytes) -> Global:
    """A new writable array that holds `text` and a final zero."""
    return module.add_global("string", Array(I8, len(text) + 1), [Const(I8, byte) for byte in text + b"\0"])


def closing_word(span: Span, source: Source, word: str = "end") -> Span:
    """The `word` that closes a routine's body, to which its implicit return belongs."""
    return source.span(span.end - len(word), span.end)

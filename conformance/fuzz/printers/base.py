"""What the printers share: precedence, literals and indentation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby
from typing import ClassVar

from conformance.fuzz.model import BOOL, CHAR, DECLARATION, REAL, Node, Program, Variable

ATOM = 100
ESCAPES = {10: r"\n", 9: r"\t", 13: r"\r", 0: r"\0", 92: r"\\", 39: r"\'", 34: r"\""}

# An expression's text and the precedence of its outermost operator.
Phrase = tuple[str, int]


class Inexpressible(Exception):
    """The language has no way to write this tree."""


class Printer:
    """Writes only the parentheses that the language's precedence table needs, so that the table is tested too."""

    # Tree symbol -> spelling, precedence, and the side to which it associates ("left", "right" or "none").
    BINARY: ClassVar[dict[str, tuple[str, int, str]]]
    SIGN: ClassVar[int]
    HEXADECIMAL_ESCAPES = True

    def __init__(self, program: Program) -> None:
        self.program = program

    def source(self) -> str:
        return "\n".join(self.lines()) + "\n"

    def lines(self) -> list[str]:
        raise NotImplementedError

    def phrase(self, node: Node) -> Phrase:
        raise NotImplementedError

    def text(self, node: Node, precedence: int = 0) -> str:
        text, own = self.phrase(node)
        return text if own >= precedence else f"({text})"

    def listed(self, nodes: Iterable[Node]) -> str:
        return ", ".join(self.text(node) for node in nodes)

    def infix(self, symbol: str, left: Node, right: Node) -> Phrase:
        spelling, precedence, side = self.BINARY[symbol]
        first = self.text(left, precedence + (side != "left"))
        second = self.text(right, precedence + (side != "right"))
        return f"{first} {spelling} {second}", precedence

    def scalar(self, node: Node, real_minus: str = "-") -> Phrase:
        value = node.value
        if node.type == BOOL:
            return str(value).lower(), ATOM
        if node.type == CHAR:
            return f"'{self.escaped(bytes([value]))}'", ATOM
        if node.type != REAL:
            return str(value), self.SIGN if value < 0 else ATOM
        if not math.isfinite(value):
            raise Inexpressible
        digits, mark, exponent = repr(abs(value)).partition("e")
        text = (digits if "." in digits else digits + ".0") + mark + exponent
        return (real_minus + text, self.SIGN) if math.copysign(1, value) < 0 else (text, ATOM)

    def escaped(self, text: bytes) -> str:
        def spelled(code: int) -> str:
            if code in ESCAPES or 32 <= code < 127:
                return ESCAPES.get(code, chr(code))
            if not self.HEXADECIMAL_ESCAPES:
                raise Inexpressible
            return f"\\x{code:02x}"

        return "".join(map(spelled, text))


def comparisons(precedence: int, equal: str = "=", unequal: str = "<>") -> dict[str, tuple[str, int, str]]:
    spellings = {"=": equal, "<>": unequal, "<": "<", "<=": "<=", ">": ">", ">=": ">="}
    return {symbol: (spelling, precedence, "none") for symbol, spelling in spellings.items()}


def indented(lines: Iterable[str]) -> list[str]:
    return ["  " + line for line in lines]


def runs(variables: Iterable[Variable]) -> list[tuple[str, Variable]]:
    """Neighbours that are declared alike, as their names with commas between, and the first of them."""
    alike = (list(run) for _, run in groupby(variables, lambda variable: (variable.type, variable.by_reference)))
    return [(", ".join(variable.name for variable in run), run[0]) for run in alike]


def sections(body: Node) -> list[list[Node]]:
    """A body's declarations, as runs of variables and runs of routines."""
    return [list(run) for _, run in groupby(declarations(body), lambda item: item.kind)]


def declarations(body: Node) -> list[Node]:
    return [item for item in body.children if item.type == DECLARATION] if body.kind == "block" else []


def statements(body: Node) -> list[Node]:
    """What a routine's body does, with inner blocks opened up; if the body has a value, that comes last."""
    if body.kind != "block":
        return [body]
    found = []
    for item in body.children:
        if item.kind == "block" and not declarations(item):
            found += statements(item)
        elif item.type != DECLARATION:
            found.append(item)
    return found

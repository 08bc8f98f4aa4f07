"""The syntax tree of Llama's patterns: all that `decisions.py` needs to know of a program."""

from __future__ import annotations

from frontends.common.syntax import Node, filled_later
from frontends.llama.symbols import Symbol
from frontends.llama.types import Constructor

Scalar = int | float | bool


class Binder(Node):
    """A name where it is defined."""

    name: str
    symbol: Symbol = filled_later()


class LiteralPattern(Node):
    kind: str
    value: Scalar


class ConstructorPattern(Node):
    name: str
    fields: list[Pattern]
    constructor: Constructor = filled_later()


Pattern = Binder | LiteralPattern | ConstructorPattern

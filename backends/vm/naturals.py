"""The machine's only kind of number, as an operand."""

from ir.types import NAT
from ir.values import Const


def number(value: int) -> Const:
    return Const(NAT, value)

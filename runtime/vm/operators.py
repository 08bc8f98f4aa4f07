"""What the operators of the effect notation compute. arithmetic.h does the same in C."""

import operator
from collections.abc import Callable

MOST_BITS = 2**22  # of a product or a shifted number, for one such instruction could ask for all the host's memory

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
COMMUTATIVE = ("+", "*", "==", "!=", "and", "or", "min", "max", "bitand", "bitor", "bitxor")
SELF_CANCELLING = ("-", "bitxor")  # of a register or cell and itself, these give 0 whatever it holds
GROWING = ("*", "shift")

OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda x, y: x // y if y else 0,
    "%": lambda x, y: x % y if y else 0,
    "shift": lambda x, y: x >> -y if y < 0 else x and x << y,
    "min": min,
    "max": max,
    "bitand": operator.and_,
    "bitor": operator.or_,
    "bitxor": operator.xor,
    "==": lambda x, y: int(x == y),
    "!=": lambda x, y: int(x != y),
    "<": lambda x, y: int(x < y),
    "<=": lambda x, y: int(x <= y),
    ">": lambda x, y: int(x > y),
    ">=": lambda x, y: int(x >= y),
    "and": lambda x, y: int(x != 0 and y != 0),
    "or": lambda x, y: int(x != 0 or y != 0),
}


def grows_too_large(growing: str, x: int, y: int) -> bool:
    """Whether the machine refuses to apply this operator of GROWING."""
    if x == 0 or y == 0:
        return False
    if growing == "shift":
        return y > 0 and x.bit_length() + y > MOST_BITS
    return x.bit_length() + y.bit_length() > MOST_BITS

"""A real as the machine holds it: one natural, its word. runtime/vm/library/reals/rounding.ir gives the reasons.

    word = (significand * 4096 + exponent) * 2 + sign      stands for      +-significand * 2^(exponent - 2048)

Invariant: `from_word(to_word(x))` is x, and the word of +0 is 0, as cleared memory is.
"""

import math

from ir.library import LibraryRoutine
from ir.types import F64, NAT

_SIGNIFICAND_BITS = 53
_EXPONENTS = 4096
_BIAS = 2048
_SPECIAL = (0.0, math.inf, math.nan)  # by their magnitude, which is the word without its sign


def to_word(real: float) -> int:
    if math.isnan(real):
        return 2 * _SPECIAL.index(math.nan)
    sign = int(math.copysign(1.0, real) < 0)
    if abs(real) in _SPECIAL:
        return 2 * _SPECIAL.index(abs(real)) + sign
    fraction, exponent = math.frexp(abs(real))
    significand = int(math.ldexp(fraction, _SIGNIFICAND_BITS))
    return 2 * (significand * _EXPONENTS + exponent - _SIGNIFICAND_BITS + _BIAS) + sign


def from_word(word: int) -> float:
    magnitude, sign = divmod(word, 2)
    significand, exponent = divmod(magnitude, _EXPONENTS)
    size = math.ldexp(significand, exponent - _BIAS) if significand else _SPECIAL[magnitude]
    return -size if sign else size


# These two keep the IR well typed. They cost nothing on the machine, where a real is its word.
TO_WORD = LibraryRoutine("real_to_word", (F64,), NAT, compute=to_word)
FROM_WORD = LibraryRoutine("real_from_word", (NAT,), F64, compute=from_word)

"""The paths across a square grid that may also step diagonally (a Delannoy number), modulo a number."""

from math import comb

INPUT = [40, 1000000007]


def answer(side: int, modulus: int) -> list[int]:
    return [sum(comb(side, k) * comb(side + k, k) for k in range(side + 1)) % modulus]

"""A Catalan number, modulo a number."""

from math import comb

INPUT = [45, 10007]


def answer(n: int, modulus: int) -> list[int]:
    return [comb(2 * n, n) // (n + 1) % modulus]

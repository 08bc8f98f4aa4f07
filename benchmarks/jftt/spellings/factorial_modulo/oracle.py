"""A factorial modulo a number."""

from math import factorial

INPUT = [600, 1000003]


def answer(number: int, modulus: int) -> list[int]:
    return [factorial(number) % modulus]

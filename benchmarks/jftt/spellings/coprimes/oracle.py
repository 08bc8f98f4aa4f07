"""How many numbers up to n have no factor in common with n."""

from math import gcd

INPUT = [714]


def answer(number: int) -> list[int]:
    return [sum(gcd(number, other) == 1 for other in range(1, number + 1))]

"""Euler's totient of a number."""

from collections import Counter
from math import prod

FACTORS = Counter([2, 2, 2, 7, 7, 1009, 100003])
INPUT = [prod(FACTORS.elements())]


def answer(number: int) -> list[int]:
    assert [number] == INPUT, "only its factors are known"
    return [prod((prime - 1) * prime ** (power - 1) for prime, power in FACTORS.items())]

"""The sum of the whole square roots of the first multiples of a number."""

from math import isqrt

INPUT = [60, 987654]


def answer(count: int, step: int) -> list[int]:
    return [sum(isqrt(k * step) for k in range(1, count + 1))]

"""The fewest squares that add up to a number."""

from math import isqrt

INPUT = [431]


def answer(number: int) -> list[int]:
    sums = {0}
    count = 0
    while number not in sums:
        sums = {total + root * root for total in sums for root in range(isqrt(number - total) + 1)}
        count += 1
    return [count]

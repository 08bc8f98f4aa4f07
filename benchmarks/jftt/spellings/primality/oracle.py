"""How many primes a range holds, by trial division."""

from math import isqrt

INPUT = [10000, 10300]


def answer(first: int, last: int) -> list[int]:
    numbers = range(max(first, 2), last + 1)
    return [sum(all(number % divisor for divisor in range(2, isqrt(number) + 1)) for number in numbers)]

"""How many primes there are up to a limit, by trial division."""

from math import isqrt

INPUT = [1500]


def answer(limit: int) -> list[int]:
    return [sum(all(n % d for d in range(2, isqrt(n) + 1)) for n in range(2, limit + 1))]

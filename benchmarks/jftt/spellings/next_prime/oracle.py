"""The least prime above a number."""

from itertools import count

INPUT = [20831323]


def answer(number: int) -> list[int]:
    return [next(n for n in count(number + 1) if all(n % d for d in range(2, int(n**0.5) + 1)))]

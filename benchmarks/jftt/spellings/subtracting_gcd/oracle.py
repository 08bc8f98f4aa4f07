"""The greatest common divisor, by subtraction."""

from math import gcd

INPUT = [81726354453627181726354, 19283746556473829192837]


def answer(first: int, second: int) -> list[int]:
    return [gcd(first, second)]

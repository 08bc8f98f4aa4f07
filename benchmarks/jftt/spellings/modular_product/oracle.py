"""A power modulo m, with each product found by halving and doubling."""

INPUT = [123456789, 987654, 1000000007]


def answer(base: int, exponent: int, modulus: int) -> list[int]:
    return [pow(base, exponent, modulus)]

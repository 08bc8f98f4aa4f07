"""The sum of a polynomial's values at 1, 2, ..., modulo a number. Its coefficients are 1, 2, 3, ..."""

INPUT = [30, 40, 1000003]


def answer(terms: int, points: int, modulus: int) -> list[int]:
    return [sum((k + 1) * x**k for x in range(1, points + 1) for k in range(terms)) % modulus]

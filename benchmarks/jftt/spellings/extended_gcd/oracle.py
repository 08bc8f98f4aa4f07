"""The sum of the inverses of 1, 2 and so on up to a limit, modulo a prime."""

INPUT = [10007, 150]


def answer(prime: int, limit: int) -> list[int]:
    return [sum(pow(number, -1, prime) for number in range(1, limit + 1))]

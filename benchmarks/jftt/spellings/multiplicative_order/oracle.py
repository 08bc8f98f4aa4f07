"""The least power of a number that is 1 modulo a prime."""

INPUT = [123, 2003]


def answer(base: int, prime: int) -> list[int]:
    return [next(power for power in range(1, prime) if pow(base, power, prime) == 1)]

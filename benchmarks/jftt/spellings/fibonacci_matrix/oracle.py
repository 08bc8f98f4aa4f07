"""A Fibonacci number modulo m, by powers of a symmetric matrix."""

INPUT = [54321, 1000000007]


def answer(index: int, modulus: int) -> list[int]:
    current, following = 0, 1
    for _ in range(index):
        current, following = following, (current + following) % modulus
    return [current]

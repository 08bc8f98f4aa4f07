"""Pseudo-random numbers, sorted by exchanging neighbours."""

INPUT = [60, 7]


def answer(count: int, seed: int) -> list[int]:
    numbers = []
    for _ in range(count):
        seed = (5 * seed + 3) % 1024
        numbers.append(seed)
    return sorted(numbers)

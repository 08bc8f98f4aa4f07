"""The least, the middle and the greatest of some pseudo-random numbers."""

INPUT = [120, 5]


def answer(count: int, seed: int) -> list[int]:
    numbers = sorted(seed := (seed * 21 + 7) % 1024 for _ in range(count))
    return [numbers[0], numbers[count // 2], numbers[-1]]

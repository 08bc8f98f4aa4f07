"""The median of some pseudo-random numbers, by sorting them."""

INPUT = [70, 5]


def _numbers(count: int, seed: int) -> list[int]:
    numbers = []
    for _ in range(count):
        seed = (21 * seed + 7) % 1024
        numbers.append(seed)
    return numbers


def answer(count: int, seed: int) -> list[int]:
    return [sorted(_numbers(count, seed))[count // 2]]

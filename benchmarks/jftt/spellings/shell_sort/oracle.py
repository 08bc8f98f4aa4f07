"""Shell's sort of numbers from a linear congruence; the output is the least, the median and the greatest."""

INPUT = [200, 7]


def answer(count: int, seed: int) -> list[int]:
    numbers = []
    for _ in range(count):
        seed = (seed * 21 + 5) % 4096
        numbers.append(seed)
    numbers.sort()
    return [numbers[0], numbers[count // 2], numbers[-1]]

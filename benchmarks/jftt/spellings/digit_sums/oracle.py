"""How many numbers up to a limit are divisible by the sum of their decimal digits."""

INPUT = [1200]


def answer(limit: int) -> list[int]:
    return [sum(number % sum(map(int, str(number))) == 0 for number in range(1, limit + 1))]

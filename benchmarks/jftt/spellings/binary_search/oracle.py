"""How many numbers below a limit are in a sorted table."""

INPUT = [200, 500]


def answer(count: int, limit: int) -> list[int]:
    table = {3 * index + 1 for index in range(count)}
    return [sum(key in table for key in range(limit))]

"""How many numbers from 1 to a limit read the same backwards."""

INPUT = [1500]


def answer(limit: int) -> list[int]:
    return [sum(str(number) == str(number)[::-1] for number in range(1, limit + 1))]

"""How many bases from 2 to a limit pass Fermat's test for a number."""

INPUT = [1000003, 12]


def answer(number: int, limit: int) -> list[int]:
    return [sum(pow(base, number - 1, number) == 1 for base in range(2, limit + 1))]

"""A row of Pascal's triangle."""

from math import comb

INPUT = [50]


def answer(row: int) -> list[int]:
    return [comb(row, column) for column in range(row + 1)]

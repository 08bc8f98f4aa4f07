"""The number of partitions of a number, modulo another."""

INPUT = [60, 9973]


def answer(number: int, modulus: int) -> list[int]:
    ways = [1] + [0] * number
    for part in range(1, number + 1):
        for total in range(part, number + 1):
            ways[total] += ways[total - part]
    return [ways[number] % modulus]

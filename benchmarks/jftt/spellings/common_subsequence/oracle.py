"""The length of the longest common subsequence of two pseudo-random words."""

INPUT = [40, 11]


def answer(length: int, seed: int) -> list[int]:
    letters = []
    for _ in range(2 * length):
        seed = (5 * seed + 3) % 1024
        letters.append(seed // 256)
    above = [0] * (length + 1)
    for letter in letters[0::2]:
        row = [0]
        for column, other in enumerate(letters[1::2]):
            row.append(above[column] + 1 if letter == other else max(row[-1], above[column + 1]))
        above = row
    return [above[-1]]

"""The edit distance of two words over four letters, which come from a linear congruence."""

INPUT = [30, 36, 11]


def answer(rows: int, columns: int, seed: int) -> list[int]:
    letters = []
    for _ in range(rows + columns):
        seed = (seed * 13 + 7) % 256
        letters.append(seed // 64)
    above = list(range(columns + 1))
    for i, letter in enumerate(letters[:rows], 1):
        row = [i]
        for j, other in enumerate(letters[rows:]):
            row.append(min(above[j] + (letter != other), above[j + 1] + 1, row[j] + 1))
        above = row
    return [above[-1]]

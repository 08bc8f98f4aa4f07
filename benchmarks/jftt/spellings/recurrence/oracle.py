"""A term of the sequence 0, 1, 1, 2, 4, 7, in which each is the sum of the three before, modulo a number."""

INPUT = [500, 1000000007]


def answer(index: int, modulus: int) -> list[int]:
    terms = [0, 1, 1]
    while len(terms) <= index:
        terms.append(sum(terms[-3:]))
    return [terms[index] % modulus]

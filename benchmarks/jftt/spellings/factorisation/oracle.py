"""Each prime factor of a number, with its exponent."""

INPUT = [1234567894]


def answer(number: int) -> list[int]:
    output = []
    factor = 2
    while factor * factor <= number:
        exponent = 0
        while number % factor == 0:
            number //= factor
            exponent += 1
        if exponent:
            output += [factor, exponent]
        factor += 1
    return output if number == 1 else [*output, number, 1]

"""The sum of a number's divisors."""

INPUT = [7207205]


def answer(number: int) -> list[int]:
    pairs = [{d, number // d} for d in range(1, int(number**0.5) + 2) if number % d == 0]
    return [sum(set().union(*pairs))]

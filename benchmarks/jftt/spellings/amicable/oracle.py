"""The sum of the numbers below n that equal the sum of the proper divisors of the sum of their proper divisors."""

INPUT = [700]


def answer(limit: int) -> list[int]:
    def aliquot(number: int) -> int:
        return sum(divisor for divisor in range(1, number) if number % divisor == 0)

    return [sum(number for number in range(2, limit) if aliquot(number) < limit and aliquot(aliquot(number)) == number)]

"""The length of the longest increasing subsequence of some pseudo-random numbers."""

INPUT = [80, 9]


def _numbers(count: int, seed: int) -> list[int]:
    numbers = []
    for _ in range(count):
        seed = (21 * seed + 7) % 1024
        numbers.append(seed)
    return numbers


def answer(count: int, seed: int) -> list[int]:
    ending_in: list[tuple[int, int]] = []
    for number in _numbers(count, seed):
        before = max((length for last, length in ending_in if last < number), default=0)
        ending_in.append((number, before + 1))
    return [max(length for _, length in ending_in)]

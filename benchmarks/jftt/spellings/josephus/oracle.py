"""Who is left, counted from 0, when every k-th of a circle leaves."""

INPUT = [900, 7]


def answer(people: int, step: int) -> list[int]:
    circle = list(range(people))
    place = 0
    while len(circle) > 1:
        place = (place + step - 1) % len(circle)
        del circle[place]
    return circle

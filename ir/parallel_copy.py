"""Parallel-copy sequentialisation: orders copies that must happen all at once, as the phis of a block do.

    a, b, c = b, a, a            =>     c = a;  spare = a;  a = b;  b = spare

A copy is safe when no pending copy still reads its destination. When none is safe, the rest form cycles; saving one
destination in a spare place opens its cycle, which is then finished before the next, so one spare place is enough.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Place = TypeVar("Place", bound=Hashable)


def sequence(copies: Iterable[tuple[Place, Place]], spare: Callable[[Place], Place]) -> list[tuple[Place, Place]]:
    """(destination, source) pairs with distinct destinations, in a safe order; `spare(place)` can hold `place`."""
    pending = {destination: source for destination, source in copies if destination != source}
    readers: dict[Place, int] = {}
    for source in pending.values():
        readers[source] = readers.get(source, 0) + 1
    ordered: list[tuple[Place, Place]] = []
    saved: dict[Place, Place] = {}

    def finish_chain(destination: Place) -> None:
        while destination in pending and not readers.get(destination):
            source = pending.pop(destination)
            ordered.append((destination, saved.get(source, source)))
            readers[source] -= 1
            destination = source

    for destination in list(pending):
        finish_chain(destination)
    for destination in list(pending):
        if destination in pending:
            saved[destination] = spare(destination)
            ordered.append((saved[destination], destination))
            readers[destination] = 0
            finish_chain(destination)
    return ordered

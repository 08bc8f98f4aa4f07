import tracemalloc

from hypothesis import given
from hypothesis import strategies as st

from backends.vm import steps

naturals = st.integers(0, 300) | st.integers(0, 2**80)


def shortest_distances(start, limit):
    distances, frontier = {start: 0}, [start]
    for number in frontier:
        for neighbour in (number + 1, max(number - 1, 0), number * 2, number // 2):
            if neighbour <= limit and neighbour not in distances:
                distances[neighbour] = distances[number] + 1
                frontier.append(neighbour)
    return distances


def test_constants_are_as_short_as_a_search_finds():
    distances = shortest_distances(0, 8192)
    assert [len(steps.from_zero(n)) for n in range(4096)] == [distances[n] for n in range(4096)]


@given(naturals, naturals)
def test_steps_reach_their_target(start, target):
    assert steps.apply(steps.from_zero(target), 0) == target
    way = steps.between(start, target)
    assert way is None or (steps.apply(way, start) == target and len(way) < steps.fresh_cost(target))


def test_the_memory_for_a_constant_is_linear_in_its_bits():
    def peak(target):
        tracemalloc.start()
        sequence = steps.from_zero(target)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert steps.apply(sequence, 0) == target
        return used

    assert peak(3**8000) < 12 * peak(3**1000)


def test_a_constant_is_built_on_a_near_one():
    assert steps.between(1000, 1001) == "+"
    assert steps.between(1000, 1999) == "<-"
    assert steps.between(1000, 250) == ">>"


@given(naturals, st.integers(-3, 3))
def test_threshold_is_exact(bound, offset):
    bound += 1
    number = max(bound + offset, 0)
    assert (steps.apply(steps.threshold(bound), number) > 0) == (number >= bound)


@given(st.text("<+", max_size=8), naturals)
def test_undoing(sequence, number):
    assert steps.apply(sequence + steps.undoing(sequence), number) == number

from statistics import mean

import pytest


@pytest.mark.parametrize(("rounds", "stress"), [(1_000_000, False), (10_000, True), (10_000, 2), (100_000, 500)])
def test_a_changing_graph_with_interior_and_tagged_pointers_stays_whole(drive, rounds, stress):
    assert drive(f"G{rounds}\n", stress) == [""]


@pytest.mark.parametrize("length", [3, 100, 5000])
@pytest.mark.parametrize(("rounds", "stress"), [(100_000, False), (1000, True), (20_000, 300)])
def test_an_old_array_keeps_the_young_objects_that_it_is_given(drive, length, rounds, stress):
    assert drive(f"R{length} {rounds}\n", stress) == [""]


@pytest.mark.parametrize("command", ["G10000", "R5000 1000"])
def test_under_stress_a_missing_barrier_is_reported(drive, command):
    assert drive(f"B{command}\n", 5)[-1] == "!a write barrier is missing"


@pytest.mark.parametrize("per_thousand", [0, 10, 80, 500, 900, 1000])
def test_scattered_survivors_take_little_more_than_their_own_room(drive, per_thousand):
    cells = 4_000_000
    live_kilobytes = cells * per_thousand / 1000 * 16 / 1024
    (used_kilobytes,) = drive(f"S{cells} {per_thousand}\n")
    assert int(used_kilobytes) <= 1.5 * live_kilobytes + 18 * 1024


@pytest.mark.parametrize("words", [4, 20_000])
@pytest.mark.parametrize("interval", [1, 20, 400])
def test_under_stress_an_object_without_a_root_is_soon_overwritten(drive, interval, words):
    lives = [int(line) for line in drive(f"H{words}" * 40, interval)]
    assert interval / 2 <= mean(lives) <= interval * 2


@pytest.mark.parametrize("command", "FL")
def test_marking_a_long_chain_does_not_recurse(drive, command):
    assert drive(f"{command}3000000\n") == ["3000000"]


@pytest.mark.parametrize("count", [2**40, 2**61, 2**63 - 1, -1])
def test_an_impossible_size_is_out_of_memory(drive, count):
    assert drive(f"A{count}\n") == ["!out of memory"]

from statistics import mean

import pytest


@pytest.mark.parametrize(("rounds", "stress"), [(1_000_000, False), (10_000, True), (10_000, 2), (100_000, 500)])
def test_a_changing_graph_with_interior_and_tagged_pointers_stays_whole(drive, rounds, stress):
    assert drive(f"G{rounds}\n", stress) == [""]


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

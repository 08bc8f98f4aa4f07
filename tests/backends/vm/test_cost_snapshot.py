import pytest

from benchmarks.jftt import BENCHMARKS, measure, read_snapshot


@pytest.mark.parametrize("name", BENCHMARKS)
def test_benchmark_is_right_and_no_dearer_than_its_snapshot(name):
    now, then = measure(*BENCHMARKS[name]), read_snapshot()[name]
    advice = "if that is intended, run: python -m benchmarks.jftt --update"
    assert now.cost <= then.cost * 1.02, advice
    assert now.size <= then.size * 1.10, advice


def test_snapshot_names_every_benchmark():
    assert list(BENCHMARKS) == list(read_snapshot()) != []

import pytest

from benchmarks.jftt import PROGRAMS, measure, read_snapshot


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.stem)
def test_benchmark_is_right_and_no_dearer_than_its_snapshot(program):
    now, then = measure(program), read_snapshot()[program.stem]
    advice = "if that is intended, run: python -m benchmarks.jftt --update"
    assert now.cost <= then.cost * 1.02, advice
    assert now.size <= then.size * 1.10, advice


def test_snapshot_names_every_benchmark():
    assert [program.stem for program in PROGRAMS] == list(read_snapshot()) != []

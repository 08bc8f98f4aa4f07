import pytest

from benchmarks.jftt.spellings import ALGORITHMS, measure_spellings


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda algorithm: algorithm.name)
def test_each_spelling_gives_the_oracles_answer(algorithm):
    assert len(measure_spellings(algorithm)) >= 2  # it raises on a wrong answer

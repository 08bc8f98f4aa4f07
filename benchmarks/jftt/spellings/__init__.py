"""Algorithms that are each spelled in several honest ways, which ought to cost the same.

An algorithm is a folder. It holds a program for each spelling, and an `oracle.py` with the `INPUT` and a function
`answer` that gives the output for it.
"""

from importlib import import_module
from pathlib import Path

from benchmarks.jftt import Figures, measure_run

ALGORITHMS = sorted(oracle.parent for oracle in Path(__file__).parent.glob("*/oracle.py"))


def measure_spellings(algorithm: Path) -> dict[str, Figures]:
    oracle = import_module(f"{__name__}.{algorithm.name}.oracle")
    expected = oracle.answer(*oracle.INPUT)
    return {program.stem: measure_run(program, oracle.INPUT, expected) for program in sorted(algorithm.glob("*.imp"))}


def spread(spellings: dict[str, Figures]) -> float:
    """The cost of the dearest spelling, divided by that of the cheapest."""
    costs = [figures.cost for figures in spellings.values()]
    return max(costs) / min(costs)

"""JFTT programs whose cost and size on the machine are kept in costs.tsv, so that a regression shows."""

from pathlib import Path
from typing import NamedTuple

import toolkit
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

PROGRAMS = sorted(Path(__file__).with_name("run").glob("*.imp"))
SNAPSHOT = Path(__file__).with_name("costs.tsv")


class Figures(NamedTuple):
    cost: int
    size: int


def measure(program: Path) -> Figures:
    given, expected = ([*map(int, program.with_suffix(suffix).read_text().split())] for suffix in (".in", ".out"))
    return measure_run(program, given, expected)


def measure_run(program: Path, given: list[int], expected: list[int]) -> Figures:
    code = read_code(toolkit.compile(program.read_bytes(), "jftt", target="vm").code)
    written, outcome = simulate_numbers(code, given)
    if outcome.failure or written != expected:
        raise AssertionError(f"{program.name} wrote {written}, and should write {expected}")
    return Figures(outcome.cost, len(code.instructions))


def read_snapshot() -> dict[str, Figures]:
    rows = (line.split("\t") for line in SNAPSHOT.read_text().splitlines()[1:])
    return {name: Figures(int(cost), int(size)) for name, cost, size in rows}


def write_snapshot(figures: dict[str, Figures]) -> None:
    rows = [f"{name}\t{cost}\t{size}\n" for name, (cost, size) in figures.items()]
    SNAPSHOT.write_text("".join(["program\tcost\tsize\n", *rows]))

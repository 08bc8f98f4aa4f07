"""JFTT programs whose cost and size on the machine are kept in costs.tsv, so that a regression shows.

Those in run/ are written for 2023, and are respelled for 2025 too. Those in 2025/ use what only that edition has.
"""

from pathlib import Path
from typing import NamedTuple

import toolkit
from conformance.respelling.programs import respell
from editions.edition import DEFAULT, Edition
from editions.reader import find_edition
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers
from toolkit.machine_code import require_machine

PROGRAMS = sorted(Path(__file__).with_name("run").glob("*.imp"))
SNAPSHOT = Path(__file__).with_name("costs.tsv")

_EDITION_2025 = find_edition("2025")
_PROGRAMS_2025 = sorted(Path(__file__).with_name("2025").glob("*.imp"))

# The program and the edition of each row of the snapshot.
BENCHMARKS = {program.stem: (program, DEFAULT) for program in PROGRAMS} | {
    f"2025/{program.stem}": (program, _EDITION_2025) for program in PROGRAMS + _PROGRAMS_2025
}


class Figures(NamedTuple):
    cost: int
    size: int


def measure(program: Path, edition: Edition = DEFAULT) -> Figures:
    given, expected = ([*map(int, program.with_suffix(suffix).read_text().split())] for suffix in (".in", ".out"))
    return measure_run(program, given, expected, edition)


def measure_run(program: Path, given: list[int], expected: list[int], edition: Edition = DEFAULT) -> Figures:
    source = program.read_text()
    if edition != DEFAULT and program not in _PROGRAMS_2025:
        source = respell(source, DEFAULT.language, edition.language)
    text = toolkit.compile(source, "jftt", target="vm", edition=edition.name).code
    code = read_code(text, require_machine(edition))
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

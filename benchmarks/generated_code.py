"""The speed of compiled programs: our CPU time divided by the best peer's, and the peak memory of both."""

import shutil
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.catalogue import GROUPS, Configuration, Program
from benchmarks.measure import TOOLKIT, Command, CommandFailed, peak_kilobytes, race, run
from benchmarks.peers import LEAGUES, League, Peer


class Figures(NamedTuple):
    seconds: float
    kilobytes: int | None

    @property
    def memory(self) -> str:
        return "" if self.kilobytes is None else f"{self.kilobytes / 1024:.0f} MB"


class Comparison(NamedTuple):
    best_peer: str
    theirs: Figures
    ours: list[Figures]  # one for each configuration

    @property
    def ratios(self) -> list[float]:
        return [figures.seconds / self.theirs.seconds for figures in self.ours]


def measure(program: Program, peers: list[Peer], configurations: list[Configuration], repeats: int) -> Comparison:
    """Race the program against its twins. All must print the same."""
    stdin = program.input + "\n"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands: dict[str, Command] = {peer.title: [peer.build(program, folder)] for peer in peers}
        source = shutil.copy(program.source, folder)
        for configuration in configurations:
            run([*TOOLKIT, "compile", *configuration.flags, source, "-o", configuration.name], folder)
            commands[configuration.name] = [folder / configuration.name]
        results = race(commands, folder, repeats, stdin)
        best = min((peer.title for peer in peers), key=lambda title: results[title].seconds)
        expected = results[best].output
        for runner, result in results.items():
            if result.output != expected:
                raise CommandFailed(f"{runner} printed {result.output[:60]!r}, {best} {expected[:60]!r}")
        theirs, *ours = [
            Figures(results[runner].seconds, peak_kilobytes(commands[runner], folder, stdin))
            for runner in (best, *(configuration.name for configuration in configurations))
        ]
    return Comparison(best, theirs, ours)


def _cell(figure: float, memory: str = "") -> str:
    return f"{figure:.2f}{memory:>8}"


def _print_row(title: str, peer: str, cells: list[str]) -> None:
    print(f"{title:<26}{peer:>26}" + "".join(f"{cell:>16}" for cell in cells).rstrip(), flush=True)


def _report_table(league: League, programs: list[Program], configurations: list[Configuration], repeats: int) -> bool:
    sound = True
    rows = []
    for program in programs:
        title = f"  {program.language}/{program.name}"
        peers = [peer for peer in league.peers_of(program) if peer.installed]
        if not peers:
            print(f"{title}: no peer")
            continue
        try:
            found = measure(program, peers, configurations, repeats)
        except CommandFailed as failure:
            print(f"{title}: FAILED: {failure}")
            sound = False
            continue
        rows.append(found.ratios)
        cells = [_cell(ratio, ours.memory) for ratio, ours in zip(found.ratios, found.ours, strict=True)]
        _print_row(title, f"{found.best_peer} {found.theirs.seconds:.3f} s{found.theirs.memory:>8}", cells)
    if len(rows) == len(programs):
        columns = list(zip(*rows, strict=True))
        _print_row("  geometric mean", "", [_cell(geometric_mean(column)) for column in columns])
        _print_row("  worst", "", [_cell(max(column)) for column in columns])
    return sound


def _report_missing_peers(league: League, programs: list[Program]) -> None:
    missing = {peer.title: peer for program in programs for peer in league.peers_of(program) if not peer.installed}
    for peer in missing.values():
        print(f"  against {peer.title}: missing (Debian package {peer.package})")


def report(programs: list[Program], configurations: list[Configuration], repeats: int) -> bool:
    """Print a table for each group and league. Returns whether every program that has a peer ran and agreed with it."""
    sound = True
    for group in GROUPS:
        for league in LEAGUES:
            chosen = [
                program for program in programs if program.group == group and program.language in league.languages
            ]
            if chosen:
                _print_row(f"{league.title}, {group}", "best peer", [each.name for each in configurations])
                _report_missing_peers(league, chosen)
                sound &= _report_table(league, chosen, configurations, repeats)
                print()
    return sound

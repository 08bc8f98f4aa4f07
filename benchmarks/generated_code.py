"""The speed of compiled programs: our CPU time divided by the peer's."""

import shutil
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks.catalogue import Configuration, Program
from benchmarks.measure import TOOLKIT, Command, CommandFailed, race, run
from benchmarks.peers import PEERS, Peer


def measure(program: Program, configurations: list[Configuration], repeats: int) -> tuple[float, list[float]]:
    """The peer's seconds, and our ratio in each configuration."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands: dict[str, Command] = {"peer": [PEERS[program.language].build(program, folder)]}
        source = shutil.copy(program.source, folder)
        for configuration in configurations:
            run([*TOOLKIT, "compile", *configuration.flags, source, "-o", configuration.name], folder)
            commands[configuration.name] = [folder / configuration.name]
        results = race(commands, folder, repeats, program.input + "\n")
    peer = results.pop("peer")
    for name, result in results.items():
        if result.output != peer.output:
            raise CommandFailed(f"{name} printed {result.output[:60]!r}, the peer {peer.output[:60]!r}")
    return peer.seconds, [result.seconds / peer.seconds for result in results.values()]


def _print_row(title: str, seconds: str, cells: list[str]) -> None:
    print(f"{title:<26}{seconds:>8}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


def _report_peer(peer: Peer, programs: list[Program], configurations: list[Configuration], repeats: int) -> bool:
    _print_row(f"against {peer.title}", "peer, s", [configuration.name for configuration in configurations])
    rows = []
    for program in programs:
        title = f"  {program.language}/{program.name}"
        try:
            seconds, ratios = measure(program, configurations, repeats)
        except CommandFailed as failure:
            print(f"{title}: FAILED: {failure}")
            continue
        rows.append(ratios)
        _print_row(title, f"{seconds:.3f}", [f"{ratio:.2f}" for ratio in ratios])
    complete = len(rows) == len(programs)
    if complete:
        _print_row("  geometric mean", "", [f"{geometric_mean(column):.2f}" for column in zip(*rows, strict=True)])
    return complete


def report(programs: list[Program], configurations: list[Configuration], repeats: int) -> bool:
    """Print one table for each peer. Returns whether every program ran and agreed with its twin."""
    sound = True
    for peer in {peer.title: peer for peer in (PEERS[program.language] for program in programs)}.values():
        if peer.installed:
            chosen = [program for program in programs if PEERS[program.language] is peer]
            sound &= _report_peer(peer, chosen, configurations, repeats)
        else:
            print(f"against {peer.title}: missing (Debian package {peer.package})")
        print()
    return sound

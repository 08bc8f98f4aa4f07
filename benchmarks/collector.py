"""The collector beside ocamlopt's, over a sweep of survival rates and live sizes: `python -m benchmarks.collector`.

One program allocates list cells, of which a given share survives, scattered among the others, until a given number is
alive; from then on the oldest die. A collector without a cliff has no ratio that stands out from its neighbours.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.catalogue import Program
from benchmarks.measure import TOOLKIT, Command, CommandFailed, peak_kilobytes, race, run
from benchmarks.peers import OCAMLOPT

PROGRAM = Program("llama", "survival", "")
SURVIVORS_PER_THOUSAND = (0, 1, 10, 30, 80, 200, 500, 800, 1000)
LIVE_CELLS = (10_000, 300_000, 4_000_000)
CELL_BYTES = 16
COLUMN_WIDTH = 24


def report(target: str, cells: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / PROGRAM.source.name).write_bytes(PROGRAM.source.read_bytes())
        run([*TOOLKIT, "compile", "-O", "--target", target, PROGRAM.source.name, "-o", "ours"], folder)
        commands: dict[str, Command] = {"ours": [folder / "ours"], "peer": [OCAMLOPT.build(PROGRAM, folder)]}
        print(f"{target}: CPU time over ocamlopt's (our peak memory : its), for {cells:,} cells")
        _print_row("survive", [f"up to {live * CELL_BYTES / 1e6:g} MB alive" for live in LIVE_CELLS])
        for rate in SURVIVORS_PER_THOUSAND:
            inputs = [f"{cells} {rate} {live}\n" for live in LIVE_CELLS]
            _print_row(f"{rate / 10:g}%", [_compare(commands, folder, repeats, stdin) for stdin in inputs])


def _compare(commands: dict[str, Command], folder: Path, repeats: int, stdin: str) -> str:
    best = race(commands, folder, repeats, stdin)
    if best["ours"].output != best["peer"].output:
        raise CommandFailed(f"the outputs differ for the input {stdin.strip()}")
    ratio = f"{best['ours'].seconds / best['peer'].seconds:.2f}"
    ours, peer = (peak_kilobytes(command, folder, stdin) for command in commands.values())
    return f"{ratio} ({ours >> 10} : {peer >> 10} MB)" if ours and peer else ratio


def _print_row(title: str, entries: list[str]) -> None:
    print(f"{title:>8}", *(f"{entry:>{COLUMN_WIDTH}}" for entry in entries), flush=True)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.collector", description=__doc__)
    parser.add_argument("--target", choices=["llvm", "x86-64"], default="llvm")
    parser.add_argument("--cells", type=int, default=30_000_000, metavar="N", help="allocate N cells in each run")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="keep the best of N runs (default 3)")
    options = parser.parse_args(arguments)
    if options.repeats < 1 or not 0 < options.cells < 2**31:
        parser.error("--repeats must be at least 1, and --cells a positive integer of 32 bits")
    if not OCAMLOPT.installed:
        parser.error(f"ocamlopt is missing (Debian package {OCAMLOPT.package})")
    try:
        report(options.target, options.cells, options.repeats)
    except CommandFailed as failure:
        print(f"FAILED: {failure}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""Compiles each shape at its full size and at a tenth, runs it, and prints how much more the full size cost."""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import TOOLKIT, CommandFailed, run
from benchmarks.scaling.shapes import DIALECTS, INPUT, SHAPES, Program

TARGETS = ("x86-64", "llvm", "vm")
LEVELS = ("-O0", "-O")
MAX_RATIO = 15


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def compile_and_check(program: Program, language: str, target: str, level: str, folder: Path) -> Cost:
    (folder / "big.src").write_text(program.source)
    flags = ["--lang", language, "--target", target, level]
    with (folder / "stderr").open("w+") as stderr:
        process = subprocess.Popen([*TOOLKIT, "compile", *flags, "big.src", "-o", "big"], cwd=folder, stderr=stderr)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise CommandFailed((folder / "stderr").read_text()[-500:])
    printed = run([*TOOLKIT, "vm", "big"] if target == "vm" else ["./big"], folder, f"{INPUT}\n").output
    if printed != b"%d\n" % program.answer:
        raise CommandFailed(f"printed {printed[:40]!r}, not {program.answer}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--shape", action="append", choices=list(SHAPES), help="only this shape (repeatable)")
    parser.add_argument("--lang", action="append", choices=list(DIALECTS), help="only this language (repeatable)")
    parser.add_argument("--target", action="append", choices=TARGETS, help="only this target (repeatable)")
    options = parser.parse_args()
    sound = True
    print(f"{'shape':11}{'language':9}{'target':12}{'seconds':>8}{'ratio':>7}{'MB':>7}{'ratio':>7}")
    for name, language, target, level in itertools.product(
        options.shape or SHAPES, options.lang or DIALECTS, options.target or TARGETS, LEVELS
    ):
        shape = SHAPES[name]
        if language not in shape.languages:
            continue
        print(f"{name:11}{language:9}{target + ' ' + level:12}", end="", flush=True)
        programs = [shape.make(DIALECTS[language], size) for size in (shape.size // 10, shape.size)]
        try:
            with tempfile.TemporaryDirectory() as folder:
                small, full = (compile_and_check(each, language, target, level, Path(folder)) for each in programs)
        except CommandFailed as error:
            print(f"failed: {error}")
            sound = False
            continue
        time, memory = full.seconds / small.seconds, full.megabytes / small.megabytes
        verdict = "  out of step" if max(time, memory) > MAX_RATIO else ""
        print(f"{full.seconds:8.1f}{time:7.1f}{full.megabytes:7.0f}{memory:7.1f}{verdict}", flush=True)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())

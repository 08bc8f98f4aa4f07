"""The speed of the compiler: its CPU time, from source to executable, divided by that of gcc -O3."""

import tempfile
from pathlib import Path

from benchmarks.large_program import large_program
from benchmarks.measure import TOOLKIT, Command, CommandFailed, race
from benchmarks.peers import GCC_FOR_CMINUS as GCC

GREETINGS = {
    "hello.pcl": 'program hello; begin writeString("Hello\\n") end.\n',
    "hello.lla": 'let main = print_string "Hello\\n"\n',
    "hello.tony": 'def hello (): puts("Hello\\n") end\n',
    "hello.cm": "void main(void) { output(42); }\n",
}
SOURCES = {
    **GREETINGS,
    "hello.c": '#include <stdio.h>\nint main(void) { puts("Hello"); return 0; }\n',
    "small.imp": "PROGRAM IS a, b IN READ a; b := a * a; WRITE b; END\n",
}
LARGE_LINES = 5000
PASSAGES = {"short": 1, "long": 36}  # in each function of the large program


def _compare(title: str, peer: Command, cases: list[list[str]], folder: Path, repeats: int) -> None:
    commands: dict[str, Command] = {" ".join(case): [*TOOLKIT, "compile", *case, "-o", "product"] for case in cases}
    results = race({"peer": peer, **commands}, folder, repeats)
    seconds = results.pop("peer").seconds
    print(f"against {GCC.title} on {title} ({seconds:.3f} s)")
    for name, result in results.items():
        print(f"  {name:<36}{result.seconds:8.3f} s{result.seconds / seconds:8.2f}", flush=True)
    print()


def report(targets: list[str], repeats: int) -> bool:
    """Print the ratios for small programs and for large ones. Returns whether everything compiled."""
    if not GCC.installed:
        print(f"against {GCC.title}: missing (Debian package {GCC.package})")
        return True
    small = [["--target", target, name] for target in targets for name in GREETINGS] + [["small.imp"]]
    large = [["--target", target, level, "large.cm"] for target in targets for level in ("-O0", "-O")]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file_name, text in SOURCES.items():
            (folder / file_name).write_text(text)
        try:
            # One round more than asked for, because the first may have to fill the toolkit's cache.
            _compare("a C hello world", ["gcc", "-O3", "hello.c"], small, folder, repeats + 1)
            for length, passages in PASSAGES.items():
                (folder / "large.cm").write_text(large_program(LARGE_LINES, passages))
                title = f"{LARGE_LINES:,} lines of C-minus in {length} functions"
                _compare(title, ["gcc", *GCC.flags, "large.cm"], large, folder, repeats)
        except CommandFailed as failure:
            print(f"FAILED: {failure}")
            return False
    return True

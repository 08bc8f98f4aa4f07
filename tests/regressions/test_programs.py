"""Legal programs that are easy to get wrong, each run as a user would, with and without -O.

NAME.in and NAME.out beside a program hold its input and the output that the language's rules give. A JFTT program runs
on every target, or only on the VM if its name starts with vm_; the others run on both native targets.
"""

import resource
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAMS = Path(__file__).parent / "programs"
ADDRESS_SPACE = 2_000_000 * 1024  # of the compiler, and of the program


def targets(source):
    if source.name.startswith("vm_"):
        return ["vm"]
    return ["x86-64", "llvm", "vm"] if source.suffix == ".imp" else ["x86-64", "llvm"]


def limit_address_space():
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))


CASES = [
    pytest.param(source, target, id=f"{source.stem}-{target}")
    for source in sorted(PROGRAMS.glob("*"))
    if source.suffix not in (".in", ".out")
    for target in targets(source)
]


@pytest.mark.parametrize("level", ["-O0", "-O"])
@pytest.mark.parametrize(("source", "target"), CASES)
def test_the_program_prints_what_its_language_says(source, target, level):
    ran = subprocess.run(
        [sys.executable, "-m", "toolkit", "run", "--target", target, level, source],
        input=source.with_suffix(".in").read_bytes(),
        capture_output=True,
        preexec_fn=limit_address_space,
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout == source.with_suffix(".out").read_bytes()

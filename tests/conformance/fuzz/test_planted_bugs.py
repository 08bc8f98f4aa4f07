"""Can the fuzzer find bugs? Each of these is planted in turn in a temporary copy of the toolkit, and hunted.

    pytest -m campaign -s tests/conformance/fuzz/test_planted_bugs.py

The hunt is told the target that the bug can affect, and nothing else: the languages take turns, from seed 0.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import cache_from_source
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pytest

from conformance.fuzz.cases import LANGUAGES

ROOT = Path(__file__).parents[3]
PACKAGES = ("backends", "conformance", "frontends", "ir", "runtime", "toolkit")
BATCH, MOST_PROGRAMS = 25, 500  # of each language


class Bug(NamedTuple):
    target: str
    file: str
    right: str
    wrong: str


BUGS = {
    "a - a/b*b becomes a % b where b may be 0": Bug(
        "interp",
        "ir/algebra.py",
        "if a.type is not NAT:\n            return remainder",
        "if True:\n            return remainder",
    ),
    "a[i] and a[j] are taken to be different cells": Bug(
        "interp",
        "ir/analysis/memory.py",
        "one.indices != other.indices or one.offset == other.offset",
        "one.indices == other.indices and one.offset == other.offset",
    ),
    "the range of a remainder is one too narrow": Bug(
        "interp", "ir/analysis/intervals.py", "max(-b[0], b[1], 1) - 1", "max(-b[0], b[1], 2) - 2"
    ),
    "a guarded division is hoisted out of its loop": Bug(
        "x86-64", "ir/passes/loops/hoist_invariants.py", "return every_round and always_defined and ", "return "
    ),
    "a loop without checks may run one past the end": Bug(
        "interp",
        "ir/passes/loops/hoist_checks.py",
        "self.require(ops.LT, high, length)",
        "self.require(ops.LE, high, length)",
    ),
    "a tail call assigns its parameters one by one": Bug(
        "interp",
        "ir/passes/interprocedural/tail_recursion.py",
        "((held, call.args[1:]), (function.params, held))",
        "((function.params, call.args[1:]),)",
    ),
    "a variable passed twice is copied in and out": Bug(
        "interp", "ir/passes/interprocedural/by_value.py", " or call.args.count(slot) > 1", ""
    ),
    "x86-64: the most negative integer is divided by -1 with idiv": Bug(
        "x86-64", "backends/x86_64/selection/division.py", "\\nje\\t{special}", ""
    ),
    "LLVM: NaN <> NaN is false": Bug("llvm", "backends/llvm/arithmetic.py", '"une"', '"one"'),
    "VM: a register is zero after a join if it is on one path": Bug(
        "vm", "backends/vm/peephole.py", "is_zero &= state.is_zero", "is_zero |= state.is_zero"
    ),
}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toolkit")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("suites", "__pycache__"))
    return folder


@contextmanager
def planted(bug, folder):
    path = folder / bug.file
    original = path.read_text()

    def rewrite(text):
        path.write_text(text)
        Path(cache_from_source(path)).unlink(missing_ok=True)

    rewrite(original.replace(bug.right, bug.wrong))
    try:
        yield
    finally:
        rewrite(original)


def first_failing_seed(folder, target, language, seed, count):
    words = f"fuzz --lang {language} --target {target} -O --seed {seed} --count {count} --shrink 0 --timeout 5 -j1"
    environment = {**os.environ, "PYTHONPATH": str(folder), "TOOLKIT_CACHE": str(folder / "cache")}
    command = [sys.executable, "-m", "toolkit", *words.split()]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode in (0, 1), run.stderr
    return min(map(int, re.findall(r" x .*\(seeds? (\d+)", run.stdout)), default=None)


@pytest.mark.campaign
@pytest.mark.parametrize("name", BUGS)
def test_a_planted_bug_is_caught(name, copy):
    bug = BUGS[name]
    assert (copy / bug.file).read_text().count(bug.right) == 1, "the code has changed: plant the bug anew"
    with planted(bug, copy):
        for start, language in product(range(0, MOST_PROGRAMS, BATCH), LANGUAGES):
            if (seed := first_failing_seed(copy, bug.target, language, start, BATCH)) is not None:
                break
        else:
            pytest.fail("the bug was not caught")
    assert first_failing_seed(copy, bug.target, language, seed, 1) is None, "that program fails without the bug too"
    print(f"\n{name}: caught by {language} seed {seed}")

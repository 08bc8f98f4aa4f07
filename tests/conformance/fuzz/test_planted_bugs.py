"""Can the fuzzer find bugs? Each of tests/support/planted_bugs.py is planted in a copy of the toolkit, and hunted.

    pytest -m campaign -s tests/conformance/fuzz/test_planted_bugs.py

The hunt is told the target, the languages in which the bug can occur, and whether it takes a heavy program. It starts
from seed 0.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import warnings
from contextlib import contextmanager, nullcontext
from importlib.util import cache_from_source
from pathlib import Path

import pytest
from planted_bugs import BUGS, ONCE_REAL

ROOT = Path(__file__).parents[3]
PACKAGES = ("backends", "conformance", "editions", "frontends", "ir", "runtime", "toolkit")
MOST_PROGRAMS = 500  # of each language
# For a regression program. Each passes within a small part of them.
ADDRESS_SPACE = 1 << 30
CPU_SECONDS = 20


def edited_files(bug, folder):
    """The text of each file that the bug changes, by its path."""
    texts = {}
    for edit in bug.edits:
        path = folder / edit.file
        text = texts.get(path) or path.read_text()
        assert text.count(edit.right) == 1, f"{edit.file} has changed: plant the bug anew"
        texts[path] = text.replace(edit.right, edit.wrong)
    return texts


def write_files(texts):
    for path, text in texts.items():
        path.write_text(text)
        Path(cache_from_source(path)).unlink(missing_ok=True)


@contextmanager
def planted(bug, folder):
    edited = edited_files(bug, folder)
    originals = {path: path.read_text() for path in edited}
    write_files(edited)
    try:
        yield
    finally:
        write_files(originals)


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toolkit")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("suites", "__pycache__"))
    return folder


def python_in(folder, *words, **options):
    environment = {**os.environ, "PYTHONPATH": str(folder), "TOOLKIT_CACHE": str(folder / "cache")}
    return subprocess.run([sys.executable, *words], cwd=folder, env=environment, capture_output=True, **options)


def first_finding(folder, bug, languages, seeds):
    task = {"target": bug.target, "both_levels": bug.both_levels, "heavy": bug.heavy}
    task |= {"languages": languages, "seeds": list(seeds)}
    run = python_in(folder, Path(__file__).with_name("hunt.py"), json.dumps(task), text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def limit_resources():
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def regression_failure(folder, bug):
    """How the bug's own program goes wrong, if it does."""
    source = ROOT / "tests/regressions/programs" / bug.program
    words = ["-m", "toolkit", "run", "--target", bug.target, "-O", source]
    run = python_in(folder, *words, input=source.with_suffix(".in").read_bytes(), preexec_fn=limit_resources)
    if run.returncode != 0:
        return f"status {run.returncode}: {run.stderr.decode(errors='replace')}"
    return None if run.stdout == source.with_suffix(".out").read_bytes() else "wrong output"


@pytest.mark.parametrize("name", BUGS)
def test_a_bug_can_still_be_planted(name):
    for path, text in edited_files(BUGS[name], ROOT).items():
        if path.suffix == ".py":
            compile(text, path, "exec")


@pytest.mark.campaign
@pytest.mark.parametrize("name", ONCE_REAL)
def test_a_bug_that_is_put_back_breaks_its_own_program(name, copy):
    bug = BUGS[name]
    with planted(BUGS[bug.accomplice], copy) if bug.accomplice else nullcontext():
        assert regression_failure(copy, bug) is None
        with planted(bug, copy):
            failure = regression_failure(copy, bug)
    assert failure
    print(f"\n{name}: {failure}")


def first_finding_due_to(bug, folder):
    """A program that fails without the bug too is told of, and the hunt goes on from the next seed."""
    start = 0
    while True:
        with planted(bug, folder):
            found = first_finding(folder, bug, bug.languages, range(start, MOST_PROGRAMS))
        if found is None or first_finding(folder, bug, [found["language"]], [found["seed"]]) is None:
            return found
        warnings.warn(f"a program fails with no bug planted: {found}", stacklevel=1)
        start = found["seed"] + 1


@pytest.mark.campaign
@pytest.mark.parametrize("name", BUGS)
def test_a_planted_bug_is_caught(name, copy):
    bug = BUGS[name]
    found = first_finding_due_to(bug, copy)
    assert found, "the bug was not caught"
    programs = found["seed"] * len(bug.languages) + bug.languages.index(found["language"]) + 1
    print(f"\n{name}: caught by program {programs} ({found['language']} seed {found['seed']})")
    assert re.search(bug.symptom, found["symptom"]), "that is another failure than the planted one"

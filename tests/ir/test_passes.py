"""Each file under passes/NAME is a small module for the pass NAME. Its comments say what must hold:

; then: PASS, PASS        more passes to run afterwards
; profile: FIELD=VALUE    of the target
; run: INPUT -> OUTPUT    before and after the passes; `!` ends the output of a run that fails
; N x TEXT                that many lines of the result contain the text
; N x TEXT in loops       the same, counting only the quads on a cycle

A backend's own passes have theirs under tests/backends/passes/BACKEND/NAME, where there may also be:

; first: PASS             one of the backend's passes to run before
; threshold: PATH=VALUE   to move for this case
"""

import ast
import io
import re
from pathlib import Path

import pytest

from backends.interface import Options
from ir.analysis.cfg import blocks_on_cycles
from ir.interpreter import interpret
from ir.passes.context import Context
from ir.pipeline import OPTIMISE, PASSES, run_pass, run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.text.printer import Printer, print_module
from ir.text.reader import read_module
from toolkit.registry import BACKENDS

CASES = sorted(Path(__file__).parent.glob("passes/*/*.ir"))
BACKEND_CASES = sorted(Path(__file__).parents[1].glob("backends/passes/*/*/*.ir"))
each_case = pytest.mark.parametrize("case", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")


def directives(text, name):
    return re.findall(rf"^; {name}: (.*)$", text, re.MULTILINE)


def load(text, keep_copies=False):
    module = read_module(text)
    to_ssa(module, debug=keep_copies, observer=verifying)
    return module


def profile_of(text):
    settings = (setting.split("=") for setting in directives(text, "profile"))
    return Profile(**{field: ast.literal_eval(value) for field, value in settings})


def check_runs(module, text):
    """Assert the stated outputs, and give the error messages."""
    errors = []
    for run in directives(text, "run"):
        given, wanted = run.split("->")
        output = io.BytesIO()
        outcome = interpret(module, io.BytesIO(given.encode()), output, 1_000_000)
        assert output.getvalue().decode().split() + ["!"] * bool(outcome.error) == wanted.split()
        errors.append(outcome.error)
    return errors


def lines_in_loops(module):
    printer = Printer(module)
    return [printer.quad(quad, f) for f in module.functions for block in blocks_on_cycles(f) for quad in block.quads]


@each_case
def test_pass(case):
    text = case.read_text()
    module = load(text, keep_copies=case.parent.name == "copy_propagation")
    errors = check_runs(module, text)
    later = [name for line in directives(text, "then") for name in line.split(", ")]
    run_passes(module, [case.parent.name.replace("_", "-"), *later], profile_of(text), verifying)
    assert check_runs(module, text) == errors
    check_counts(module, text)


def check_counts(module, text):
    counts = re.findall(r"^; (\d+) x (.*?)( in loops)?$", text, re.MULTILINE)
    assert counts
    printed = print_module(module, spans=False)
    for count, fragment, in_loops in counts:
        lines = lines_in_loops(module) if in_loops else printed.splitlines()
        assert sum(fragment in line for line in lines) == int(count), f"{fragment}{in_loops}\n{printed}"


@each_case
def test_whole_pipeline_keeps_the_meaning(case):
    text = case.read_text()
    module = load(text, keep_copies=True)
    errors = check_runs(module, text)
    run_passes(module, OPTIMISE, profile_of(text), verifying)
    assert check_runs(module, text) == errors


def own_passes(target):
    return BACKENDS.load(target).own_passes(Options(optimise=True))


@pytest.mark.parametrize("case", BACKEND_CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_pass_of_a_backend(case, monkeypatch):
    text = case.read_text()
    target, name = (part.replace("_", "-") for part in case.parts[-3:-1])
    backend = BACKENDS.load(target)
    for setting in directives(text, "threshold"):
        path, value = setting.split("=")
        monkeypatch.setattr(f"{path}.value", int(value))
    module = load(text)
    errors = check_runs(module, text)
    table = PASSES | own_passes(target)
    context = Context(module, backend.profile, checks=True)
    for each in [*directives(text, "first"), name, *directives(text, "then")]:
        run_pass(each, table[each], context)
        backend.verify(module)
    assert check_runs(module, text) == errors
    check_counts(module, text)


def test_every_pass_of_a_backend_has_cases():
    names = {name for target in BACKENDS.packages for name in own_passes(target)}
    assert {case.parent.name.replace("_", "-") for case in BACKEND_CASES} == names


def test_every_pass_has_cases_and_is_in_the_pipeline():
    assert {case.parent.name.replace("_", "-") for case in CASES} == set(PASSES) == set(OPTIMISE)


def test_the_manual_lists_every_pass():
    manual = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    listed = re.findall(r"^\| `([a-z-]+)` \| (.*) \| (.*) \| (.*) \|$", manual, re.MULTILINE)
    table = PASSES | own_passes("x86-64") | own_passes("llvm") | own_passes("vm")
    assert listed == [
        (name, row.standard_name, ", ".join(f"`{alias}`" for alias in row.aliases), row.summary)
        for name, row in table.items()
    ]

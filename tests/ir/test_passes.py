"""Each file under passes/NAME is a small module for the pass NAME. Its comments say what must hold:

; then: PASS, PASS        more passes to run afterwards
; profile: FIELD=VALUE    of the target
; run: INPUT -> OUTPUT    before and after the passes; `!` ends the output of a run that fails
; N x TEXT                that many lines of the result contain the text
; N x TEXT in loops       the same, counting only the quads on a cycle
"""

import ast
import io
import re
from pathlib import Path

import pytest

from ir.analysis.cfg import blocks_on_cycles
from ir.interpreter import interpret
from ir.pipeline import OPTIMISE, PASSES, run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.text.printer import Printer, print_module
from ir.text.reader import read_module

CASES = sorted(Path(__file__).parent.glob("passes/*/*.ir"))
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


def test_every_pass_has_cases_and_is_in_the_pipeline():
    assert {case.parent.name.replace("_", "-") for case in CASES} == set(PASSES) == set(OPTIMISE)


def test_the_manual_lists_every_pass():
    manual = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    assert dict(re.findall(r"^\| `([a-z-]+)` \| (.*) \|$", manual, re.MULTILINE)) == {
        name: each.summary for name, each in PASSES.items()
    }

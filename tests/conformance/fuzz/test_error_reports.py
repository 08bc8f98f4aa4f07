"""The fuzzer notices wrong values and wrong callers under a run-time error."""

import pytest

from conformance.fuzz import error_reports
from conformance.fuzz.campaign import Campaign
from conformance.fuzz.cases import generate
from conformance.process import Limits
from toolkit.fuzzing import SharingCompiler

INTERPRETER = SharingCompiler("interp", False, Limits())


@pytest.fixture(scope="module")
def native():
    return SharingCompiler("x86-64", False, Limits())


def findings(compilers):
    """For each of the first programs that fail with values."""
    campaign = Campaign("cminus", compilers, size=3, heavy=False)
    for seed in range(200):
        if generate("cminus", seed, 3, heavy=False).behaviour.trap_values:
            yield campaign.examine(seed)


def test_right_values_pass():
    assert next(findings([INTERPRETER])) is None


def test_wrong_values_are_found(monkeypatch):
    monkeypatch.setattr("ir.interpreter.machine.describe_values", lambda values, remark: "index 0 is outside")
    assert next(findings([INTERPRETER])).symptom.kind == "a run-time error has wrong values"


def test_wrong_callers_are_found(native, monkeypatch):
    monkeypatch.setattr("backends.x86_64.writer.reported_line", lambda call, caller, module: call.span.line + 1)
    finding = next(filter(None, findings([INTERPRETER, native])))
    assert (finding.compiler, finding.symptom.kind) == (native.name, error_reports.WRONG_CALLERS)


def test_only_optimised_code_may_leave_the_callers_out():
    chain = ["f", "  called from main at p:3"]
    assert error_reports.wrong_callers(chain, [], may_leave_out=True) is None
    assert error_reports.wrong_callers(chain, [], may_leave_out=False)
    assert error_reports.wrong_callers(chain, chain[:1], may_leave_out=True)

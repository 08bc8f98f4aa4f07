"""Thresholds are found, moved within their ranges, put back, and named in a finding that needs them."""

import os
from pathlib import Path

import pytest

from conformance.compiler import Build
from conformance.fuzz.campaign import Campaign
from conformance.fuzz.conditions import Conditions, draw_conditions, imposed
from conformance.fuzz.reports import finding_text
from ir.profile import Profile
from ir.threshold import Threshold
from toolkit.testing import OurCompiler
from toolkit.thresholds import MODULES, all_thresholds, scaled

ROOT = Path(__file__).parents[3]
THRESHOLDS = all_thresholds()


def test_every_threshold_is_defined_where_the_fuzzer_looks():
    sources = (path for package in ("frontends", "ir", "backends") for path in (ROOT / package).rglob("*.py"))
    defining = {path.relative_to(ROOT) for path in sources if " = Threshold(" in path.read_text()}
    assert {".".join(path.with_suffix("").parts) for path in defining} == set(MODULES)


@pytest.mark.parametrize("name", THRESHOLDS)
def test_draws_reach_both_ends_of_the_range_and_never_leave_it(name):
    threshold = THRESHOLDS[name]
    draws = (draw_conditions("pcl", seed, {name: threshold}, False).moved for seed in range(500))
    values = {moved.get(name, threshold.value) for moved in draws}
    assert (min(values), max(values)) == (threshold.least, threshold.most)
    assert threshold.least < threshold.most
    assert {type(value) for value in values} == {type(threshold.value)}


def test_conditions_hold_only_while_they_are_imposed(monkeypatch):
    monkeypatch.delenv("TOOLKIT_GC_STRESS", raising=False)
    with imposed(Conditions({"percentage of Profile.inline_size": 50}, 7), THRESHOLDS):
        assert scaled(Profile(inline_size=30)) == Profile(inline_size=15)
        assert os.environ["TOOLKIT_GC_STRESS"] == "7"
    assert scaled(Profile()) == Profile()
    assert "TOOLKIT_GC_STRESS" not in os.environ


def test_a_finding_names_only_the_threshold_that_it_needs():
    thresholds = {f"LIMIT_{number}": Threshold(50, least=0, most=100) for number in range(20)}

    class WrongAtZero(OurCompiler):
        def build(self, source, language, **options):
            if thresholds["LIMIT_7"].value == 0:
                return Build("failed", "divided by a limit")
            return super().build(source, language, **options)

    campaign = Campaign("jftt", [WrongAtZero("interp")], size=1, heavy=False, thresholds=thresholds)
    finding = next(finding for finding in campaign.run(range(200)) if finding)
    assert len(finding.conditions.moved) > 1
    assert "\n  with: LIMIT_7 = 0\n" in finding_text(campaign.shrunk(finding), "again")

"""The code is right on both sides of every threshold."""

import random

import pytest

import toolkit
from backends.vm import thresholds
from benchmarks.jftt import PROGRAMS, measure
from conformance.fuzz.cases import generate
from ir.threshold import Threshold

ALL = {name: value for name, value in vars(thresholds).items() if isinstance(value, Threshold)}


@pytest.fixture(params=["least", "most", 0, 1, "opposite of 0", "opposite of 1"])
def moved(request, monkeypatch):
    """All at one end; or each at a random end, and then at its other."""
    setting = str(request.param)
    rng = random.Random(setting[-1])
    for threshold in ALL.values():
        at_least = setting == "least" if setting.isalpha() else (rng.random() < 0.5) == setting.isdigit()
        monkeypatch.setattr(threshold, "value", threshold.least if at_least else threshold.most)


def test_each_value_is_within_its_range():
    assert [name for name, each in ALL.items() if not each.least <= each.value <= each.most] == []


def test_the_benchmarks_stay_right(moved):
    for program in PROGRAMS:
        assert measure(program).cost > 0  # it checks the output


@pytest.mark.parametrize("language", ["jftt", "tony", "cminus"])
@pytest.mark.parametrize("optimise", [False, True])
def test_a_generated_program_stays_right(moved, language, optimise):
    case = generate(language, 3, size=4, heavy=False)
    ran = toolkit.compile(case.source, language, target="vm", optimise=optimise).run(case.behaviour.input)
    assert ran.stdout == case.behaviour.output


@pytest.mark.parametrize(
    ("name", "language", "source"),
    [
        ("LONGEST_CONSTANT_WALK", "jftt", "PROGRAM IS x IN WRITE 1000; WRITE 1003; END"),
        ("HALVINGS_TRIED", "jftt", "PROGRAM IS x IN WRITE 1000; WRITE 500; END"),
        ("LONGEST_PERIOD", "jftt", "PROGRAM IS x IN READ x; x := x / 7; WRITE x; END"),
        ("FIRST_SHIFT_STAGE", "cminus", "void main(void) { output(input() + 1); }"),
        ("WIDEST_SPREAD", "jftt", "PROGRAM IS t[9], i IN READ i; READ t[i]; READ i; WRITE t[i]; END"),
    ],
)
def test_no_cache_hides_a_change(monkeypatch, name, language, source):
    before = toolkit.compile(source, language, target="vm").code
    monkeypatch.setattr(ALL[name], "value", ALL[name].least)
    assert toolkit.compile(source, language, target="vm").code != before


@pytest.mark.parametrize("short", [0, 1, 2, 16])
@pytest.mark.parametrize("product", ["b * x", "x * b"])
def test_a_product_with_a_bit_is_right_whether_or_not_that_counts_as_short(monkeypatch, short, product):
    monkeypatch.setattr(thresholds.SHORT_FACTOR, "value", short)
    source = f"PROGRAM IS b, x IN READ b; READ x; b := b % 2; x := {product}; WRITE x; END"
    assert toolkit.compile(source, "jftt", target="vm").run("5 77").stdout == b"77\n"


def test_no_object_lies_at_nil(moved):
    source = "program p; var n: integer; q: ^integer; begin q := @n; writeBoolean(q = nil) end."
    assert toolkit.compile(source, "pcl", target="vm", optimise=False).run("").stdout == b"false"

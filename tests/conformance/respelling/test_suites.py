"""The bundled JFTT suite in every edition: what it gets, and that our compiler agrees with all of it."""

from collections import Counter
from functools import cache

import pytest
from edition_samples import VARIATIONS, YEARS

from conformance.cases import BUNDLED, EDITION_FILE, edition_folders, without_directives
from conformance.judge import judge
from conformance.respelling.suites import bundled_cases
from conformance.selection import Criteria
from toolkit.testing import OurCompiler, has_target

EDITIONS = YEARS | VARIATIONS


@cache
def cases_of(name):
    return {case.source.stem: case for case in bundled_cases(EDITIONS[name]).cases}


def failures(cases, compiler, stage="run"):
    results = [judge(case, compiler, Criteria(stage)) for case in cases]
    return [(result.case.name, result.reason, result.detail) for result in results if result.status == "failed"]


@pytest.mark.parametrize("name", EDITIONS)
def test_our_compiler_accepts_and_refuses_what_an_edition_gets(name):
    assert failures(cases_of(name).values(), OurCompiler("interp", edition=EDITIONS[name]), "sema") == []


@pytest.mark.parametrize("year", [2019, 2024, 2025])
def test_the_cases_of_a_year_and_those_that_claim_any_numbers_print_what_they_should(year):
    home = BUNDLED / "jftt" / str(year)
    cases = [case for case in cases_of(year).values() if case.kind != "reject"]
    chosen = [case for case in cases if case.source.is_relative_to(home) or (case.any_numbers and year == 2024)]
    assert chosen and failures(chosen, OurCompiler("interp", False, edition=YEARS[year])) == []


@pytest.mark.campaign
@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("target", ["interp", "x86-64", "llvm", "vm"])
@pytest.mark.parametrize("year", YEARS)
def test_every_target_passes_what_a_year_gets(year, target, optimise):
    if not has_target(target, YEARS[year]):
        pytest.skip("no code for this machine")
    assert failures(cases_of(year).values(), OurCompiler(target, optimise, edition=YEARS[year])) == []


@pytest.mark.parametrize("year", YEARS)
def test_every_year_keeps_a_useful_number_of_cases_that_its_rules_decide(year):
    kinds = Counter(case.kind for case in cases_of(year).values() if not case.decisions)
    assert kinds["run"] >= 40 and kinds["reject"] >= 35


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("addition", range(2018, 2026)),
        ("hailstones", range(2018, 2026)),
        ("variables_rotate", range(2018, 2026)),
        ("subtraction_stops_at_zero", [2018, 2020, 2022, 2023, 2025]),
        ("comparisons_with_zero", [2018, 2020, 2022, 2023, 2025]),
        ("negative_literal", [2018, 2020, 2022, 2023, 2025]),
        ("negative_input", [2018, 2020, 2022, 2023, 2025]),
        ("largest_literal", [2018, 2020, 2022, 2023, 2025]),
        ("quotient_rounds_down", [2019, 2021, 2024]),
        ("for_down_to_zero", [2018, 2019, 2020, 2021, 2024, 2025]),
        ("size_for_bounds", [2018, 2019, 2020, 2021, 2024, 2025]),
        ("do_tests_last", [2018, 2019]),
        ("repeat_tests_last", range(2020, 2026)),
        ("too_few_arguments", range(2022, 2026)),
        ("comments", range(2023, 2026)),
        ("closed_comments", range(2018, 2023)),
        ("equals_for_assignment", [2018, 2020, 2022, 2023, 2024, 2025]),
        ("input_assigned", [2025]),
    ],
)
def test_a_case_goes_to_the_years_whose_rules_decide_it(name, years):
    assert [year for year in YEARS if name in cases_of(year)] == list(years)


def test_the_default_edition_gets_no_case_of_the_others():
    assert {case.source.parents[1] for case in cases_of(2023).values()} == {BUNDLED / "jftt"}


def test_each_stored_case_is_complete_and_is_given_to_some_year():
    cases = [case for year in YEARS for case in cases_of(year).values()]
    assert all(case.rule and case.feature and (case.twin or case.kind != "reject") for case in cases)
    used = {path for case in cases for path in (case.source, case.twin, *sum(case.trials, ()))}
    stored = {path for folder in edition_folders(BUNDLED / "jftt") for path in folder.rglob("*.*")}
    assert {path.name for path in stored - used} == {EDITION_FILE}
    assert len({case.name for case in cases}) == len({case.source for case in cases})


def test_blanking_directives_leaves_comments_closed():
    case = cases_of(2021)["undeclared_target"]
    blanked = without_directives(case.program(case.source), ".imp", case.edition.language)
    assert b"@" not in blanked and blanked.count(b"(") == blanked.count(b")") == 3

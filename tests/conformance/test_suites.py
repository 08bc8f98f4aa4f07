"""Every bundled case: on the interpreter and every target, with and without -O."""

import os
from unittest import mock

import pytest

from conformance.cases import BUNDLED, bundled_languages, edition_folders, load_suite
from conformance.judge import judge
from conformance.process import Limits
from conformance.selection import Criteria
from toolkit import registry
from toolkit.testing import OurCompiler

TARGETS = ("interp", "x86-64", "llvm", "vm")
NATIVE_TARGETS = ("x86-64", "llvm")
COLLECTED_LANGUAGES = ("llama", "tony")
LEAST_CASES = {"pcl": (100, 60), "llama": (100, 60), "tony": (100, 60), "cminus": (60, 40), "jftt": (60, 40)}
LIMITS = Limits(seconds=120, memory_megabytes=4096)

CASES = [
    case for language in bundled_languages() for case in load_suite(BUNDLED / language, language, registry.EXTENSIONS)
]


class AlsoUnderStress(OurCompiler):
    """Runs each executable a second time, collecting at every allocation, which must change nothing."""

    def build(self, *arguments, **options):
        build = super().build(*arguments, **options)

        def run_twice(stdin):
            calm = build.run(stdin)
            with mock.patch.dict(os.environ, TOOLKIT_GC_STRESS="1"):
                assert build.run(stdin) == calm, "the run differs under TOOLKIT_GC_STRESS=1"
            return calm

        return build._replace(run=build.run and run_twice)


def assert_passes(case, compiler):
    result = judge(case, compiler, Criteria())
    if result.status == "skipped":
        assert compiler.target in case.skips, result.reason
        pytest.skip(result.reason)
    assert result.status == "passed", f"{case.source}: {result.reason}\n{result.detail}"


@pytest.mark.parametrize("optimise", [False, True], ids=["O0", "O"])
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("case", [case for case in CASES if case.kind != "reject"], ids=lambda case: case.name)
def test_valid_program(case, target, optimise):
    stressed = case.language in COLLECTED_LANGUAGES and target in NATIVE_TARGETS
    # The passes are the same for every target, so one of them pays for verifying after each.
    compiler = (AlsoUnderStress if stressed else OurCompiler)(target, optimise, LIMITS, verify=target == "interp")
    assert_passes(case, compiler)


@pytest.mark.parametrize("case", [case for case in CASES if case.kind == "reject"], ids=lambda case: case.name)
def test_invalid_program(case):
    assert_passes(case, OurCompiler("interp"))


@pytest.mark.parametrize("language", LEAST_CASES)
def test_the_suite_is_as_large_as_promised(language):
    kinds = [case.kind for case in CASES if case.language == language]
    runs, rejects = LEAST_CASES[language]
    assert kinds.count("run") >= runs and kinds.count("reject") >= rejects and "trap" in kinds


def test_every_case_says_what_it_tests():
    def complete(case):
        expectation = {
            "run": all(trial.output for trial in case.trials) and not case.errors and not case.trap,
            "reject": case.errors and all(error.text for error in case.errors),
            "trap": case.trap and case.trap.text and "checks" in case.decisions,
        }
        return case.rule and case.feature and expectation[case.kind] and set(case.skips) <= set(TARGETS)

    assert [case.name for case in CASES if not complete(case)] == []


def test_no_file_of_a_suite_is_unused():
    used = {path for case in CASES for trial in case.trials for path in trial} | {case.source for case in CASES}
    used |= {case.twin for case in CASES}
    stored = [path for path in BUNDLED.glob("*/*/*") if path.parent not in edition_folders(path.parents[1])]
    assert sorted(set(stored) - used) == []

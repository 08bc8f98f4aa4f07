"""Heavy programs, large constants, copies and reserved names really occur, and are judged rightly."""

import re
import time
from functools import cache

import pytest

from conformance.fuzz import evaluator as tree_walk
from conformance.fuzz.cases import LANGUAGES, generate
from conformance.fuzz.evaluator import Evaluator
from conformance.fuzz.generators.names import RESERVED
from conformance.fuzz.heavy_evaluator import HeavyEvaluator
from conformance.fuzz.memory import TooLong, Undefined
from conformance.fuzz.model import Decision
from conformance.fuzz.shrinker import shrink

heavy = cache(lambda language, seed: generate(language, seed, heavy=True))
light = cache(lambda language, seed: generate(language, seed, heavy=False))


def some(cases, language, holds, seeds=300):
    return next((case for seed in range(seeds) if holds(case := cases(language, seed))), None)


def nodes(case, kind):
    return [node for node in case.program.root.walk() if node.kind == kind]


def array_lengths(case):
    return [node.value.type.size for node in nodes(case, "declare") if node.value.type.kind == "array"]


def evaluated(case, kind, most_steps):
    return kind(case.program, case.language.generator.INTEGERS, case.language.collected, most_steps)


def test_about_one_seed_in_twelve_is_heavy_but_no_portable_one():
    chosen = [seed for seed in range(60) if generate("cminus", seed).heavy]
    assert 2 <= len(chosen) <= 10
    assert not any(generate("cminus", seed, portable=True).heavy for seed in chosen)
    assert generate("cminus", chosen[0]).source == heavy("cminus", chosen[0]).source


def test_no_program_is_both_heavy_and_portable():
    with pytest.raises(ValueError, match="not portable"):
        generate("pcl", 0, portable=True, heavy=True)


# Ordinary Llama always has statements inside expressions, which are not translated.
@pytest.mark.parametrize("language", ["pcl", "tony", "cminus", "jftt"])
def test_the_translation_agrees_with_the_tree_walk_on_ordinary_programs(language):
    compared = 0
    for case in (light(language, seed) for seed in range(80)):
        if Decision.CHECKS not in case.program.decisions:
            try:
                behaviour = evaluated(case, HeavyEvaluator, case.most_steps).behaviour()
            except Undefined:  # it runs something that no heavy program does
                continue
            assert behaviour == case.behaviour
            compared += 1
    assert compared >= 3


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_translation_agrees_with_the_tree_walk_on_a_short_heavy_program(language, monkeypatch):
    monkeypatch.setattr(tree_walk, "MOST_ITERATIONS", 10**6)
    monkeypatch.setattr(tree_walk, "LARGEST_ALLOCATION", 10**8)

    def agrees(case):
        try:
            behaviour = evaluated(case, Evaluator, 10**6).behaviour()
        except (Undefined, TooLong):  # too deep or too long for it
            return False
        assert behaviour == case.behaviour
        return True

    assert some(heavy, language, lambda case: case.most_steps < 40_000 and agrees(case))


@pytest.mark.parametrize("language", ["pcl", "llama", "tony", "cminus"])
def test_heavy_programs_recurse_deeply(language, monkeypatch):
    def is_deep(case):
        with monkeypatch.context() as patch:
            patch.setattr("conformance.fuzz.heavy_evaluator.DEEPEST_RECURSION", 99_000)
            return case.with_root(case.program.root) is None

    assert some(heavy, language, is_deep, 20)


@pytest.mark.parametrize("language", ["pcl", "llama", "tony"])
def test_heavy_programs_make_tens_of_megabytes_of_garbage(language):
    def allocates_much(case):
        sizes = []
        evaluator = evaluated(case, HeavyEvaluator, case.most_steps)
        allocate = evaluator.allocate
        evaluator.allocate = lambda length, zero: sizes.append(length) or allocate(length, zero)
        evaluator.behaviour()
        return len(sizes) > 1000 and sum(size for size in sizes if size < 5000) > 5_000_000

    assert some(heavy, language, allocates_much, 40)


@pytest.mark.parametrize(
    ("language", "sign"), [("tony", r"\bhead\("), ("llama", r"of int s\w+"), ("llama", r"\(unit -> int\) ref\)")]
)
def test_heavy_programs_link_lists_user_types_and_closures(language, sign):
    assert some(heavy, language, lambda case: re.search(sign, case.source), 30)


def test_jftt_programs_touch_millions_of_elements_or_nearly_fill_the_machine():
    assert some(heavy, "jftt", lambda case: case.most_steps > 4_000_000)
    vast = some(heavy, "jftt", lambda case: sum(array_lengths(case)) > 0.99 * 2**62)
    assert vast.vm_only and not vast.native_only
    assert sum(array_lengths(vast)) < 2**62


def test_only_some_heavy_programs_are_too_much_for_the_simulator():
    assert {heavy("pcl", seed).native_only for seed in range(10)} == {False, True}


def test_naturals_reach_thousands_of_bits():
    assert some(light, "jftt", lambda case: max(map(int, case.behaviour.output.split())) > 2**4096)


def test_some_squarings_are_too_many_to_compute():
    assert some(light, "jftt", lambda case: re.search(r"( *(\w+) := \2 \* \2;\n){20}", case.source))


def test_some_towers_of_calls_are_too_tall_to_run():
    assert some(light, "jftt", lambda case: case.source.count("PROCEDURE") > 20)


def test_both_differences_are_sometimes_computed_before_the_choice():
    assert some(light, "jftt", lambda case: re.search(r":= (\w+) - (\w+);\s+\w+ := \2 - \1;", case.source))


def test_arrays_of_many_sizes_are_copied():
    lengths = {length for seed in range(150) for length in array_lengths(light("pcl", seed))}
    assert len({length for length in lengths if 8 < length <= 400}) > 20


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("tool", RESERVED)
def test_routines_get_the_names_that_each_tool_reserves(language, tool):
    reserved = set(RESERVED[tool].split())
    assert some(light, language, lambda case: reserved & {node.value.name for node in nodes(case, "define")})


@pytest.mark.parametrize("language", ["pcl", "llama", "tony"])
def test_so_does_the_program(language):
    assert some(light, language, lambda case: case.program.name not in ("main", "fuzz"))


def test_portable_programs_have_no_reserved_names():
    reserved = set(" ".join(RESERVED.values()).split())
    for seed in range(20):
        assert not reserved & {node.value.name for node in nodes(generate("pcl", seed, portable=True), "declare")}


def test_a_heavy_program_shrinks_to_a_short_run_of_a_few_lines():
    def allocates(case):
        return "new" in case.source

    shrunk = shrink(some(heavy, "tony", lambda case: allocates(case) and case.most_steps > 10_000), allocates)
    assert allocates(shrunk)
    assert shrunk.source.count("\n") <= 12
    assert shrunk.most_steps < 100


def test_shrinking_stops_when_its_time_is_up(monkeypatch):
    clock, judged = iter(range(10**6)), []
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    shrink(heavy("tony", 1), judged.append, most_seconds=5)
    assert 0 < len(judged) <= 5

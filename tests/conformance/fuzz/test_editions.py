"""The fuzzer in the editions of JFTT: its oracle, what its programs contain, and the mistakes that they catch."""

import io
import re
from functools import cache

import pytest
from edition_samples import VARIATIONS, YEARS

from conformance.fuzz.cases import generate
from conformance.fuzz.evaluator import Evaluator
from conformance.fuzz.heavy_evaluator import HeavyEvaluator
from conformance.fuzz.memory import Undefined
from conformance.fuzz.model import (
    DECLARATION,
    INT,
    UNIT,
    Decision,
    Integers,
    Node,
    Program,
    Variable,
    array,
    assign,
    block,
    builtin,
    constant,
    element,
    load,
    operator,
    place_of,
    value_of,
)
from conformance.fuzz.shrinker import shrink
from editions.edition import Edition
from frontends.common.source import Source
from toolkit import execution
from toolkit.driver import Driver, Settings

EDITIONS = YEARS | VARIATIONS
SEARCHED = 200  # programs; the search ends at the first that has what is sought
SIGNED = Integers(0, 0, signed=True)
X = Variable("x", INT)
ROW = Variable("row", array(INT, 3), first_index=-1)

both_evaluators = pytest.mark.parametrize("kind", [Evaluator, HeavyEvaluator])


def printed(kind, *items):
    root = block(*(Node("declare", DECLARATION, value=variable) for variable in (X, ROW)), *items)
    return [
        int(word) for word in kind(Program(root, frozenset(Decision)), SIGNED, False, 999).behaviour().output.split()
    ]


def shown(value):
    return builtin("show_line", UNIT, value)


@both_evaluators
def test_signed_numbers_have_no_bound_and_round_down(kind):
    pairs = [(7, 2), (-7, 2), (7, -2), (-7, -2), (-7, 0)]
    assert printed(kind, *(shown(operator("/", *pair)) for pair in pairs)) == [3, -4, -4, 3, 0]
    assert printed(kind, *(shown(operator("%", *pair)) for pair in pairs)) == [1, 1, -1, -1, 0]
    assert printed(kind, shown(operator("-", -(2**63), 1))) == [-(2**63) - 1]


@both_evaluators
def test_the_bounds_of_a_loop_are_fixed_once(kind):
    i = Variable("i", INT)
    body = block(shown(value_of(i)), assign(place_of(X), constant(-9)))
    loop = Node("downto", UNIT, constant(1), value_of(X), body, value=i)
    empty = Node("to", UNIT, constant(1), constant(0), body, value=i)
    assert printed(kind, assign(place_of(X), constant(0)), loop, empty) == [1, 0]


@both_evaluators
def test_an_array_has_just_the_indices_of_its_bounds(kind):
    def use(index):
        cell = element(place_of(ROW), constant(index))
        return assign(cell, constant(index)), shown(load(cell))

    assert printed(kind, *use(-1), *use(1)) == [-1, 1]
    for outside in (-2, 2):
        with pytest.raises(Undefined):
            printed(kind, *use(outside))


@cache
def program(name, seed, portable):
    return generate("jftt", seed, 4, portable, heavy=False, edition=EDITIONS[name])


def sample(name, count, portable=False):
    return (program(name, seed, portable) for seed in range(count))


def output_of(text, case):
    driver = Driver(Source(text, "p.imp"), "jftt", Settings("interp", False, edition=case.language.edition))
    stdout = io.BytesIO()
    execution.simulation(driver)(io.BytesIO(case.behaviour.input), stdout)
    return stdout.getvalue()


@pytest.mark.parametrize("name", EDITIONS)
def test_the_interpreter_agrees_with_the_oracle(name):
    for case in sample(name, 2):
        assert output_of(case.source, case) == case.behaviour.output, case.source


def test_a_description_of_the_default_language_gives_the_default_programs():
    described = Edition("mine.toml", YEARS[2023].language, ())
    assert generate("jftt", 5, heavy=False, edition=described).source == generate("jftt", 5, heavy=False).source


@pytest.mark.parametrize(
    ("year", "pattern"),
    [
        (2025, r"DOWNTO 0 DO"),
        (2025, r"FOR [nv]"),  # an iterator with the name of a variable
        (2025, r"\(I \w+, O \w+"),
        (2025, r"\[\d{12,}:"),
        (2025, r"\((\w+), \1, \w+\);"),
        (2024, r"\[-\d+:"),
        (2024, r" [/%] -\d"),
        (2019, r"WHILE .* ENDDO"),
    ],
)
def test_the_new_rules_appear(year, pattern):
    assert any(re.search(pattern, case.source) for case in sample(year, SEARCHED))


def test_portable_programs_leave_open_questions_alone():
    for case in sample(2025, 10, portable=True):
        assert all(int(number) < 2**63 for number in re.findall(r"\d+", case.source))
        declared = {node.value.name for node in case.program.root.walk() if node.kind in ("declare", "parameter")}
        passed = {name for names in re.findall(r"\((.*)\);", case.source) for name in names.split(", ")}
        assert not set(re.findall(r"FOR (\w+)", case.source)) & (declared | passed)


def test_a_loop_that_rereads_its_bound_is_caught_and_shrunk():
    """The faulty compiler is ours, given each upward loop over a variable as one that tests that variable anew."""

    def fails(case):
        loops = r"FOR (\w+) FROM (\S+) TO ([a-z]+) DO\n( *)(.*;)"
        rereading = re.sub(loops, r"FOR \1 FROM \2 TO \3 DO IF \1 > \3 THEN WRITE 0; ENDIF\n\4\5", case.source)
        return rereading != case.source and output_of(rereading, case) != case.behaviour.output

    small = shrink(next(filter(fails, sample(2024, SEARCHED))), fails, most_attempts=300)
    assert fails(small) and output_of(small.source, small) == small.behaviour.output
    assert small.source.count("\n") <= 15, small.source

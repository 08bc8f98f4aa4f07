"""Remainders that are found without long division are Python's; the fuzzer reaches them, and would catch a slip."""

import random
from functools import cache
from math import isqrt

import pytest

import toolkit
from backends.vm import division
from backends.vm.passes import digits, modular_sums, trial_division, trial_plans
from conformance.fuzz.cases import generate
from conformance.fuzz.generators.jftt import JfttGenerator
from ir import operations as ops

SEEDS = range(28)


def numbers(compiled, *inputs):
    return [int(word) for word in compiled.run(" ".join(map(str, inputs))).stdout.split()]


@pytest.fixture
def spy(monkeypatch):
    """Collects what a function of a module returns."""

    def watch(module, name):
        results = []
        original = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *args, **named: results.append(original(*args, **named)) or results[-1]
        )
        return results

    return watch


def search(start, stride, test, renew="s := d * d;"):
    source = f"""
        PROGRAM IS n, d, s, r, q IN
          READ n; d := {start}; s := d * d; q := n / d;
          WHILE {test} DO
            r := n % d; WRITE r;
            IF r = 0 THEN r := n / d; WRITE r; ENDIF
            d := d + {stride}; {renew}
          ENDWHILE
          WRITE s;
        END"""
    return toolkit.compile(source, "jftt", target="vm")


def searched(n, d, stride, goes_on):
    output = []
    while goes_on(n, d):
        remainder = d and n % d
        output += [remainder] if remainder else [0, d and n // d]
        d += stride
    return [*output, d * d]


@pytest.mark.parametrize(("start", "stride"), [(1, 1), (2, 1), (3, 2), (5, 6), (1, 8), (1, 9), (0, 1)])
@pytest.mark.parametrize(
    ("test", "goes_on"), [("s <= n", lambda n, d: d * d <= n), ("s < n", lambda n, d: d * d < n)], ids=["le", "lt"]
)
def test_a_search_up_to_the_square_root(start, stride, test, goes_on, spy):
    changes = spy(trial_division, "find_plan")
    compiled = search(start, stride, test)
    assert any(changes) == (start > 0 and stride <= 8)
    rng = random.Random(stride)
    for n in [*range(40), 41 * 41 - 1, 41 * 41, 41 * 41 + 1, 720720, *(rng.getrandbits(bits) for bits in range(7, 20))]:
        assert numbers(compiled, n) == searched(n, start, stride, goes_on)


@pytest.mark.parametrize(
    ("renew", "is_square"),
    [
        ("s := s + d; s := s + d; s := s - 1;", True),
        ("s := s - 9; s := s + d; s := s + d; s := s + 8;", False),  # that difference may stop at 0
        ("q := d - 1; s := q * d;", False),
        ("s := d * d; s := s + 1;", False),
        ("s := s + d; s := s + d;", False),
        ("s := d * d;", True),
    ],
)
def test_only_a_proven_square_is_replaced(renew, is_square, spy):
    changes = spy(trial_division, "find_plan")
    search(2, 1, "s <= n", renew)
    assert any(changes) == is_square


@pytest.mark.parametrize(
    ("first", "renewed", "divides", "is_quotient"),
    [
        ("n / 2", "n / d", "t := q * d; IF t = n", True),
        ("n / 2", "n / d", "t := q * d; t := n - t; IF t = 0", True),
        ("n / 2", "n / d", "t := n % d; IF t = 0", True),
        ("n / 3", "n / d", "t := q * d; IF t = n", False),
        ("n / 2", "q - 1", "t := n % d; IF t = 0", False),
    ],
)
def test_a_quotient_that_is_carried_round_the_loop(first, renewed, divides, is_quotient, spy):
    source = f"""
        PROGRAM IS n, d, q, t IN
          READ n; d := 2; q := {first};
          WHILE d <= q DO
            {divides} THEN WRITE d; WRITE q; ENDIF
            d := d + 1; q := {renewed};
          ENDWHILE
        END"""
    plans = spy(trial_division, "find_plan")
    compiled = toolkit.compile(source, "jftt", target="vm")
    assert any(plans) == is_quotient
    interpreted = toolkit.compile(source, "jftt", target="interp", optimise=False)
    for n in [*range(30), 360, 961, 2310]:
        assert numbers(compiled, n) == numbers(interpreted, n)


@pytest.mark.parametrize("start", [0, 1, 4])
def test_a_divisor_that_steps_first(start, spy):
    source = f"""
        PROGRAM IS n, d, r, s IN
          READ n; d := {start};
          REPEAT d := d + 1; r := n % d; WRITE r; s := d * d; UNTIL s > n;
        END"""
    plans = spy(trial_division, "find_plan")
    compiled = toolkit.compile(source, "jftt", target="vm")
    assert any(plans)
    for n in [*range(40), 9973, 10000]:
        assert numbers(compiled, n) == [n % d for d in range(start + 1, max(isqrt(n), start) + 2)]


@pytest.mark.parametrize(
    ("limit", "is_root"),
    [("k := 0; s := 1; WHILE s <= n DO k := k + 1; s := k + 1; s := s * s; ENDWHILE", True), ("k := n / 2;", False)],
)
def test_a_limit_from_an_earlier_loop_is_taken_for_the_root(limit, is_root, spy):
    source = f"""
        PROGRAM IS n, d, r, s, k IN
          READ n; {limit} d := 2;
          WHILE d <= k DO r := n % d; WRITE r; d := d + 1; ENDWHILE
        END"""
    plans = spy(trial_division, "find_plan")
    compiled = toolkit.compile(source, "jftt", target="vm")
    assert any(plans) == is_root
    for n in [*range(20), 997, 5040]:
        assert numbers(compiled, n) == [n % d for d in range(2, (isqrt(n) if is_root else n // 2) + 1)]


@pytest.mark.parametrize(("landing", "has_digits"), [("n", True), ("n - 1", False)])
def test_a_divisor_that_skips_to_the_dividend(landing, has_digits, spy):
    source = f"""
        PROGRAM IS n, d, r, s, k IN
          READ n; READ k; d := 2;
          WHILE k > 0 DO
            r := n % d; WRITE r;
            IF d < n THEN WRITE d; ENDIF
            d := d + 1; s := d * d; k := k - 1;
            IF s > n THEN d := {landing}; ENDIF
          ENDWHILE
        END"""
    plans = spy(trial_division, "find_plan")
    compiled = toolkit.compile(source, "jftt", target="vm")
    assert any(plans) == has_digits
    interpreted = toolkit.compile(source, "jftt", target="interp", optimise=False)
    for n in [*range(30), 360, 961, 2310]:
        assert numbers(compiled, n, 55) == numbers(interpreted, n, 55)


@pytest.mark.parametrize("modulus", [0, 1, 2, 7, 128, 129, 1000003])
@pytest.mark.parametrize("is_constant", [False, True])
@pytest.mark.parametrize(("symbol", "combine"), [("+", int.__add__), ("*", int.__mul__)], ids=["sum", "product"])
def test_a_recurrence_from_any_start(modulus, is_constant, symbol, combine):
    source = f"""
        PROGRAM IS n, m, a, b, c IN
          READ n; READ m; READ a; READ b;
          WHILE n > 0 DO
            c := a {symbol} b; c := c % {modulus if is_constant else "m"}; a := b; b := c; WRITE c; n := n - 1;
          ENDWHILE
        END"""
    compiled = toolkit.compile(source, "jftt", target="vm")
    for first in [0, 1, max(modulus - 1, 0), modulus, 2 * modulus, 3**50]:
        terms = [first, modulus + 2]
        for _ in range(12):
            terms.append(modulus and combine(*terms[-2:]) % modulus)
        assert numbers(compiled, 12, modulus, *terms[:2]) == terms[2:]


@cache
def program(shape, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(JfttGenerator, "actions", lambda self, size, routines: [getattr(self, shape)(1)])
        return generate("jftt", seed, size=1, heavy=False)


def all_are_right(shape):
    cases = (program(shape, seed) for seed in SEEDS)
    return all(
        toolkit.compile(case.source, "jftt", target="vm").run(case.behaviour.input).stdout == case.behaviour.output
        for case in cases
    )


@pytest.mark.parametrize(
    ("shape", "module", "name"),
    [
        ("divisor_search", trial_division, "find_plan"),
        ("skipping_search", trial_plans, "OrderTest"),
        ("modular_recurrence", modular_sums, "_Plan"),
        ("modular_recurrence", division, "barrett_reduction"),
        ("euclid", division, "subtractions"),
    ],
)
def test_the_fuzzer_reaches_it(shape, module, name, spy):
    results = spy(module, name)
    assert all_are_right(shape)
    assert any(results)


def _has_a_divided_argument(planner, value, pair):
    phi = planner._quad(value, ops.PHI)
    return value not in pair and any(planner._quad(arg, ops.DIV, ops.UDIV) for arg in phi.args)


@pytest.mark.parametrize(
    ("shape", "module", "name", "slip"),
    [
        ("divisor_search", trial_plans, "is_square", lambda definitions, values, square, root: True),
        ("divisor_search", trial_plans._Planner, "_is_quotient", _has_a_divided_argument),
        ("divisor_search", digits, "quotient", lambda builder, digits, divisor, stride: digits.middle),
        ("skipping_search", trial_plans._Planner, "_has_digits", lambda planner, pair: True),
        ("skipping_search", trial_plans, "_IF_BELOW", (ops.GT, ops.GE, ops.EQ)),
        ("modular_recurrence", division, "subtractions", lambda count: "PUT n; JUMP done;" * count),
    ],
)
def test_the_fuzzer_catches_a_slip(shape, module, name, slip, monkeypatch):
    monkeypatch.setattr(module, name, slip)
    assert not all_are_right(shape)

"""Value range analysis on small routines, whose true ranges follow from reading them."""

import pytest

from ir import operations as ops
from ir import thresholds
from ir.analysis.intervals import UNBOUNDED
from ir.analysis.ranges import find_ranges
from ir.text.reader import read_module

ANY_I32 = (-(2**31), 2**31 - 1)


class Analysed:
    def __init__(self, body, params="%n: i32"):
        text = f"form ssa\nroutine @main() {{\nstart:\nreturn\n}}\nroutine @f({params}) {{\nstart:\n{body}\n}}"
        function = read_module(text).functions[1]
        self.ranges = find_ranges(function)
        self.quads = {quad.result.name: quad for quad in function.quads() if quad.result}
        self.passing = [quad in self.ranges.passing for quad in function.quads() if quad.op in ops.CHECKS]

    def of(self, name):
        return self.ranges.of(self.quads[name].result)

    def is_exact(self, name):
        return self.quads[name] in self.ranges.exact


def counting(test, length, start=0, step=1):
    return Analysed(f"""
          jump test
        test:
          %i: i32 = phi [{start}, start], [%next, body]
          %go: bool = {test}
          branch %go, body, done
        body:
          check_index %i, {length}, "index"
          %next: i32 = add %i, {step}
          jump test
        done:
          return""")


def test_a_counter_is_widened_and_then_narrowed_to_its_limit():
    loop = counting("lt %i, 10", 10)
    assert loop.of("i") == (0, 10)
    assert loop.of("next") == (1, 10)
    assert loop.is_exact("next")


def test_a_counter_that_goes_down_stops_one_below_its_limit():
    loop = counting("ge %i, 0", 10, start=9, step=-1)
    assert loop.of("i") == (-1, 9)
    assert loop.passing == [True]


@pytest.mark.parametrize(
    ("test", "length", "start", "passes"),
    [
        ("lt %i, 10", 10, 0, True),
        ("le %i, 10", 10, 0, False),
        ("lt %i, 10", 10, -1, False),
        ("lt %i, %n", "%n", 0, True),
        ("gt %n, %i", "%n", 0, True),
        ("le %i, %n", "%n", 0, False),
        ("lt %i, %n", 10, 0, False),
    ],
)
def test_a_check_passes_only_if_every_index_is_in_bounds(test, length, start, passes):
    assert counting(test, length, start).passing == [passes]


def test_nothing_is_assumed_of_a_loop_that_is_given_no_walks(monkeypatch):
    monkeypatch.setattr(thresholds.RANGE_WALKS, "value", 0)
    loop = counting("lt %i, 10", 10, start=-5)
    assert loop.passing == [False]
    low, high = loop.of("i")
    assert low <= -5
    assert high >= 10


def test_a_sum_that_may_wrap_has_any_value():
    code = Analysed("%x: i32 = add %n, 1\n%less: bool = lt %n, %x\nreturn")
    assert code.of("x") == ANY_I32
    assert not code.is_exact("x")
    assert code.of("less") == (0, 1)


def test_a_branch_informs_its_own_side_and_not_the_join():
    code = Analysed("""
          %small: bool = lt %n, 5
          branch %small, below, above
        below:
          %a: i32 = copy %n
          jump join
        above:
          %b: i32 = copy %n
          jump join
        join:
          %larger: i32 = phi [3, below], [%n, above]
          %c: i32 = copy %n
          return""")
    assert code.of("a") == (-(2**31), 4)
    assert code.of("b") == (5, 2**31 - 1)
    assert code.of("larger") == (3, 2**31 - 1)
    assert code.of("c") == ANY_I32


def test_a_check_informs_what_follows_it():
    checks = [f'check_index %n, {length}, "index"' for length in (10, 10, 9)]
    assert Analysed("\n".join([*checks, "return"])).passing == [False, True, False]


def test_a_natural_subtraction_is_exact_only_where_it_cannot_stop_at_zero():
    body = """
          %more: bool = gt %a, %b
          branch %more, yes, no
        yes:
          %positive: nat = sub %a, %b
          return
        no:
          %stopped: nat = sub %a, %b
          return"""
    code = Analysed(body, "%a: nat, %b: nat")
    assert code.of("positive") == (1, UNBOUNDED)
    assert code.is_exact("positive")
    assert code.of("stopped") == (0, 0)
    assert not code.is_exact("stopped")


def test_a_new_object_is_not_nil_but_a_parameter_may_be():
    body = '%q: ptr = new i32\ncheck_nonzero %q, "nil"\ncheck_nonzero %p, "nil"\nreturn'
    assert Analysed(body, "%p: ptr").passing == [True, False]

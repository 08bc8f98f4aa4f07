"""A loop that is tested by its trip count runs as often as its counter says."""

import operator
from functools import cache

import pytest

import toolkit
from backends.vm import generator, thresholds
from backends.vm.allocation import trip_counts
from conformance.fuzz.cases import generate
from conformance.fuzz.generators.jftt import JfttGenerator

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
RELATIONS["!="] = operator.ne


@pytest.fixture
def replaced(monkeypatch):
    tests = []
    replace = trip_counts._replace
    monkeypatch.setattr(trip_counts, "_replace", lambda routine, test: replace(routine, test) or tests.append(test))
    return tests


def compiled(loop, names="x"):
    return toolkit.compile(f"PROGRAM IS i, n, {names} IN READ i; READ n; {loop} WRITE i; END", "jftt", target="vm")


def numbers(program, *inputs):
    return [int(word) for word in program.run(" ".join(map(str, inputs))).stdout.split()]


@pytest.mark.parametrize("limit", ["n", "20"])
@pytest.mark.parametrize("symbol", [">", ">=", "="])
@pytest.mark.parametrize("tested", ["i", "x"])
def test_a_test_at_the_end(tested, symbol, limit, replaced):
    program = compiled(f"REPEAT x := i; WRITE i; i := i + 1; UNTIL {tested} {symbol} {limit};")
    assert replaced
    lag = tested == "x"
    for start in [0, 18, 19] if symbol == "=" else [0, 18, 19, 20, 21, 22, 50]:
        end = next(i for i in range(start + 1, 99) if RELATIONS[symbol](i - lag, 20))
        assert numbers(program, start, 20) == list(range(start, end + 1))


@pytest.mark.parametrize("symbol", ["<", "<=", "!="])
def test_a_test_at_the_top(symbol, replaced):
    program = compiled(f"WHILE i {symbol} n DO WRITE i; i := i + 1; ENDWHILE WRITE n;")
    assert replaced
    for start, limit in [(0, 0), (0, 1), (3, 3), (2, 9)] + [(4, 3), (9, 0)] * (symbol != "!="):
        end = next(i for i in range(start, 99) if not RELATIONS[symbol](i, limit))
        assert numbers(program, start, limit) == [*range(start, end), limit, end]


def test_a_counter_that_starts_past_an_equality_never_meets_it(replaced):
    program = compiled("REPEAT WRITE i; READ x; i := i + 1; UNTIL i = n;")
    assert replaced
    assert numbers(program, 5, 5, 0, 0, 0) == [5, 6, 7, 8]  # and then the input runs out


@pytest.mark.parametrize(
    "body", ["i := i + 2;", "i := i + 1; n := n - 1;", "READ x; IF x > 0 THEN i := i + 1; ENDIF"], ids=str
)
def test_near_misses(body, replaced):
    compiled(f"WHILE i < n DO WRITE i; {body} ENDWHILE")
    assert not replaced


@pytest.mark.parametrize("excess", [-1, 0])
def test_a_small_constant_is_compared_as_it_is(excess, replaced):
    compiled(f"WHILE i < {thresholds.SMALLEST_COUNTED_LIMIT.value + excess} DO WRITE i; i := i + 1; ENDWHILE")
    assert bool(replaced) == (excess == 0)


@pytest.mark.parametrize(("names", "has_room"), [("abcd", True), ("abcdef", False)])
def test_it_takes_only_a_spare_register(names, has_room, replaced):
    reads = "".join(f"READ {name};" for name in names)
    writes = "".join(f"WRITE {name};" for name in names)
    compiled(f"{reads} WHILE i < n DO {writes} WRITE i; WRITE n; i := i + 1; ENDWHILE", ", ".join(names))
    assert bool(replaced) == has_room


def test_it_saves_the_subtraction(monkeypatch):
    loop = "WHILE i < n DO WRITE i; i := i + 1; ENDWHILE"
    cost = compiled(loop).run("0 100").cost
    monkeypatch.setattr(generator, "count_trips", lambda routine, program: False)
    assert cost < compiled(loop).run("0 100").cost - 300


@cache
def fuzzed(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(JfttGenerator, "actions", lambda self, size, routines: [self.counted_trips(1)])
        return generate("jftt", seed, size=1, heavy=False)


def all_are_right():
    return all(
        toolkit.compile(case.source, "jftt", target="vm").run(case.behaviour.input).stdout == case.behaviour.output
        for case in map(fuzzed, range(16))
    )


def test_the_fuzzer_reaches_it(replaced):
    assert all_are_right()
    assert replaced


def test_the_fuzzer_catches_a_slip(monkeypatch):
    replace = trip_counts._replace
    monkeypatch.setattr(
        trip_counts, "_replace", lambda routine, test: replace(routine, test._replace(is_stepped=False))
    )
    assert not all_are_right()

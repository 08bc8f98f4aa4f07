"""What relieves the registers: each rewrite keeps the output, and pays on the shape that it is for."""

import itertools
import operator

import pytest

import toolkit
from backends.vm import generator, thresholds
from backends.vm.allocation import counters
from conformance.fuzz.cases import generate

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, "=": operator.eq, "!=": operator.ne}


def run(source, *inputs):
    ran = toolkit.compile(source, "jftt", target="vm").run(" ".join(map(str, inputs)))
    return [int(word) for word in ran.stdout.split()], ran.cost


def switch_off(monkeypatch, name):
    monkeypatch.setattr(counters, name, lambda *arguments: False)


def two_counters(start, stride, early):
    use = "s := s + g;"
    return f"""PROGRAM IS n, d, g, s, t, q IN
          READ n; d := 2; g := {start}; s := 0; t := 0;
          REPEAT
            {use * early} q := n / d; t := t + q; d := d + 1; {use * (not early)} g := g + {stride};
          UNTIL q < 30;
          WRITE s; WRITE t; WRITE g;
        END"""


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize("stride", [1, 2, 3, 4])
@pytest.mark.parametrize("start", [0, 5, 40])
def test_a_derived_counter_has_its_own_values(start, stride, early):
    divisors = range(2, 1000 // 30 + 2)
    values = [start + stride * i for i in range(len(divisors) + 1)]
    expected = [sum(values[:-1]), sum(1000 // d for d in divisors), values[-1]]
    assert run(two_counters(start, stride, early), 1000)[0] == expected


def test_deriving_a_counter_saves_a_spill(monkeypatch):
    _, cost = run(two_counters(5, 2, early=True), 1000)
    switch_off(monkeypatch, "derive_counters")
    assert cost < run(two_counters(5, 2, early=True), 1000)[1]


def offset_loop(step, more):
    return f"""PROGRAM IS n, row, i, p IN
          READ n; READ row; i := 1;
          WHILE i < n DO p := i + row; WRITE p; {more} i := i + {step}; ENDWHILE
        END"""


@pytest.mark.parametrize("limit", [0, 1, 2, 9])
@pytest.mark.parametrize("step", [1, 3, 20])
def test_an_absorbed_offset(step, limit):
    counts = range(1, limit, step)
    assert run(offset_loop(step, ""), limit, 50)[0] == [i + 50 for i in counts]
    assert run(offset_loop(step, "WRITE i;"), limit, 50)[0] == [each for i in counts for each in (i + 50, i)]
    assert run(offset_loop(step, "row := row + row;"), limit, 1)[0] == [i + 2**k for k, i in enumerate(counts)]


def test_absorbing_an_offset_saves_the_sum(monkeypatch):
    _, cost = run(offset_loop(1, ""), 20, 50)
    switch_off(monkeypatch, "absorb_offsets")
    assert cost < run(offset_loop(1, ""), 20, 50)[1]


HALVING = """PROGRAM IS b, h, x, m, s, q IN
      READ b; READ x; READ m; s := 0;
      WHILE b > 0 DO h := b / 2; WRITE h; q := x / m; x := x + q; s := s + b; WRITE s; b := h; ENDWHILE
      WRITE x;
    END"""


def test_a_half_is_computed_again_in_place_of_a_spill(monkeypatch):
    written, cost = run(HALVING, 5, 100, 10)
    assert written == [2, 5, 1, 7, 0, 8, 133]
    monkeypatch.setattr(thresholds.LONGEST_RECOMPUTATION, "value", 0)
    assert cost < run(HALVING, 5, 100, 10)[1]


FIBONACCI = """PROGRAM IS n, a, b, c IN
      READ n; a := 0; b := 1;
      WHILE n > 0 DO c := a + b; a := b; b := c; n := n - 1; ENDWHILE
      WRITE a; WRITE b;
    END"""


def test_an_unrolled_loop_may_be_left_from_any_version():
    numbers = [0, 1, 1, 2, 3, 5, 8, 13, 21]
    for n in range(8):
        assert run(FIBONACCI, n)[0] == numbers[n : n + 2]


def test_unrolling_saves_the_moves_if_there_is_room(monkeypatch):
    _, cost = run(FIBONACCI, 100)
    monkeypatch.setattr(thresholds.MOST_UNROLLING_ROOM, "value", 0)
    assert cost < 0.8 * run(FIBONACCI, 100)[1]


@pytest.mark.parametrize(("first", "second"), list(itertools.product(RELATIONS, repeat=2)))
def test_two_tests_of_one_pair(first, second):
    source = f"""PROGRAM IS x, y IN
          READ x; READ y;
          REPEAT
            IF x {first} y THEN WRITE 1; ELSE IF y {second} x THEN WRITE 2; ELSE WRITE 3; ENDIF ENDIF
            x := x + 1;
          UNTIL x > 4;
        END"""
    expected = [1 if RELATIONS[first](x, 2) else 2 if RELATIONS[second](2, x) else 3 for x in range(5)]
    assert run(source, 0, 2)[0] == expected


def test_a_three_way_branch_subtracts_once():
    source = "PROGRAM IS x, y IN READ x; READ y; IF x = y THEN WRITE 1; ELSE IF x < y THEN WRITE 2; ENDIF ENDIF END"
    assert toolkit.compile(source, "jftt", target="vm").code.count("SUB") == 1


@pytest.mark.parametrize("seed", range(10))
def test_a_generated_program_stays_right_with_every_rewrite_kept(monkeypatch, seed):
    compile_routines = generator._Compilation.run

    def prefer_rewritten(compilation):
        compile_routines(compilation)
        compilation.cost = -len(compilation.choices.rewrites)

    monkeypatch.setattr(generator._Compilation, "run", prefer_rewritten)
    case = generate("jftt", seed, size=4, heavy=False)
    assert toolkit.compile(case.source, "jftt", target="vm").run(case.behaviour.input).stdout == case.behaviour.output

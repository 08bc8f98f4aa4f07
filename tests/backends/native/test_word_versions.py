"""Programs that start on machine words, on both sides of each edge at which they leave for their general version.

They leave only once, so each case is a run of its own. Operands are put together from small inputs: a large input
would leave at once.
"""

import itertools
import subprocess
from pathlib import Path

import pytest

import toolkit
from backends.native import thresholds
from ir import thresholds as shared_thresholds

ROOT = 3037000499  # the largest number whose square is a word
EDGES = [2**62 - 1, 2**62, 2**63 // 3, 2**63 // 3 + 1, 2**63 - 5, 2**63 - 3, 2**63 - 1, 2**63]
PAIRS = [*itertools.product(EDGES, (0, 1, 3)), *itertools.product((0, 2), EDGES), *zip(EDGES, EDGES, strict=True)]
PAIRS += [(ROOT, ROOT), (ROOT + 1, ROOT), (ROOT + 1, ROOT + 1), (2**32, 2**32), (7, 5), (5, 0)]


def quotient(a, b):
    return a // b if b else 0


def remainder(a, b):
    return a % b if b else 0


def sums(a, b):
    yield from (a + b, 2 * (a + b), max(a - b, 0))


def products(a, b):
    yield from (a * b, a * b * b)


def multiples(a, b):
    yield from (3 * a, 2 * b, a * 2**61)


def divisions(a, b):
    yield from (quotient(a, b), remainder(a, b), quotient(a + b, b))


def counter(a, b):
    yield from range(max(a - 2, 0), a + 2)


def arms(a, b):
    for _ in range(5):
        a = 3 * a + 1 if a % 2 else a // 2
    yield a


def conditional_sums(a, b):
    for i in range(6):
        a += i % 2 == 1
        a += b if i >= 4 else 0
    yield a


def totals(a, b):
    for gain in (1, 2, 3):
        yield a + gain
    yield b + sum(map(int, str(a % 1000 + 99)))


def elements(a, b):
    row = [1, a, 0, b]
    for i in range(4):
        row[i] += 1
        a += row[i]
    yield from (a, row[1], row[3])


def maxima(a, b):
    row = [a, b, 0, 0]
    for i in range(2):
        row[i + 2] = row[i] + 1 if row[i] % 2 else max(row[i], row[i + 1])
    yield from row[2:]


def bisection(a, b):
    low, high = 0, a
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if middle * middle <= b else (low, middle - 1)
    yield low


def big_constant(a, b):
    yield from (a, (a + 2**63 if b > 1 else a) + 1, 2**63 if b == 1 else 4)


def large_input(a, b):
    yield from (a + 1, 2 * a + 1)


def callee(a, b):
    yield from (a + b, a + 2 * b, max(a + 2 * b - 1, 0))


def aliases(a, b):
    yield from (2 * a, 2 * a + b, 4 * a + 2 * b)


def callee_with_elements(a, b):
    yield from (int(a * b > 5), a * b // 2)


CASES = {
    sums: "c := a + b; WRITE c; c := c + c; WRITE c; c := a - b; WRITE c;",
    products: "c := a * b; WRITE c; c := c * b; WRITE c;",
    multiples: f"c := a * 3; WRITE c; c := b * 2; WRITE c; c := a * {2**61}; WRITE c;",
    divisions: "c := a / b; i := a % b; WRITE c; WRITE i; c := a + b; c := c / b; WRITE c;",
    counter: "c := a - 2; WHILE c <= a DO WRITE c; c := c + 1; ENDWHILE WRITE c;",
    arms: """i := zero;
        WHILE i < 5 DO
            c := a % 2;
            IF c = 1 THEN a := a * 3; a := a + 1; ELSE a := a / 2; ENDIF
            i := i + 1;
        ENDWHILE WRITE a;""",
    conditional_sums: """i := zero;
        WHILE i < 6 DO
            c := i % 2;
            IF c = 1 THEN a := a + 1; ENDIF
            IF i >= 4 THEN a := b + a; ENDIF
            i := i + 1;
        ENDWHILE WRITE a;""",
    totals: """i := zero; WHILE i < 3 DO a := a + 1; WRITE a; i := i + 1; ENDWHILE
        c := a - 3; c := c % 1000; c := c + 99;
        WHILE c > 0 DO d := c % 10; b := b + d; c := c / 10; ENDWHILE WRITE b;""",
    elements: """t[0] := 1; t[1] := a; t[2] := 0; t[3] := b; i := zero;
        WHILE i < 4 DO t[i] := t[i] + 1; a := a + t[i]; i := i + 1; ENDWHILE
        WRITE a; WRITE t[1]; WRITE t[3];""",
    maxima: """t[0] := a; t[1] := b; i := zero;
        WHILE i < 2 DO
            c := t[i] % 2; a := i; b := i + 1; d := i + 2; i := b;
            IF c = 1 THEN t[d] := t[a] + 1; ELSE IF t[a] > t[b] THEN t[d] := t[a]; ELSE t[d] := t[b]; ENDIF ENDIF
        ENDWHILE WRITE t[2]; WRITE t[3];""",
    bisection: """i := 0;
        WHILE i < a DO
            c := i + a; c := c + 1; c := c / 2; d := c * c;
            IF d <= b THEN i := c; ELSE a := c - 1; ENDIF
        ENDWHILE WRITE i;""",
    big_constant: f"""WRITE a; IF b > 1 THEN a := a + {2**63}; ENDIF a := a + 1; WRITE a;
        c := 4; IF b = 1 THEN c := {2**63}; ENDIF WRITE c;""",
    large_input: "READ c; d := c + 1; WRITE d; d := d + c; WRITE d;",
    callee: "add(a, b, c); WRITE c; add(c, b, d); WRITE d; d := d - 1; WRITE d;",
    aliases: "add(a, a, a); WRITE a; add(a, b, b); WRITE b; add(b, b, b); WRITE b;",
    callee_with_elements: """t[0] := a; t[1] := b; outer(t, zero); c := 0;
        IF t[2] > 5 THEN c := 1; ENDIF WRITE c; WRITE t[3];""",
}
PROCEDURES = """
PROCEDURE add(x, y, z) IS IN z := x + y; END
PROCEDURE multiply(T t, i) IS j IN j := i + 1; t[2] := t[i] * t[j]; END
PROCEDURE halve(T t, i) IS j IN j := i + 2; t[3] := t[j] / 2; END
PROCEDURE outer(T t, i) IS IN multiply(t, i); halve(t, i); END
"""
OPERANDS = "READ a; READ c; a := a * 4; a := a + c; READ b; READ c; b := b * 4; b := b + c;"


def program(cases):
    chosen = " ".join(f"IF case = {number} THEN {CASES[case]} ENDIF" for number, case in enumerate(cases))
    return f"""{PROCEDURES} PROGRAM IS t[4], case, zero, a, b, c, d, i IN
        READ case; READ zero; {OPERANDS} {chosen}
        WHILE zero > 0 DO WRITE zero; zero := zero - 1; ENDWHILE
    END"""


def built(source, target, folder, **options):
    """A function from the program's input to its output."""
    executable = str(folder / "program")
    toolkit.compile(source, "jftt", target=target, optimise=True, **options).write(executable)

    def run(*numbers):
        given = " ".join(map(str, numbers))
        done = subprocess.run([executable], input=given, text=True, capture_output=True, timeout=10, check=True)
        return [*map(int, done.stdout.split())]

    return run


def check(cases, target, folder):
    run = built(program(cases), target, folder)
    for (number, case), (a, b) in itertools.product(enumerate(cases), PAIRS):
        assert run(number, 0, *divmod(a, 4), *divmod(b, 4), a) == [*case(a, b)], (case.__name__, a, b)


def code(*cases):
    return toolkit.compile(program(cases), "jftt", target="x86-64", optimise=True).code


@pytest.fixture(autouse=True)
def stress(monkeypatch):
    monkeypatch.setenv("TOOLKIT_GC_STRESS", "1")


@pytest.fixture
def calls_stay(monkeypatch):
    for name in ("inline", "evaluate"):
        monkeypatch.setattr(f"ir.passes.interprocedural.{name}.run", lambda module, context: None)
    monkeypatch.setattr("backends.llvm.effort_plan._largest_caller", lambda size, loops: 0)


def test_both_versions_agree_with_python(target, tmp_path):
    check([*CASES], target, tmp_path)


def test_a_big_natural_passes_between_routines(target, tmp_path, calls_stay):
    cases = [callee, aliases, callee_with_elements]
    assert "left_words" in code(*cases)
    check(cases, target, tmp_path)


def test_a_routine_without_a_word_version_makes_its_caller_leave(target, tmp_path, calls_stay, monkeypatch):
    monkeypatch.setattr(thresholds.VERSIONED_QUADS, "value", 30)
    source = f"""PROCEDURE grow(x) IS IN {"x := x * 3; x := x + 1;" * 20} END
        PROGRAM IS a, n IN READ a; READ n; WHILE n > 0 DO grow(a); a := a / 2; WRITE a; n := n - 1; ENDWHILE END"""
    first = (5 * 3**20 + 3**20 // 2) // 2
    assert "left_words" in toolkit.compile(source, "jftt", target="x86-64", optimise=True).code
    assert built(source, target, tmp_path)(5, 2) == [first, (first * 3**20 + 3**20 // 2) // 2]


def test_signed_numbers(target, tmp_path):
    source = """PROGRAM IS a, b, c BEGIN
        READ a; READ b; a := a * 4; b := b * 4;
        FOR i FROM 1 TO 3 DO c := a - b; WRITE c; a := a + i; c := a / b; WRITE c; ENDFOR
        c := a * b; WRITE c;
    END"""
    run = built(source, target, tmp_path, edition="2024")
    quarters = [0, *(sign * size for sign in (1, -1) for size in (1, 2**30, 2**60, 2**61 - 1, 2**61))]
    for a, b in itertools.product(quarters, repeat=2):
        expected = [x for i, j in ((0, 1), (1, 3), (3, 6)) for x in (4 * a + i - 4 * b, quotient(4 * a + j, 4 * b))]
        assert run(a, b) == [*expected, (4 * a + 6) * 4 * b]


def test_an_index_that_overflows_is_reported(target):
    source = """PROGRAM IS t[9], a, i, j IN
        READ a; READ i; WHILE i > 0 DO j := a * a; j := j + i; t[j] := i; i := i - 1; ENDWHILE WRITE t[1];
    END"""
    compiled = toolkit.compile(source, "jftt", target=target, optimise=True)
    assert compiled.run("0 8").stdout.split() == [b"1"]
    failed = compiled.run(f"{2**32} 8")
    assert b"index out of range" in failed.stderr
    assert str(2**64 + 8).encode() in failed.stderr


def test_a_strided_index_is_checked_up_to_its_last_value(target):
    source = """PROGRAM IS t[12], stride, first, n, i, j IN
        READ stride; READ first; READ n; t[11] := 0; i := 0;
        WHILE i < n DO j := i * stride; j := j + first; t[j] := n; i := i + 1; ENDWHILE WRITE t[11];
    END"""
    compiled = toolkit.compile(source, "jftt", target=target, optimise=True)
    for given, last in {"3 2 4": 4, "0 11 5": 5, f"{2**61} 11 1": 1, "3 50 0": 0}.items():
        assert int(compiled.run(given).stdout) == last
    for given in ("3 3 4", "3 2 5", f"{2**61} 0 9", f"{2**64} 0 2"):
        assert b"index out of range" in compiled.run(given).stderr


@pytest.mark.parametrize("name", ["VERSIONED_QUADS", "SPECULATED_NATURALS"])
def test_the_other_side_of_each_threshold(name, monkeypatch, tmp_path):
    usual = code(arms)
    monkeypatch.setattr(getattr(thresholds, name), "value", 1)
    assert code(arms) != usual
    check([arms], "x86-64", tmp_path)


def test_coarse_intervals_lose_no_test(monkeypatch, tmp_path):
    monkeypatch.setattr(shared_thresholds.INTERVAL_BITS, "value", shared_thresholds.INTERVAL_BITS.least)
    check([sums, multiples, counter], "x86-64", tmp_path)


def test_the_programs_have_word_versions_only_when_optimised():
    assert "side_exit" in code(*CASES)
    assert "side_exit" not in toolkit.compile(program(CASES), "jftt", target="x86-64", optimise=False).code


@pytest.mark.parametrize(("term", "is_hoisted"), [(2**52, True), (2**53, False)])
def test_a_total_that_grows_slowly_is_tested_before_its_loop(term, is_hoisted, tmp_path):
    source = f"""PROGRAM IS s, i IN READ s; READ i; s := s * 2;
        WHILE i < 1000 DO s := s + {term}; WRITE s; i := i + 1; ENDWHILE
    END"""
    allowance = 2**63 - 1 - 1001 * term
    assert (str(allowance) in toolkit.compile(source, "jftt", target="x86-64", optimise=True).code) == is_hoisted
    run = built(source, "x86-64", tmp_path)
    for first in (allowance - 1, allowance + 1, allowance + 1 + term):
        assert run(first // 2, 0) == [first + term * count for count in range(1, 1001)]


def test_a_bisection_keeps_its_branch():
    source = f"PROGRAM IS a, b, c, d, i IN READ a; READ b; {CASES[bisection]} END"
    assert "cmov" not in toolkit.compile(source, "jftt", target="x86-64", optimise=True).code


def test_two_arms_that_store_to_one_cell_become_a_choice(monkeypatch):
    source = (Path(__file__).parents[3] / "benchmarks/programs/jftt/subsequence.imp").read_text()

    def choices():
        return toolkit.compile(source, "jftt", target="llvm", optimise=True).code.count("cmov")

    merged = choices()
    monkeypatch.setattr("backends.native.common_stores._join_arms", lambda function: None)
    assert merged > choices()

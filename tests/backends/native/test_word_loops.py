"""Loops over naturals, on both sides of the edges at which they change between their two versions."""

import itertools

import pytest

import toolkit
from backends.native import thresholds

EDGES = [edge + offset for edge in (2**62, 2**63 // 3, 2**63) for offset in (-3, -1, 0, 1)]
NUMBERS = [0, 1, 6, 2**32, *EDGES, 2**64 + 1]
PAIRS = list(itertools.product(NUMBERS, repeat=2))


def compiled(statements, target):
    """The statements run once for each pair a, b of the input."""
    source = f"""PROGRAM IS t[4], cases, a, b, c, i IN
        READ cases;
        WHILE cases > 0 DO READ a; READ b; {statements} cases := cases - 1; ENDWHILE
    END"""
    return toolkit.compile(source, "jftt", target=target, optimise=True)


def counter(a, b):
    limit = a + 3 * b + 3
    while a <= limit:
        yield a
        a += b + 1
    yield a


def limited_counter(a, b):
    a = max(b - 2, 0)
    yield from range(a, b + 2)


def arms(a, b):
    for _ in range(5):
        a = 3 * a + 1 if a % 2 else a // 2
        b += a > b
    yield from (a, b)


def elements(a, b):
    row = [1, a, 0, b]
    for i in range(4):
        row[i] += 1
        a += row[i]
        b = b % (row[i] - 1) + a if row[i] > 1 else a
    yield from (a, b, row[1], row[3])


def reading(a, b):
    yield from (a * b, a * b * b)


LOOPS = {
    counter: """c := 3 * b; c := c + a; c := c + 3; b := b + 1;
        WHILE a <= c DO WRITE a; a := a + b; ENDWHILE WRITE a;""",
    limited_counter: "a := b - 2; WHILE a <= b DO WRITE a; a := a + 1; ENDWHILE WRITE a;",
    arms: """i := 0;
        WHILE i < 5 DO
            c := a % 2;
            IF c = 1 THEN a := a * 3; a := a + 1; ELSE a := a / 2; ENDIF
            IF a > b THEN b := b + 1; ENDIF
            i := i + 1;
        ENDWHILE WRITE a; WRITE b;""",
    elements: """t[0] := 1; t[1] := a; t[2] := 0; t[3] := b; i := 0;
        WHILE i < 4 DO
            c := t[i]; t[i] := c + 1; a := a + t[i]; b := b % c; b := b + a; i := i + 1;
        ENDWHILE WRITE a; WRITE b; WRITE t[1]; WRITE t[3];""",
    reading: "READ c; WHILE c > 0 DO READ b; a := a * b; WRITE a; c := c - 1; ENDWHILE",
}


def check(meaning, target):
    lines = [f"{a} {b} 2 {b} {b}" if meaning is reading else f"{a} {b}" for a, b in PAIRS]
    done = compiled(LOOPS[meaning], target).run("\n".join([str(len(PAIRS)), *lines]))
    assert [*map(int, done.stdout.split())] == [number for pair in PAIRS for number in meaning(*pair)]


@pytest.mark.parametrize("meaning", LOOPS, ids=lambda meaning: meaning.__name__)
def test_both_versions_agree_with_python(meaning, target, monkeypatch):
    monkeypatch.setenv("TOOLKIT_GC_STRESS", "1")
    check(meaning, target)


@pytest.mark.parametrize(("name", "least"), [("VERSIONED_QUADS", 0), ("SPECULATED_NATURALS", 1)])
def test_the_other_side_of_each_threshold(name, least, monkeypatch):
    usual = compiled(LOOPS[arms], "x86-64").code
    monkeypatch.setattr(getattr(thresholds, name), "value", least)
    assert compiled(LOOPS[arms], "x86-64").code != usual
    check(arms, "x86-64")


@pytest.mark.parametrize("meaning", LOOPS, ids=lambda meaning: meaning.__name__)
def test_each_loop_gets_a_guard(meaning):
    assert "guard" in compiled(LOOPS[meaning], "x86-64").code


def test_a_loop_with_a_big_constant_gets_none():
    assert "guard" not in compiled(f"WHILE a < {2**63} DO a := a + b; WRITE a; ENDWHILE", "x86-64").code

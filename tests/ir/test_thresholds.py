"""Each threshold of the shared passes changes the code of a small program, and on neither side what it prints."""

import io
from pathlib import Path

import pytest

import toolkit
from frontends import thresholds as lowering
from ir import thresholds
from ir.interpreter import interpret
from ir.pipeline import OPTIMISE, run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.text.printer import print_module
from ir.text.reader import read_module

# (language, source, input, output)
LOOPS = (
    "jftt",
    """PROGRAM IS n, m, i, j, k, s, x, a[50], b[40] IN
      READ n; READ m; READ a[0];
      i := 0;
      WHILE i < n DO
        j := i + 1; x := a[i]; a[j] := x + m; b[i] := j;
        i := j;
      ENDWHILE
      s := 0; i := 0;
      WHILE i < m DO
        j := 0;
        WHILE j < n DO
          k := j * 12; x := m * m; x := x * m; s := s + k; s := s + x; b[m] := b[m] + a[j];
          j := j + 1;
        ENDWHILE
        i := i + 1;
      ENDWHILE
      WRITE s; WRITE b[m]; WRITE a[n];
      x := s / n;
      IF x > m THEN x := s % n; ENDIF
      WRITE x;
    END""",
    "3 2 1",
    "120 21 7 0",
)
NEIGHBOURS = (
    "jftt",
    """PROGRAM IS n, i, a[9] IN
      READ n; READ i; READ a[i];
      REPEAT a[1] := a[2] + n; WRITE a[1]; n := n - 1; UNTIL n = 0;
    END""",
    "2 2 5",
    "7 6",
)
LONG_NUMBERS = (
    "jftt",
    """PROGRAM IS p, x IN
      p := 4294967296 * 4294967296; p := p * p;
      READ x; x := x % p;
      IF x < p THEN WRITE 1; ENDIF
      x := x / 2; x := x / p;
      WRITE x; WRITE p;
    END""",
    "5",
    f"1 0 {2**128}",
)
LLAMA = (
    "llama",
    """type shape = Dot | Dash | Box of int
    let area s = match s with Dot -> 1 | Dash -> 2 | Box side -> side * side end
    let name n = match n with 1 -> 10 | 2 -> 20 | 3 -> 30 | other -> other end
    let mutable cells[3]
    let outer a b = let rec inner n = if n = 0 then a - b else 1 + inner (n - 1) * 2 in inner a + 1
    let show n = print_int n; print_char ' '
    let main =
      let n = read_int () in
      cells[n] := area (if n = 2 then Box 3 else if n = 1 then Dot else Dash);
      show !cells[2]; show (name n); show (outer n 1)""",
    "2",
    "9 20 8",
)


def case(name, given, wanted):
    return "ir", (Path(__file__).parent / "passes" / f"{name}.ir").read_text(), given, wanted


TESTED_AT_END = case("ranges/counter_tested_at_the_end", "3", "0 0 1")
EARLY_EXIT = case("thread_paths/exit_by_assignment", "4 1", "0 1 5")
CONDITIONAL_STEP = case("nest_loops/step_under_else", "90", "2 3 3 5")
CHANGED_MAXIMUM = (
    "jftt",
    """PROGRAM IS i, x, best, t[9] IN
      REPEAT
        READ i; READ x; best := t[i];
        IF x > best THEN best := x; ENDIF
        t[i] := best; WRITE best;
      UNTIL x = 0;
    END""",
    "1 4 1 0",
    "4 4",
)
BUBBLE = case("reuse_elements/bubble", "0", "9 9 9 9")

ENDS = [
    (thresholds, "HANDED_OVER", LLAMA),
    (thresholds, "COMPARED_STORES", NEIGHBOURS),
    (thresholds, "RANGE_WALKS", TESTED_AT_END),
    (thresholds, "RANGE_SEARCH_DEPTH", TESTED_AT_END),
    (thresholds, "RANGE_SEARCH_WIDTH", TESTED_AT_END),
    (thresholds, "RANGE_GUESSED_EDGES", TESTED_AT_END),
    (thresholds, "THREADED_QUADS", case("thread_jumps/flag_set_on_each_side", "1", "10")),
    (thresholds, "FUSED_DIVISION_SHARE", LOOPS),
    (thresholds, "LOOP_HEIGHT", LOOPS),
    (thresholds, "ROTATED_TEST_QUADS", LOOPS),
    (thresholds, "VERSIONED_LOOP_QUADS", LOOPS),
    (thresholds, "VERSIONED_ROUTINE_QUADS", LOOPS),
    (thresholds, "QUADS_PER_HOISTED_CHECK", LOOPS),
    (thresholds, "SPECULATED_DEGREE", LOOPS),
    (thresholds, "LOOP_PROMOTED_CELLS", LOOPS),
    (thresholds, "LOOP_PROMOTION_ACCESSES", LOOPS),
    (thresholds, "CARRIED_LOADS", LOOPS),
    (thresholds, "CARRYING_ACCESSES", LOOPS),
    (thresholds, "RUNNING_VARIABLES", LOOPS),
    (thresholds, "CHEAP_FACTOR", LOOPS),
    (thresholds, "THREADED_EXIT_QUADS", EARLY_EXIT),
    (thresholds, "THREADING_SWEEPS", EARLY_EXIT),
    (thresholds, "NESTED_LOOPS", CONDITIONAL_STEP),
    (thresholds, "POLYNOMIAL_TERMS", BUBBLE),
    (thresholds, "POLYNOMIAL_DEPTH", BUBBLE),
    (thresholds, "ELEMENT_SEARCH_BLOCKS", BUBBLE),
    (thresholds, "REUSED_ELEMENTS", BUBBLE),
    (thresholds, "ELEMENT_REGISTERS", BUBBLE),
    (thresholds, "SUNK_STORES", case("sink_stores/running_sum", "3", "3")),
    (thresholds, "STORING_EDGES", CHANGED_MAXIMUM),
    (thresholds, "FOLDED_BITS", LONG_NUMBERS),
    (thresholds, "INTERVAL_BITS", LONG_NUMBERS),
    (lowering, "STATIC_ARRAY_ELEMENTS", LLAMA),
    (lowering, "COMPARISONS_IN_A_ROW", LLAMA),
    (lowering, "UNTAGGED_CONSTANTS", LLAMA),
]


def optimised(language, source):
    module = read_module(toolkit.compile(source, language, target="interp").ir)
    to_ssa(module)
    run_passes(module, OPTIMISE, Profile(slow_multiplication=True), verifying)
    return module


@pytest.mark.parametrize(("package", "name", "program"), ENDS, ids=[name for _, name, _ in ENDS])
def test_both_sides_of_a_threshold(package, name, program, monkeypatch):
    threshold = getattr(package, name)
    language, source, given, wanted = program
    if program not in (BUBBLE, CHANGED_MAXIMUM):  # reuse-elements would make up for what other passes leave
        monkeypatch.setattr(thresholds.ELEMENT_SEARCH_BLOCKS, "value", 0)
    codes = []
    for value in (threshold.least, threshold.most):
        monkeypatch.setattr(threshold, "value", value)
        module = optimised(language, source)
        codes.append(print_module(module))
        output = io.BytesIO()
        assert not interpret(module, io.BytesIO(given.encode()), output, 100_000).error
        assert output.getvalue().decode().split() == wanted.split()
    assert codes[0] != codes[1]

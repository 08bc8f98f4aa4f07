"""That each optimisation happens, seen in what the code executes."""

import collections
import itertools
import math

import pytest

import toolkit
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers


class Compiled:
    def __init__(self, declarations, body, procedures="", **options):
        source = f"{procedures} PROGRAM IS {declarations} IN {body} END"
        self.text = toolkit.compile(source, "jftt", target="vm", **options).code
        self.code = read_code(self.text)

    def run(self, *numbers, max_cost=10**7):
        written, self.outcome = simulate_numbers(self.code, numbers, max_cost)
        self.work = self.outcome.cost - self.outcome.io_cost
        self.executed = collections.Counter()
        for instruction, count in zip(self.code.instructions, self.outcome.counts, strict=True):
            self.executed[instruction.mnemonic] += count
        return None if self.outcome.failure else written


def name(number):
    return "v" + "".join(chr(ord("a") + int(digit)) for digit in str(number))


def test_values_unused_in_a_loop_are_spilled_outside_it():
    idle = [name(i) for i in range(10)]
    program = Compiled(
        f"{', '.join(idle)}, n, s",
        "".join(f"READ {v};" for v in idle)
        + "READ n; s := 0; WHILE n > 0 DO s := s + n; WRITE s; n := n - 1; ENDWHILE "
        + "".join(f"WRITE {v};" for v in idle),
    )
    assert program.run(*range(10), 100)[-11:] == [5050, *range(10)]
    assert program.executed["LOAD"] == program.executed["STORE"] <= 5


def test_a_comparison_with_a_constant_needs_no_subtraction():
    program = Compiled("x", "READ x; IF x >= 96 THEN WRITE x; ENDIF")
    assert [program.run(x) for x in (95, 96)] == [[], [96]]
    assert program.executed["SUB"] == 0


def test_a_guarded_subtraction_reuses_its_guard():
    program = Compiled("x, y", "READ x; READ y; IF x >= y THEN x := x - y; WRITE x; ELSE WRITE y; ENDIF")
    assert [program.run(*pair) for pair in ((4, 9), (4, 4), (9, 4))] == [[9], [0], [5]]
    assert program.executed["SUB"] == 1


def test_arrays_are_indexed_without_additions():
    program = Compiled(
        "s[1000000000], t[1000000000], i, j", "READ i; READ j; READ s[i]; READ t[i]; WRITE s[j]; WRITE t[j];"
    )
    assert program.run(999999999, 999999999, 5, 6) == [5, 6]
    assert program.executed["ADD"] == 0
    assert len(program.code.instructions) < 30


def test_quotient_and_remainder_share_one_loop():
    both = Compiled("x, y, z", "READ x; READ y; z := x / y; WRITE z; z := x % y; WRITE z;")
    one = Compiled("x, y, z", "READ x; READ y; z := x / y; WRITE z;")
    assert both.run(10**30, 7) == [*one.run(10**30, 7), 10**30 % 7]
    assert both.work < one.work + 10


def test_many_cold_products_share_one_loop():
    program = Compiled("x, y", "READ x;" + "READ y; x := x * y; " * 20 + "WRITE x;")
    assert program.run(*range(1, 22)) == [math.factorial(21)]
    assert len(program.code.instructions) < 20 * 12


def test_a_call_keeps_its_return_address_and_the_callers_values_in_registers():
    program = Compiled(
        "x, y", "READ y; show(x); show(x); WRITE y;", "PROCEDURE show(x) IS IN WRITE 7; END", optimise=False
    )
    assert program.run(3) == [7, 7, 3]
    assert program.executed["JUMPR"] == 2
    assert program.executed["LOAD"] == 0


def test_a_chain_of_sums_becomes_one_product():
    program = Compiled("x, y, z", "READ x; y := x + 1;" + "z := x + y; x := y; y := z;" * 30 + "WRITE z;")
    assert program.run(5) == [2178309 * 5 + 1346269]
    assert program.executed["ADD"] + program.executed["SUB"] < 12


def test_a_counter_that_only_bounds_its_loop_counts_down():
    program = Compiled("i, n, x", "READ n; READ i; REPEAT READ x; WRITE x; i := i + 2; UNTIL i > n;")
    for n, start in [(0, 0), (3, 9), (4, 0), (5, 0), (40, 1)]:
        assert program.run(n, start, *range(30)) == [*range(max(1, len(range(start, n + 1, 2))))]
    assert program.executed["SUB"] == 1


@pytest.mark.parametrize(("comparison", "slack"), [(">=", 0), (">", 1)])
def test_repeated_subtraction_skips_ahead(comparison, slack):
    program = Compiled(
        "x, y, q",
        f"READ x; READ y; q := 0; WHILE x {comparison} y DO x := x - y; q := q + 3; ENDWHILE WRITE q; WRITE x;",
    )
    for x, y in [*itertools.product(range(1, 40), range(1, 6)), (10**30, 7)]:
        rounds = (x - slack) // y
        assert program.run(x, y) == [3 * rounds, x - rounds * y]
    assert program.work < 2000
    assert program.run(50, 0, max_cost=10**4) is None, "subtracting 0 never ends"


@pytest.mark.parametrize("order", [*itertools.permutations(["c := a - b;", "d := b - a;", "e := n + 1;"])])
def test_several_repeated_subtractions_may_share_a_block(order):
    program = Compiled(
        "a, b, c, d, e, n",
        f"""READ a; READ b; n := 0;
            WHILE a != b DO {"".join(order)} IF a > b THEN a := c; ELSE b := d; ENDIF n := e; ENDWHILE
            WRITE a; WRITE n;""",
    )
    assert program.run(1071, 462) == [21, 11]
    assert program.run(1, 10**20) == program.run(10**20, 1) == [1, 10**20 - 1]


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("squarings", [7, 8, 11, 12, 13])
@pytest.mark.parametrize("product", ["b * x", "x * b"])
@pytest.mark.parametrize("modulus", [2, 16, 17])
def test_a_short_factor_times_a_long_constant(optimise, squarings, product, modulus):
    body = f"x := 3; {'x := x * x;' * squarings} READ b; b := b % {modulus}; x := {product}; WRITE x;"
    program = Compiled("x, b", body, optimise=optimise)
    for b in (0, 1, 15):
        assert program.run(b) == [b % modulus * 3**2**squarings]


def test_repeated_subtraction_with_output_is_left_alone():
    program = Compiled("x, y", "READ x; READ y; WHILE x >= y DO x := x - y; WRITE x; ENDWHILE")
    assert program.run(100, 7) == [*range(93, 0, -7)]


@pytest.mark.parametrize("stride", [1, 2, 3])
def test_division_by_a_counter_builds_on_the_last_quotient(stride):
    program = Compiled(
        "n, d, end, q, r",
        f"""READ n; READ d; READ end;
            WHILE d < end DO
              q := n / d; r := n % d; WRITE q; WRITE r;
              IF r = 5 THEN n := n + q; ENDIF
              d := d + {stride};
            ENDWHILE""",
    )
    for n, start, end in [(0, 0, 9), (50, 0, 80), (5000, 1, 300), (10**12 + 39, 10**6, 10**6 + 100 * stride)]:
        written, expected = program.run(n, start, end), []
        for d in range(start, end, stride):
            expected += divmod(n, d) if d else (0, 0)
            n += expected[-2] if expected[-1] == 5 else 0
        assert written == expected
    assert program.work < 100 * 150, "a whole division of this length costs 300"


def test_hundreds_of_variables_across_hundreds_of_blocks():
    count = 150
    names = [name(i) for i in range(count)]
    tests = "".join(
        f"IF {names[i]} > {names[i - 7]} THEN {names[i - 3]} := {names[i]} + 1; ENDIF " for i in range(count)
    )
    program = Compiled(
        ", ".join(names), "".join(f"READ {v};" for v in names) + tests + "".join(f"WRITE {v};" for v in names)
    )
    values = [i * 37 % 101 for i in range(count)]
    written = program.run(*values)
    for i in range(count):
        if values[i] > values[i - 7]:
            values[i - 3] = values[i] + 1
    assert written == values


def test_debug_comments_quote_source_lines_and_change_no_instruction():
    body = "\nREAD x; # \x1b[31m\u2028HALT\nx := x + x;\nWRITE x;\n"
    plain, commented = Compiled("x", body), Compiled("x", body, debug=True)
    assert [line[:2] for line in plain.code.instructions] == [line[:2] for line in commented.code.instructions]
    assert commented.code.source_lines[3] == "x := x + x;"
    assert "\x1b" not in commented.text
    assert "#" not in plain.text


def test_arrays_beyond_the_machines_memory_are_refused():
    quads = """
        global @t: [4611686018427387906 x nat]
        routine @main() {
        start:
          %i: nat = call read_nat
          %p: ptr = element nat, @t, %i
          %x: nat = load %p
          call write_nat, %x
          return
        }"""
    (diagnostic,) = toolkit.compile(quads, "ir", target="vm", optimise=False).diagnostics
    assert "2^62" in diagnostic.message

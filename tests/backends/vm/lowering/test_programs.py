"""What users of the four languages see on the VM."""

import subprocess
import sys

import pytest

import toolkit
from runtime.vm import c_engine, python_engine
from runtime.vm.engine import LEFT_PROGRAM
from runtime.vm.machine import TEXT_IO_HEADER
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

LEVELS = pytest.mark.parametrize("optimise", [False, True])
QUOTIENT = "void main(void) {\n int a; a = input(); output(a);\n output(100 / a); }"


def on_vm(source, language, **options):
    return toolkit.compile(source, language, target="vm", **options)


@LEVELS
def test_a_failure_writes_its_message_and_leaves_the_program(optimise):
    code = on_vm(QUOTIENT, "cminus", name="πηλίκο.cm", optimise=optimise).code
    written, outcome = simulate_numbers(read_code(code), [*b"0", 256])
    assert code.startswith(TEXT_IO_HEADER + "\n")
    assert bytes(written).decode() == "0\nπηλίκο.cm:3: runtime error: division by zero\n"
    assert outcome.failure.reason == LEFT_PROGRAM


@LEVELS
def test_numbers_go_straight_to_read_and_write(optimise):
    code = read_code(on_vm(QUOTIENT, "cminus", optimise=optimise, vm_io="numbers").code)
    assert not code.text_io
    assert simulate_numbers(code, [7])[0] == [7, 14]
    assert simulate_numbers(code, [2**33 - 7])[0] == [2**32 - 7, 2**32 - 14]
    written, outcome = simulate_numbers(code, [0])
    assert (written, outcome.failure.reason) == ([0], LEFT_PROGRAM)


def test_numbers_cannot_carry_text():
    [error] = on_vm("program p;\nbegin writeInteger(1);\nwriteChar('x') end.", "pcl", vm_io="numbers").diagnostics
    assert (error.line, "only integers" in error.message) == (3, True)


def test_an_unchecked_division_by_zero_ends():
    code = read_code(on_vm(QUOTIENT, "cminus", checks=False, vm_io="numbers").code)
    assert simulate_numbers(code, [0], max_cost=10**5)[1].failure is None


@LEVELS
def test_reals_that_are_only_declared(optimise):
    source = "program p; var x: real; a: array [20] of real; begin writeInteger(4) end."
    assert on_vm(source, "pcl", optimise=optimise).run().stdout == b"4"


HUGE = {
    "global, through a parameter": (
        "cminus",
        """int a[100000000]; int small[3];
           int bump(int v[], int i) { if (i < 0) return bump(v, 0 - i); v[i] = v[i] + 1; return v[i]; }
           void main(void) { int i; i = input();
               output(bump(a, i)); output(bump(a, i)); output(a[i + 1]); output(a[0]); output(bump(small, 1)); }""",
        "1 2 0 0 1",
    ),
    "block, entered again": (
        "cminus",
        """int kept[9000000];
           void main(void) { int i; int n; i = input(); n = 0;
               while (n < 3) { int a[100000000];
                   output(a[i] + a[n]); a[i] = 5; kept[n * 99] = 2; a[n + 1] = 6; n = n + 1; output(a[i]); }
               output(kept[0] + kept[99] + kept[198] + kept[i / 100]); }""",
        "0 5 0 5 0 5 6",
    ),
    "recursive routine": (
        "cminus",
        """void f(int i, int n) { int a[100000000]; a[i] = a[i] + n; if (n > 1) f(i, n - 1); output(a[i]); }
           void main(void) { int i; i = input(); f(i, 2); f(i, 1); }""",
        "1 2 1",
    ),
    "heap": (
        "tony",
        """def main(): int[] a int i
             a := new int[100000000] i := geti() a[i] := 8 puti(a[i]) putc(' ') puti(a[i - 1])
           end""",
        "8 0",
    ),
    "rows copied whole": (
        "pcl",
        """program p; var a: array [1000000] of array [100] of integer; row: array [100] of integer; i: integer;
           begin i := readInteger() div 100; row[99] := 3; a[i] := row; row := a[i - 1];
             writeInteger(a[i][99]); writeChar(' '); writeInteger(row[99]) end.""",
        "3 0",
    ),
}


@LEVELS
@pytest.mark.parametrize("case", HUGE)
def test_a_huge_array_reads_as_zero_and_costs_what_is_touched(case, optimise):
    language, source, expected = HUGE[case]
    code = read_code(on_vm(source, language, optimise=optimise).code)
    written, outcome = simulate_numbers(code, b"87654321\n", max_cost=200_000)
    assert (bytes(written).decode().split(), outcome.failure) == (expected.split(), None)


@LEVELS
def test_each_call_gives_the_pages_of_its_huge_array_back(optimise, monkeypatch):
    for engine in (c_engine, python_engine):
        monkeypatch.setattr(engine, "MOST_CELLS", 4096)
    source = """
        int shared[9000000];
        int visit(int depth, int at) {
            int own[9000000]; int below;
            below = own[at] + shared[at];
            own[at] = depth; shared[at] = 1;
            if (depth > 0) below = below + visit(depth - 1, at);
            return below + own[at];
        }
        void main(void) {
            int i; int at; int sum;
            i = input(); at = input(); sum = 0;
            while (i > 0) { sum = sum + visit(3, at); i = i - 1; }
            output(sum);
        }"""
    assert on_vm(source, "cminus", optimise=optimise).run("200 8999999").stdout == b"%d\n" % (200 * (6 + 4) - 1)


def test_a_callers_frame_survives_on_the_way_to_an_error():
    source = """
        routine @show(%cell: ptr, %depth: i32) {
        start:
          %deeper: bool = gt %depth, 0
          branch %deeper, again, done
        again:
          %less: i32 = sub %depth, 1
          call @show, %cell, %less
          %x: i32 = load %cell
          call write_int_line, %x
          jump done
        done:
          return
        }
        routine @check(%cell: ptr, %bad: bool) {
        start:
          branch %bad, fail, done
        fail:
          call @show, %cell, 3:i32
          trap "bad"
        done:
          return
        }
        routine @walk(%depth: i32) {
          slot &own: i32
        start:
          store &own, 77:i32
          %bad: bool = eq %depth, 0
          call @check, &own, %bad
          %less: i32 = sub %depth, 1
          call @walk, %less
          return
        }
        routine @main() {
        start:
          call @walk, 1:i32
          return
        }
    """
    assert on_vm(source, "ir", optimise=False).run("").stdout == b"77\n" * 3


def test_an_array_too_large_to_clear_is_out_of_memory():
    source = "program p; var a: ^array of integer;\nbegin new [readInteger()] a; writeInteger(a^[0]) end."
    assert on_vm(source, "pcl", name="p").run(str(2**40)).stderr == b"p:2: runtime error: out of memory\n"


@LEVELS
def test_a_constant_index_may_be_negative(optimise):
    source = """
        global @a: [3 x i32] = -5:i32, 6:i32, 7:i32
        routine @main() {
        start:
          %i: i32 = call read_i32
          %p: ptr = element i32, @a, %i
          %q: ptr = element i32, %p, -2:i32
          %x: i32 = load %q
          call write_int_line, %x
          return
        }
    """
    assert on_vm(source, "ir", optimise=optimise).run("2").stdout == b"-5\n"


def test_a_program_of_naturals_imports_none_of_this():
    script = (
        "import sys, toolkit\n"
        "assert toolkit.compile('PROGRAM IS x, t[9] IN READ x; t[x] := x / 3; WRITE t[2]; END', 'jftt').ok\n"
        "print('backends.vm.generator' in sys.modules, 'backends.vm.lowering' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b"True False\n"

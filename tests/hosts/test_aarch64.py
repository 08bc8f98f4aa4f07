"""The suites and the regression programs on AArch64 Linux, through a cross compiler and qemu-user."""

import re
import subprocess
from pathlib import Path

import pytest

import toolkit
from conformance.cases import BUNDLED, bundled_languages, load_suite
from conformance.judge import judge
from conformance.process import Limits
from conformance.selection import Criteria
from toolkit import registry
from toolkit.testing import OurCompiler

pytestmark = pytest.mark.aarch64
levels = pytest.mark.parametrize("optimise", [False, True], ids=["O0", "O"])

QEMU = "qemu-aarch64 -L /usr/aarch64-linux-gnu"
LIMITS = Limits(seconds=240, memory_megabytes=4096)
ELF_AARCH64 = 183
COLLECTED_LANGUAGES = ("llama", "tony")
CASES = [
    case
    for language in bundled_languages()
    for case in load_suite(BUNDLED / language, language, registry.EXTENSIONS)
    if case.kind != "reject" and "llvm" not in case.skips
]
REGRESSIONS = [
    source
    for source in sorted((Path(__file__).parents[1] / "regressions/programs").glob("*"))
    if source.suffix in registry.EXTENSIONS and not source.name.startswith("vm_")
]

# The numbers are reachable only from a huge array, of which the collector scans just the pages that were written.
HUGE_ROOTS = """
PROCEDURE scatter(n) IS local[3000000], i, big IN
  i := 0;
  WHILE i < 3000000 DO local[i] := n + i; i := i + 100003; ENDWHILE
  i := 0;
  WHILE i < 300000 DO big := n - i; i := i + 1; ENDWHILE
  i := 0;
  WHILE i < 3000000 DO big := big + local[i]; i := i + 100003; ENDWHILE
  n := big;
END
PROGRAM IS n IN READ n; scatter(n); WRITE n; END
"""


@pytest.fixture(autouse=True)
def cross_tools(monkeypatch):
    monkeypatch.setenv("CC", "aarch64-linux-gnu-gcc")
    monkeypatch.setenv("TOOLKIT_TRIPLE", "aarch64-unknown-linux-gnu")
    monkeypatch.setenv("TOOLKIT_EMULATOR", QEMU)


def assert_passes(case, optimise):
    result = judge(case, OurCompiler("llvm", optimise, LIMITS), Criteria())
    assert result.status == "passed", f"{case.source}: {result.reason}\n{result.detail}"


def test_a_product_is_for_aarch64(tmp_path):
    toolkit.compile("void main(void) { output(42); }", "cminus", target="llvm").write(tmp_path / "program")
    assert int.from_bytes((tmp_path / "program").read_bytes()[18:20], "little") == ELF_AARCH64
    assert subprocess.run([*QEMU.split(), tmp_path / "program"], capture_output=True).stdout == b"42\n"


@levels
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_suite_case(case, optimise):
    assert_passes(case, optimise)


@pytest.mark.parametrize("case", [c for c in CASES if c.language in COLLECTED_LANGUAGES], ids=lambda case: case.name)
def test_collecting_at_every_allocation_loses_no_register(case, monkeypatch):
    monkeypatch.setenv("TOOLKIT_GC_STRESS", "1")
    assert_passes(case, optimise=True)


@levels
@pytest.mark.parametrize("source", REGRESSIONS, ids=lambda source: source.stem)
def test_regression_program(source, optimise):
    language = registry.EXTENSIONS[source.suffix]
    compiled = toolkit.compile(source.read_bytes(), language, target="llvm", optimise=optimise)
    run = compiled.run(source.with_suffix(".in").read_bytes())
    assert (run.status, run.stdout) == (0, source.with_suffix(".out").read_bytes()), run.stderr


def run_program(source, language, given, **options):
    return toolkit.compile(source, language, name="p", target="llvm", **options).run(given)[:3]


@pytest.mark.parametrize("page_bytes", [4096, 16384, 65536])
def test_programs_with_every_size_of_page(page_bytes, monkeypatch):
    monkeypatch.setenv("TOOLKIT_EMULATOR", f"{QEMU} -p {page_bytes}")
    number = 2**70
    total = number - 299_999 + sum(number + index for index in range(0, 3_000_000, 100_003))
    assert run_program(HUGE_ROOTS, "jftt", str(number)) == (0, b"%d\n" % total, b"")
    endless = "\nint f(int n) { int a[50000]; a[n] = n; return f(n + 1) / 2 + a[n / 2]; }\nvoid main(void) { f(0); }"
    status, output, report = run_program(endless, "cminus", "")
    assert (status, output) == (1, b"")
    assert re.fullmatch(
        rb"p:2: runtime error: stack overflow\n  in f\n  called from f at p:2\n"
        rb"  \.\.\. the line above, \d+ more times\n  called from main at p:3\n",
        report,
    )


@levels
def test_a_product_of_reals_is_rounded_before_it_is_added(optimise):
    source = "let main = let x = read_float () in let y = read_float () in print_bool (x *. x -. y = 0.0)"
    assert run_program(source, "llama", f"0.1 {0.1 * 0.1!r}", optimise=optimise) == (0, b"true", b"")


def test_a_signal_names_its_routine():
    source = "program p;\nvar q : ^integer;\nprocedure r(); begin q^ := 1 end;\nbegin q := nil; r() end."
    report = b"p:3: runtime error: nil dereference\n  in r\n  called from p at p:4\n"
    assert run_program(source, "pcl", "", checks=False) == (1, b"", report)


def test_an_error_in_the_library_has_its_values_and_callers():
    source = 'let mutable s[3]\nlet put t = strcpy s t; 1\nlet twice t = 2 * put t\nlet main = twice "four"'
    assert run_program(source, "llama", "")[2].decode().splitlines() == [
        "p:2: runtime error: index out of range",
        "  index 4 is outside the bounds 0..2, where the string's '\\0' would go",
        "  in put",
        "  called from twice at p:3",
        "  called from program at p:4",
    ]


@pytest.mark.parametrize("page_bytes", [4096, 65536])
def test_a_huge_array_starts_as_zeros_in_used_memory(page_bytes, monkeypatch):
    monkeypatch.setenv("TOOLKIT_EMULATOR", f"{QEMU} -p {page_bytes}")
    source = """
        def main():
          int[] a
          int round, i, total
          for round := 0; round < 8; round := round + 1:
            a := new int[5000000]
            for i := 0; i < 5000000; i := i + 999: total := total + a[i] a[i] := 1 end
          end
          puti(total)
        end"""
    assert run_program(source, "tony", "") == (0, b"0", b"")

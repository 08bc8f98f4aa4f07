import doctest
import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import toolkit

SQUARE = "program square; var n : integer; begin n := readInteger(); writeInteger(n * n) end."


@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm", "interp"])
def test_a_compilation_runs_any_number_of_times(target):
    compiled = toolkit.compile(SQUARE, "pcl", target=target)
    assert (compiled.ok, compiled.diagnostics, compiled.target) == (True, [], target)
    assert [compiled.run(given)[:3] for given in ("12", b"3")] == [(0, b"144", b""), (0, b"9", b"")]
    assert (compiled.run("1").cost is not None) == (target == "vm")


def test_every_stage_is_there_in_any_order(tmp_path):
    compiled = toolkit.compile(SQUARE.encode("utf-16"), "pcl", target="llvm")
    compiled.write(tmp_path / "square")
    assert subprocess.run([tmp_path / "square"], input=b"5", capture_output=True).stdout == b"25"
    assert "mul" in compiled.code and "mul" in compiled.llvm and "*, n, n, $" in compiled.quads
    assert toolkit.compile(compiled.ir, "ir", target="interp").run("6").stdout == b"36"


def test_a_wrong_program_gives_diagnostics_and_no_code():
    compiled = toolkit.compile("program p;\nbegin x := 1 end.", "pcl", name="p.pcl")
    [error] = compiled.diagnostics
    assert not compiled.ok and error[:6] == ("error", "sema", 2, 7, 2, 8)
    assert error.text.startswith(f"p.pcl:2:7: error: {error.message}\n")
    with pytest.raises(toolkit.CompileError, match="p.pcl:2:7: error"):
        compiled.run()


def test_what_a_target_lacks_is_a_diagnostic():
    source = "program p; begin\nwriteReal(readReal()) end."
    assert toolkit.check(source, "pcl").ok
    [error] = toolkit.compile(source, "pcl", target="vm", vm_io="numbers").diagnostics
    assert error.line == 2 and "only integers" in error.message


@pytest.mark.parametrize("wrong", [{"language": "cobol"}, {"target": "z80"}, {"cpu": "486"}, {"passes": ["magic"]}])
def test_a_wrong_option_raises(wrong):
    with pytest.raises(toolkit.UsageError, match="unknown .*; choose from"):
        toolkit.compile(SQUARE, **{"language": "pcl"} | wrong)


def test_threads_may_compile_deep_programs_and_the_interpreter_is_left_as_it_was():
    def settings():
        return sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.isenabled()

    def run(depth):
        return toolkit.compile(
            f"let main = print_int ({'1 + (' * depth}0{')' * depth})", "llama", target="interp"
        ).run()

    before = settings()
    with ThreadPoolExecutor(2) as pool:
        assert [ran.stdout for ran in pool.map(run, (2000, 2001, 2002))] == [b"2000", b"2001", b"2002"]
    assert settings() == before


def test_every_public_name_exists():
    assert all(getattr(toolkit, name) for name in toolkit.__all__)
    assert {"pcl", "jftt", "ir"} <= set(toolkit.languages()) and "interp" in toolkit.targets()


def test_the_documented_examples_hold():
    manual = (Path(__file__).parents[2] / "docs/command-line.md").read_text().replace("```", "")
    for text in (toolkit.__doc__, manual):
        failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0))
        assert attempted and not failed

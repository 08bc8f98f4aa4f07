"""What the LLVM backend tells LLVM, and what must show in the code that comes back."""

import re
import subprocess

import pytest

import toolkit
from backends.llvm import thresholds
from backends.llvm.compiler import Compiler
from backends.llvm.isolation import isolated
from benchmarks.catalogue import FOLDER
from ir import pipeline


def compile_to_llvm(source, language, **options):
    return toolkit.compile(source, language, target="llvm", **options)


def test_only_what_the_library_needs_is_exported():
    source = "int total; int printf(int n) { return n; } void main(void) { total = printf(input()); output(total); }"
    text = compile_to_llvm(source, "cminus").llvm
    exported = re.findall(r"^(?:define dso_local \w+ @(\w+)|@(\w+) = dso_local)", text, re.MULTILINE)
    for_callers = {"tk_call_sites", "tk_call_site_count", "tk_routine_names"}
    assert set(map("".join, exported)) == {"tk_main", "tk_roots", "tk_source_name", *for_callers}


@pytest.mark.parametrize("optimise", [False, True])
def test_the_assembly_file_is_accepted_by_gnu_as(tmp_path, optimise):
    source = 'let rax offset = offset *. 2.0\nlet main = print_float (rax (read_float ())); print_string "\\"α\\n"'
    compilation = compile_to_llvm(source, "llama", name='a "b"\n\\ α.lla', optimise=optimise, debug=True)
    assert compilation.run("2").stdout.decode() == '4.000000"α\n'
    subprocess.run(["as", "-o", tmp_path / "code.o"], input=compilation.code.encode(), check=True)


@pytest.mark.parametrize("checks", [False, True])
def test_a_loop_over_a_row_is_vectorised(checks):
    source = """int a[10000]; int b[10000];
        void main(void) {
            int i; int n; int row; n = input(); row = input(); b[n] = row; i = 0;
            while (i < n) { a[row + i] = a[row + i] + b[i]; i = i + 1; }
            output(a[input()]);
        }"""
    assert re.search(r"add <\d+ x i32>", compile_to_llvm(source, "cminus", optimise=True, checks=checks).llvm)


def test_reals_are_not_fused_even_for_the_host():
    source = "let main = let x = read_float () in print_bool (x *. x -. read_float () = 0.0)"
    x = 1 + 2**-30  # its square is rounded, which a fused operation would not do
    assert compile_to_llvm(source, "llama", optimise=True, cpu="native").run(f"{x!r} {x * x!r}").stdout == b"true"


def test_allocation_and_characters_are_inline():
    source = "def f ():\n list[char] l\n for skip; getb(); skip: l := getc() # l end\n putc(head(tail(l)))\nend"
    compilation = compile_to_llvm(source, "tony", optimise=True)
    assert "@tk_new" not in compilation.llvm and "tk_runs" in compilation.code and "tk_output" in compilation.code
    assert compilation.run("1a1b0").stdout == b"a"


@pytest.mark.parametrize("optimise", [False, True])
def test_tail_calls_between_signatures_with_many_arguments(optimise):
    words, reals = " ".join(f"w{i}" for i in range(9)), " ".join(f"r{i}" for i in range(10))
    source = f"""
        let rec few n total = if n = 0 then total else many n total 1 2 3 4 5 6 7 8 9 {" ".join(["0.5"] * 9)} 2.0
        and many n total {words} {reals} =
          if r0 +. r9 = 2.5 then
            (let next = if n mod 2 = 0 then few else other in next (n - 1) (total + w8 - w7))
          else 0
        and other n total = few n total
        let main = print_int (few (read_int ()) 0)"""
    compilation = compile_to_llvm(source, "llama", optimise=optimise, passes=[])
    assert compilation.run("50000000").stdout == b"50000000"


def test_a_very_long_block_is_left_as_it_is():
    source = "void main(void) { int a; a = input();" + "a = a * a + 1;" * 900 + "output(a); }"
    expected = 3
    for _ in range(900):
        expected = (expected * expected + 1 + 2**31) % 2**32 - 2**31
    compilation = compile_to_llvm(source, "cminus", optimise=True)
    assert "optnone" in compilation.llvm and compilation.run("3").stdout == b"%d\n" % expected


TWO_DEPTHS = """int a[100];
    void main(void) {
        int i; int n;
        n = input(); i = 0; while (i < n) { a[i] = a[i] + 1111; i = i + 1; }
        while (input()) { n = input(); i = 0; while (i < n) { a[i] = a[i] + 2222; i = i + 1; } }
        output(a[input()]);
    }"""


@pytest.mark.parametrize("debug", [False, True])
def test_of_too_many_loops_the_deepest_is_vectorised(monkeypatch, debug):
    def vectorised():
        compilation = compile_to_llvm(TWO_DEPTHS, "cminus", optimise=True, debug=debug)
        assert compilation.run("50 1 40 1 30 0 35").stdout == b"3333\n"
        return set(re.findall(r"add <\d+ x i32> .*i32 (1111|2222)", compilation.llvm))

    assert vectorised() == {"1111", "2222"}
    monkeypatch.setattr(thresholds.EXPANDED_LOOPS, "value", 1)
    assert vectorised() == {"2222"}


def test_the_limit_on_loops_is_for_each_routine(monkeypatch):
    monkeypatch.setattr(thresholds.EXPANDED_LOOPS, "value", 1)
    source = """int a[100];
        void flat(int n) { int i; i = 0; while (i < n) { a[i] = a[i] + 1111; i = i + 1; } }
        void deep(int n) { int i; i = 0; while (i < n) { a[i] = a[i] + 2222; i = i + 1; } }
        void main(void) { flat(input()); while (input()) deep(input()); output(a[input()]); }"""
    text = compile_to_llvm(source, "cminus", optimise=True, checks=False, passes=[]).llvm
    assert set(re.findall(r"add <\d+ x i32> .*i32 (1111|2222)", text)) == {"1111", "2222"}


@pytest.mark.parametrize(
    ("condition", "guarded"),
    [("b > 0", False), ("b < 0 - 1", False), ("b < 0", True), ("a > 0 - 2147483647 - 1", False)],
)
def test_a_division_is_guarded_only_if_it_can_overflow(condition, guarded):
    source = f"void main(void) {{ int a; int b; a = input(); b = input(); if ({condition}) output(a / b); }}"
    compilation = compile_to_llvm(source, "cminus", optimise=True)
    assert ("select" in compilation.llvm) == guarded
    assert compilation.run("-2147483648 -1").stdout == (b"-2147483648\n" if guarded else b"")


@pytest.mark.parametrize(("dividend", "narrow"), [("readInteger()", True), ("readInteger() * readInteger()", False)])
def test_a_division_has_a_path_in_32_bits_unless_it_is_of_a_product(dividend, narrow):
    source = f"program p; begin writeInteger({dividend} mod readInteger()) end."
    assert bool(re.search(r"\tdiv\t(e\w\w|r\d+d)\n", compile_to_llvm(source, "pcl", optimise=True).code)) == narrow


def instructions(compilation, folder):
    """With their addresses and bytes. The two ways pad with different forms of `nop`."""
    compilation.write(folder / "program")
    command = ["objdump", "-d", "--wide", "-jtk_code", "program"]
    listing = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    return [line for line in listing.splitlines() if "\t" in line and not re.search(r"nop|xchg +%ax,%ax", line)]


@pytest.mark.parametrize("name", ["pcl/orbits.pcl", "llama/closures.lla", "jftt/powers.imp"])
def test_the_assembler_makes_what_the_code_generator_would(monkeypatch, tmp_path, name):
    source = (FOLDER / name).read_text()
    language = name.partition("/")[0]
    monkeypatch.setattr(thresholds.ASSEMBLED_LINES, "value", 10**9)
    direct = compile_to_llvm(source, language, optimise=True)
    monkeypatch.setattr(thresholds.ASSEMBLED_LINES, "value", direct.llvm.count("\n"))
    monkeypatch.setattr(
        Compiler, "_object_from", lambda self, assembly, text: isolated(lambda: self._assemble(assembly))
    )
    assembled = compile_to_llvm(source, language, optimise=True)
    monkeypatch.delattr(Compiler, "_assembly")
    assert assembled.code.count("\n") > 100
    assert instructions(assembled, tmp_path) == instructions(direct, tmp_path) != []


def test_assembly_that_llvm_cannot_read_back_does_no_harm(monkeypatch):
    monkeypatch.setattr(thresholds.ASSEMBLED_LINES, "value", 0)
    monkeypatch.setattr(Compiler, "_assembly", lambda self, text: "\tnonsense\n")
    assert compile_to_llvm("void main(void) { output(input()); }", "cminus", optimise=True).run("7").stdout == b"7\n"


@pytest.mark.parametrize(
    ("target", "language", "sinks"), [("llvm", "cminus", False), ("llvm", "jftt", True), ("x86-64", "cminus", True)]
)
def test_clean_up_that_llvm_repeats_is_left_to_it(monkeypatch, target, language, sinks):
    sources = {"cminus": "void main(void) { output(input()); }", "jftt": "PROGRAM IS a IN READ a; WRITE a; END"}
    ran = []
    monkeypatch.setattr(pipeline, "run_passes", lambda module, names, *_, **__: ran.extend(names))
    toolkit.compile(sources[language], language, target=target, optimise=True)
    assert ("sink" in ran) == sinks and ran.count("ranges") == pipeline.OPTIMISE.count("ranges")

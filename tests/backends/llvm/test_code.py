"""What the LLVM backend tells LLVM, and what must show in the code that comes back."""

import re
import subprocess

import pytest

import toolkit
from backends.llvm import thresholds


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
    void flat(int n) { int i; i = 0; while (i < n) { a[i] = a[i] + 1111; i = i + 1; } }
    void deep(int n) { int i; i = 0; while (i < n) { a[i] = a[i] + 2222; i = i + 1; } }
    void main(void) { flat(input()); while (input()) deep(input()); output(a[input()]); }"""


@pytest.mark.parametrize("debug", [False, True])
def test_of_too_many_loops_the_deepest_is_vectorised(monkeypatch, debug):
    def vectorised():
        compilation = compile_to_llvm(TWO_DEPTHS, "cminus", optimise=True, debug=debug)
        assert compilation.run("50 1 40 1 30 0 35").stdout == b"3333\n"
        return set(re.findall(r"add <\d+ x i32> .*i32 (1111|2222)", compilation.llvm))

    assert vectorised() == {"1111", "2222"}
    monkeypatch.setattr(thresholds.EXPANDED_LOOPS, "value", 1)
    assert vectorised() == {"2222"}


@pytest.mark.parametrize("debug", [False, True])
def test_past_the_budget_only_the_deepest_routine_goes_through_the_optimiser(monkeypatch, debug):
    monkeypatch.setattr(thresholds.OPTIMISED_QUADS, "value", 1)
    compilation = compile_to_llvm(TWO_DEPTHS, "cminus", optimise=True, checks=False, debug=debug, passes=[])
    assert compilation.run("50 1 40 1 30 0 35").stdout == b"3333\n"
    assert set(re.findall(r"add <\d+ x i32> .*i32 (1111|2222)", compilation.llvm)) == {"2222"}
    assert not re.search(r"^attributes .*optnone", compilation.llvm, re.MULTILINE)


@pytest.mark.parametrize("stress", ["", "1"])
def test_routines_that_are_passed_over_allocate_and_make_tail_calls(monkeypatch, stress):
    source = """type list = Nil | Cons of int list
        let rec build n rest = if n = 0 then rest else again (n - 1) (Cons n rest)
        and again n rest = build n rest
        let rec sum items total = match items with Nil -> total | Cons x rest -> sum rest (total + x) end
        let main = print_int (sum (build (read_int ()) Nil) 0); print_string " optnone \\"passed-over\\"" """
    monkeypatch.setattr(thresholds.OPTIMISED_QUADS, "value", 0)
    monkeypatch.setenv("TOOLKIT_GC_STRESS", stress)
    compilation = compile_to_llvm(source, "llama", optimise=True, passes=[])
    assert compilation.run("1000").stdout == b'500500 optnone "passed-over"'

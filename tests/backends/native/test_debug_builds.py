"""A program that is compiled with -g does what it does without."""

import resource
import subprocess

import toolkit
from frontends.common.source import Source
from ir.text.printer import print_module
from toolkit.driver import Driver, Settings

MEGABYTE = 1 << 20


def output_of(folder, target, language, source, megabytes=None):
    def limit():
        if megabytes:
            resource.setrlimit(resource.RLIMIT_AS, (megabytes * MEGABYTE, megabytes * MEGABYTE))

    toolkit.compile(source, language, target=target, debug=True).write(folder / "program")
    done = subprocess.run([folder / "program"], capture_output=True, text=True, timeout=60, preexec_fn=limit)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_recursion_a_million_deep(tmp_path, target):
    source = """
    let outer a b =
      let rec depth n = if n = 0 then 0 else let m = n - 1 in 1 + depth m in
      print_int (depth a); ()
    let main = outer 1000000 2.5
    """
    assert output_of(tmp_path, target, "llama", source) == "1000000"


def test_tail_calls_take_no_stack_and_closures_keep_nothing_more_alive(tmp_path, target):
    # Were each closure to keep the array and the closure that it can see, they would take 800 MB.
    source = """
    let rec even n = if n = 0 then true else let m = n - 1 in odd m
    and odd n = if n = 0 then false else even (n - 1)
    let rec chain n previous =
      let mutable garbage [100000] in
      let next u = u + n in
      garbage[n] := previous 0;
      if n = 0 then previous 0 else chain (n - 1) next
    let same u = u + 0
    let main = print_bool (even 20000000); print_int (chain 2000 same)
    """
    assert output_of(tmp_path, target, "llama", source, megabytes=256) == "true1"


def test_big_naturals_outlive_collections(tmp_path, target):
    source = """
    PROCEDURE fill(T t, n) IS i IN
      i := 0;
      REPEAT t[i] := n + i; i := i + 1; UNTIL i = 2000;
    END
    PROGRAM IS t[2000], n, i, x IN
      n := 4294967296; n := n * n;
      fill(t, n);
      t[7] := 7;
      i := 0;
      REPEAT x := n * n; i := i + 1; UNTIL i = 2000000;
      WRITE t[0]; WRITE t[7]; WRITE t[1999]; WRITE x;
    END
    """
    assert output_of(tmp_path, target, "jftt", source).split() == [str(n) for n in (2**64, 7, 2**64 + 1999, 2**128)]


def test_thousands_of_scopes_in_one_another(tmp_path, target):
    source = "let main =\n  let x = 0 in\n" + "  let x = x + 1 in\n" * 2000 + "  print_int x"
    assert output_of(tmp_path, target, "llama", source) == "2000"


def test_only_a_target_that_shows_variables_gets_quads_for_them():
    def quads(**settings):
        source = Source("int twice(int n) { return n + n; } void main(void) { output(twice(input())); }", "twice.cm")
        return print_module(Driver(source, "cminus", Settings(optimise=False, debug=True, **settings)).optimise())

    assert "store" in quads(target="llvm")
    assert "store" not in quads(target="llvm", lines_only=True) + quads(target="vm") + quads(target="interp")

"""What programs may ask of the heap and the stack, and how much memory that takes."""

import os
import subprocess
import sys
from typing import NamedTuple

import pytest

import toolkit

pytestmark = pytest.mark.parametrize("optimise", [False, True])

# The full sizes take a minute in all.
SCALES = pytest.mark.parametrize("divisor", [20, pytest.param(1, marks=pytest.mark.campaign)])

LLAMA_LISTS = """
type list = Nil | Cons of int list
let rec build n rest = if n = 0 then rest else build (n - 1) (Cons n rest)
let rec length l n = match l with Nil -> n | Cons first rest -> length rest (n + 1) end
let main =
  let kept = build (read_int ()) Nil in
  let mutable total in
  for i = 1 to read_int () do total := !total + length (build 1000 Nil) 0 done;
  print_int (length kept 0); print_char ' '; print_int !total
"""
TONY_LISTS = """
def main ():
  def list[int] build (int n):
    list[int] rest
    for skip; n > 0; n := n - 1: rest := n # rest end
    return rest
  end
  def int length (list[int] l):
    int n
    for skip; not nil?(l); l := tail(l): n := n + 1 end
    return n
  end
  list[int] kept
  int i, total
  kept := build(geti())
  for i := geti(); i > 0; i := i - 1: total := total + length(build(1000)) end
  puti(length(kept)) putc(' ') puti(total)
end
"""
LISTS = {"llama": LLAMA_LISTS, "tony": TONY_LISTS}
DEEP = """
int down(int n) { if (n == 0) return 0; return 1 - down(n - 1) / 2 * 2; }
void main(void) { output(down(input())); }
"""

# A child's peak memory starts at its parent's size, so the program needs a smaller parent than pytest.
LAUNCHER = """
import os, resource, sys
if limit := int(sys.argv[2]):
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(os.wait4(os.posix_spawn(sys.argv[1], ["program"], os.environ), 0)[2].ru_maxrss, file=sys.stderr)
"""


class Outcome(NamedTuple):
    output: str
    megabytes: float  # the most that was resident


@pytest.fixture
def build(tmp_path, target, optimise):
    def build(source, language):
        toolkit.compile(source, language, name="p", target=target, optimise=optimise).write(tmp_path / "program")
        return run

    def run(stdin, address_megabytes=0, **environment):
        command = [sys.executable, "-S", "-c", LAUNCHER, tmp_path / "program", str(address_megabytes << 20)]
        done = subprocess.run(command, input=stdin, text=True, capture_output=True, env=os.environ | environment)
        *errors, kilobytes = done.stderr.splitlines()
        return Outcome(done.stdout + "".join(errors[:1]), int(kilobytes) / 1024)

    return build


@SCALES
@pytest.mark.parametrize("language", LISTS)
def test_garbage_takes_no_room_and_a_long_list_survives(build, language, divisor):
    run, iterations = build(LISTS[language], language), 625_000 // divisor  # of 16,000 bytes: 10 GB
    output, megabytes = run(f"10 {iterations}")
    assert output == f"10 {1000 * iterations}" and megabytes < 64
    cells = 20_000_000 // divisor
    output, megabytes = run(f"{cells} {iterations}")
    assert output == f"{cells} {1000 * iterations}" and megabytes < 64 + 3 * 16 * cells / 2**20


@SCALES
def test_tail_calls_take_no_room(build, divisor):
    source = """
        let rec even n = if n = 0 then true else apply odd (n - 1)
        and odd n = if n = 0 then false else even (n - 1)
        and apply f n = f n
        let main = print_bool (even (read_int ()))"""
    output, megabytes = build(source, "llama")(str(1_000_000_000 // divisor))
    assert output == "true" and megabytes < 16


def test_limits_on_the_address_space(build):
    assert build(DEEP, "cminus")("1000000", 300).output == "1\n"
    assert build(DEEP, "cminus")("2000000000", 100).output == "p:2: runtime error: stack overflow"
    lists = build(LLAMA_LISTS, "llama")
    assert lists("1000000 10000", 100).output == "1000000 10000000"
    assert lists("100000000 0", 100).output == "p:3: runtime error: out of memory"


def test_under_a_limit_the_heap_lends_its_addresses_to_a_huge_array_and_takes_them_back(build):
    source = """program p; var a : ^array of integer; n : integer;
        procedure huge(); var b : array [25000000] of integer; i : integer;
        begin while i < n do begin b[i] := i; i := i + 1000000 end; writeInteger(b[readInteger()]) end;
        begin
          n := readInteger(); new [1000] a; a^[7] := 7; huge(); writeInteger(a^[7]);
          new [n] a; a^[n - 1] := 8; writeInteger(a^[readInteger()])
        end."""
    assert build(source, "pcl")("25000000 3000000 24999999", 450).output == "300000078"  # 200 MB each


def test_billions_of_elements_cost_only_the_pages_touched(build):
    source = """
        PROCEDURE scatter(n) IS local[3000000000], i, big IN
          i := 0;
          WHILE i < 3000000000 DO n := n * 1000003; local[i] := n; i := i + 100000007; ENDWHILE
          i := 0;
          WHILE i < 30000 DO big := n + i; i := i + 1; ENDWHILE
          i := 100000007;
          n := local[i];
        END
        PROGRAM IS table[4000000000], n, i IN
          READ n; READ i;
          table[i] := n * n;
          scatter(n); scatter(n);
          WRITE n; WRITE table[i];
        END"""
    output, megabytes = build(source, "jftt")(f"{2**70} 3999999999")
    assert output == f"{2**70 * 1000003**4}\n{2**140}\n" and megabytes < 32


def test_endless_mutual_recursion_overflows(build):
    source = "void f(int n); void g(int n); void main(void); void f(int n) { g(n + 1); } void g(int n) { f(n + 2); }"
    assert build(source + "void main(void) { f(input()); }", "cminus")("1", 100).output.endswith("stack overflow")


def test_endless_recursion_with_a_huge_frame_overflows(build):
    source = (
        "int f(int n) { int a[50000000]; a[n] = n; return f(n + 1) / 2 + a[n / 2]; }\nvoid main(void) { output(f(0)); }"
    )
    assert build(source, "cminus")("").output == "p:1: runtime error: stack overflow"


def test_an_array_reached_only_by_a_shifted_index_stays_alive(build):
    source = """
        let main =
          let shift = read_int () in
          let count = read_int () in
          let mutable total in
          let mutable a [count] in
          for i = 0 to count - 1 do a[i] := i done;
          for i = shift to shift + count - 1 do
            let mutable other [count] in
            other[i - shift] := 1;
            total := !total + !a[i - shift] * !other[i - shift]
          done;
          print_int !total"""
    assert build(source, "llama")("1000000 100", TOOLKIT_GC_STRESS="1").output == "4950"


GARBAGE_AT_EACH_LEVEL = {
    "pcl": """program p;
        procedure work(n : integer); var a : ^array of integer; i : integer;
        begin new [n] a; while i < n do begin a^[i] := i; i := i + 500 end; writeChar('.'); writeInteger(a^[500]) end;
        procedure down(depth : integer);
        begin if depth > 0 then begin work(250000); down(depth - 1); writeChar('!') end end;
        begin down(readInteger()) end.""",
    "llama": """type list = Nil | Cons of int list
        let rec build n rest = if n = 0 then rest else build (n - 1) (Cons n rest)
        let rec nth l n = match l with Nil -> 0 | Cons first rest -> if n = 1 then first else nth rest (n - 1) end
        let work n = let l = build n Nil in print_char '.'; print_int (nth l 500)
        let rec down depth = if depth > 0 then (work 125000; down (depth - 1); print_char '!')
        let main = down (read_int ())""",
}


@pytest.mark.parametrize("language", GARBAGE_AT_EACH_LEVEL)
def test_a_recursion_does_not_keep_the_garbage_of_each_level(build, language):
    outcome = build(GARBAGE_AT_EACH_LEVEL[language], language)("200")  # 2 MB at each
    assert outcome.output == ".500" * 200 + "!" * 200
    assert outcome.megabytes < 64


def test_large_arrays_that_follow_one_another_take_the_room_of_two(build):
    source = """def main():
      def fill(int step):
        int[] a
        int i
        a := new int[8000000]
        for i := 0; i < 8000000; i := i + step: a[i] := i end
        puti(a[geti()]) putc(' ')
      end
      fill(100) fill(200) fill(300) fill(400) fill(600) fill(100) fill(200) fill(300)
    end"""
    outcome = build(source, "tony")("1200\n" * 8)
    assert outcome.output == "1200 " * 8
    assert outcome.megabytes < 2.5 * 32


def test_a_list_without_an_end_overflows_the_stack_and_not_the_heap(build):
    source = """type list = Nil | Cons of int list
        let rec from n = if n = 0 then Nil else Cons n (from (n + 1))
        let main = match from (read_int ()) with Nil -> () | Cons first rest -> print_int first end"""
    assert build(source, "llama")("1", 100).output == "p:2: runtime error: stack overflow"


def test_new_and_dispose_in_a_steady_state_reuse_the_same_memory(build):
    source = """program p; var nodes : array [1000] of ^array [4] of integer; kept : ^array [4] of integer; i : integer;
        begin
          new nodes[0]; kept := nodes[0]; kept^[3] := 42; i := readInteger();
          while i > 0 do begin
            dispose nodes[i mod 1000]; new nodes[i mod 1000]; nodes[i mod 1000]^[3] := i; i := i - 1
          end;
          writeInteger(kept^[3]); writeInteger(nodes[7]^[3])
        end."""
    outcome = build(source, "pcl")("5000000")  # 160 MB
    assert outcome.output == "427"
    assert outcome.megabytes < 32

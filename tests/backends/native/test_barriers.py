"""Which stores get a write barrier, and that each way to give an old object a young one is recorded."""

import pytest

import toolkit
from backends.native import barriers
from backends.native.routines import MARK_CARD, MARK_CARDS
from ir.text.reader import read_module
from runtime.native import abi

MODULE = """quads 1
form ssa
global @table: [4 x ptr]
routine @main() {{
  slot &local: [4 x ptr]
start:
  %object: ptr = new {layout}
  %young: ptr = new i64
  %i: i64 = call read_i64
  %n: nat = convert %i
  %in_table: ptr = element ptr, @table, %i
  %in_local: ptr = element ptr, &local, %i
  {quad}
  return
}}"""


@pytest.mark.parametrize(
    ("layout", "quad", "expected"),
    [
        ("ptr", "store %object, %young", [MARK_CARD]),
        ("nat", "store %object, %n", [MARK_CARD]),
        ("[4 x ptr]", "move [4 x ptr], %object, @table", [MARK_CARDS]),
        ("[4 x ptr]", "move [4 x ptr], @table, %object", []),
        ("ptr", "move i64, %young, %young", []),
        ("ptr", "store %object, nil", []),
        ("ptr", "store %object, @table", []),
        ("ptr", "store %young, %i", []),
        ("ptr", "store %in_table, %young", []),
        ("ptr", "store %in_local, %young", []),
        ("{const ptr}, nil", "store %young, %young", []),
    ],
)
def test_only_a_store_that_may_lead_from_old_to_young_gets_one(layout, quad, expected):
    module = read_module(MODULE.format(layout=layout, quad=quad), "p.ir")
    barriers.insert_barriers(module)
    callees = [quad.args[0] for quad in module.entry.quads() if quad.args]
    assert [callee for callee in callees if callee in (MARK_CARD, MARK_CARDS)] == expected


PCL = """program p;
var a : ^array of ^integer; rows : ^array of array [20] of ^integer; row : array [20] of ^integer;
    i, n, total : integer;
procedure renew(var p : ^integer; d : integer);
begin if d > 0 then begin renew(p, d - 1); renew(p, d - 1) end else begin new p; p^ := i end end;
begin
  n := readInteger(); new [n] a; new [n] rows;
  while i < n do begin {}; i := i + 1 end;
  while i > 0 do begin i := i - 1; total := total + {} end;
  writeInteger(total)
end."""
PROGRAMS = {
    "element": ("pcl", PCL.format("new a^[i]; a^[i]^ := i", "a^[i]^")),
    "reference": ("pcl", PCL.format("renew(a^[i], n - 100)", "a^[i]^")),
    "whole array": ("pcl", PCL.format("new row[19]; row[19]^ := i; rows^[i] := row", "rows^[i][19]^")),
    "captured variable": (
        "llama",
        """type list = Nil | Cons of int list
        let rec sum l = match l with Nil -> 0 | Cons x rest -> x + sum rest end
        let collector u = let mutable l in l := Nil; let add x = (l := Cons x !l; sum !l) in
          let r = new (int -> int) in r := add; r
        let main = let r = collector () in let mutable total in
          for i = 0 to read_int () - 1 do let add = !r in total := add i done; print_int !total""",
    ),
}


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize(("language", "source"), PROGRAMS.values(), ids=PROGRAMS)
def test_young_objects_survive_in_old_ones(monkeypatch, target, optimise, language, source):
    monkeypatch.setenv(abi.STRESS_VARIABLE, "3")
    assert toolkit.compile(source, language, target=target, optimise=optimise).run("100").stdout == b"4950"


def test_stress_notices_a_barrier_that_is_left_out(monkeypatch, target):
    monkeypatch.setenv(abi.STRESS_VARIABLE, "3")
    monkeypatch.setattr(barriers, "_may_be_on_heap", lambda value: False)
    ran = toolkit.compile(PROGRAMS["element"][1], "pcl", target=target).run("100")
    assert b"a write barrier is missing" in ran.stderr

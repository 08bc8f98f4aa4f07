"""Objects that only a derived pointer leads to survive collections, whatever is done with that pointer."""

import pytest

import toolkit
from runtime.native import abi

# `a` and `b` hold 1 and 2 throughout. Their indices lag far behind the counter, so LLVM likes to keep only `a - k`.
PROGRAM = """program lag;
var a, b, c, t : ^array of integer; rows : ^array of array [40] of integer; p : ^integer;
    row : array [40] of integer; i, n, k, total : integer;
procedure add(var x : integer; d : integer);
begin
  if d > 0 then begin add(x, d - 1); add(x, d - 1) end else total := total + x
end;
begin
  n := readInteger(); k := readInteger();
  new [n] a; new [n] b; new [n] rows; i := 0;
  while i < n do begin a^[i] := 1; b^[i] := 2; rows^[i][n - 99] := 3; i := i + 1 end;
  i := 0;
  while i < n + k do begin
    new [n] t;
    if i >= k then begin {} end;
    i := i + 1
  end;
  writeInteger(total)
end."""
USES = {
    "load": ("total := total + a^[i - k]", 100),
    "store": ("a^[i - k] := i; if i > k then total := total + i - a^[i - k - 1]", 99),
    "call": ("add(a^[i - k], n - 100)", 100),
    "copy": ("row := rows^[i - k]; add(row[n - 99], n - 100)", 300),
    "select": ("if i mod 2 = 0 then p := @(a^[i - k]) else p := @(b^[i - k]); new [n] t; add(p^, n - 100)", 150),
    "phi": ("add(a^[i - k], n - 100); c := a; a := b; b := c", 150),
    "next iteration": ("if i > k then add(p^, n - 100); p := @(a^[i - k])", 99),
    "backwards": ("add(b^[n + k - 1 - i], n - 100)", 200),
}


@pytest.mark.parametrize(("statements", "total"), USES.values(), ids=USES)
def test_an_array_outlives_its_own_pointer(monkeypatch, target, statements, total):
    compilation = toolkit.compile(PROGRAM.format(statements), "pcl", target=target, optimise=True)
    for stress in "0", "1", "50":
        monkeypatch.setenv(abi.STRESS_VARIABLE, stress)
        assert compilation.run("100 5000").stdout == b"%d" % total


def test_a_big_natural_survives_as_the_start_of_a_counter(monkeypatch, target):
    source = """PROGRAM IS x, y, done IN
        READ x; READ y; done := 0;
        REPEAT
          y := y * y; y := y * y;
          IF x < 100000000 THEN x := x + 1000000; WRITE x; ELSE done := 1; ENDIF
        UNTIL done = 1;
        WRITE x; WRITE y;
    END"""
    monkeypatch.setenv(abi.STRESS_VARIABLE, "1")
    x, y = 3**50, 7**30
    ran = toolkit.compile(source, "jftt", target=target, optimise=True).run(f"{x} {y}")
    assert ran.stdout.split() == [b"%d" % x, b"%d" % y**4]

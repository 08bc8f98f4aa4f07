"""A program does the same on either side of each threshold of the x86-64 backend and of backends.native."""

import pytest

import toolkit
from backends.native import thresholds as native
from backends.x86_64 import thresholds as x86_64
from ir.threshold import Threshold

SOURCE = """program both;
var a, b : array [100] of integer; s, t : array [40] of char; p : ^array of integer; i, n, total : integer;
function pick(x : integer) : integer;
begin
  if x > 50 then result := x - 50 else result := x + 3
end;
function deep(d : integer) : integer;
var cells, more : array [3000] of integer; j : integer;
begin
  j := 0;
  while j < 3000 do begin cells[j] := j + d; more[j] := d; j := j + 1 end;
  if d = 0 then result := 0 else result := deep(d - 1) + cells[n + 1] + more[n - 1]
end;
procedure add(var sum, term : array of integer; count : integer);
var j : integer;
begin
  j := 0;
  while j < count do begin sum[j] := sum[j] + term[j]; j := j + 1 end
end;
begin
  n := readInteger(); new [n] p; i := 0;
  while i < n do begin a[i] := pick(i); b[i] := i * i; p^[i] := 7; i := i + 1 end;
  add(a, b, n); add(a, p^, n); add(a, a, n);
  s[n - 97] := 'x'; t := s; b := a; i := 1;
  while i < n do begin total := total + b[i - 1] + a[3]; i := i + 1 end;
  writeInteger(total); writeChar(t[0]); writeString(" and "); writeInteger(deep(n div 10))
end."""
CELLS = [2 * ((i - 50 if i > 50 else i + 3) + i * i + 7) for i in range(97)]
EXPECTED = f"{sum(CELLS[:96]) + 96 * CELLS[3]}x and {sum(98 + 2 * d for d in range(1, 10))}".encode()


def thresholds_of(*modules):
    return {name: each for module in modules for name, each in vars(module).items() if isinstance(each, Threshold)}


def compiled(target, optimise=True):
    return toolkit.compile(SOURCE, "pcl", target=target, optimise=optimise)


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("end", ["least", "most"])
def test_all_thresholds_at_one_end(monkeypatch, target, end, optimise):
    for threshold in thresholds_of(x86_64, native).values():
        monkeypatch.setattr(threshold, "value", getattr(threshold, end))
    assert compiled(target, optimise).run("97").stdout == EXPECTED


@pytest.mark.parametrize("name", thresholds_of(x86_64, native))
def test_each_threshold_at_both_ends(monkeypatch, name):
    threshold = thresholds_of(x86_64, native)[name]
    for value in {threshold.least, threshold.most} - {threshold.value}:
        monkeypatch.setattr(threshold, "value", value)
        assert compiled("x86-64").run("97").stdout == EXPECTED

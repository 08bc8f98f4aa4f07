"""No threshold of the passes that grow code, or of the LLVM backend, changes what a program prints."""

import pytest

import toolkit
from backends.llvm import thresholds as llvm_thresholds
from ir import thresholds
from ir.threshold import Threshold

SOURCE = """
type list = Nil | Cons of int list
let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
let rec upto n = if n = 0 then Nil else Cons n (upto (n - 1))
let rec total f items = match items with Nil -> 0 | Cons x rest -> f x + total f rest end
let square x = x * x
let show n = print_int n; print_char ' '
let main =
  let mutable table[8] in
  for i = 0 to 7 do table[i] := square i done;
  show (total square (upto 4));
  let n = read_int () in
  show (fib n); show (total square (upto n)); show (total fib (upto n)); show !table[n mod 8]
"""
THRESHOLDS = {
    name: value
    for module in (thresholds, llvm_thresholds)
    for name, value in vars(module).items()
    if isinstance(value, Threshold)
}


@pytest.mark.parametrize("end", ["least", "most"])
@pytest.mark.parametrize("name", THRESHOLDS)
def test_the_output_is_the_same_at_either_end(monkeypatch, name, end):
    threshold = THRESHOLDS[name]
    assert threshold.least <= threshold.value <= threshold.most
    monkeypatch.setattr(threshold, "value", getattr(threshold, end))
    target = "llvm" if hasattr(llvm_thresholds, name) else "x86-64"
    compilation = toolkit.compile(SOURCE, "llama", target=target, optimise=True)
    assert compilation.run("10").stdout == b"30 55 385 143 4 "

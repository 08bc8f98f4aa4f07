"""Tail recursion modulo cons: when it applies, and that the loop builds what the recursion did."""

import random

import pytest

import toolkit
from backends.native import thresholds
from backends.native.cons_loops import make_cons_loops
from ir.text.reader import read_module
from ir.verifier import verify
from runtime.native import abi

CELL = "new {const i64, const ptr}"
MODULE = """quads 1
form ssa
global @count: i64
routine @main() {{
start:
  %list: ptr = call @build, 5, nil
  return
}}
routine @other(%n: i64) {{
start:
  %list: ptr = call @build, %n, nil
  return
}}
routine @build(%n: i64, %from: ptr) -> ptr {{
start:
  %done: bool = le %n, 0
  branch %done, last, more
last:
  return nil
more:
  %m: i64 = sub %n, 1
  {before}
  %rest: ptr = call @build, %m, %from
  {after}
  return %cell
}}"""
WRAP = f"%cell: ptr = {CELL}, %n, %rest"
WRAP_X = f"%cell: ptr = {CELL}, %x, %rest"
SHAPES = {
    "one cell": ("", WRAP, True),
    "two cells": ("", f"%inner: ptr = {CELL}, %n, %rest\n%cell: ptr = {CELL}, %m, %inner", True),
    "arithmetic afterwards": ("", f"%x: i64 = mul %n, %n\n{WRAP_X}", True),
    "a constant load afterwards": ("", f"%p: ptr = field {{const i64}}, 0, %from\n%x: i64 = load %p\n{WRAP_X}", True),
    "output before": ("call write_int, %n", WRAP, True),
    "output afterwards": ("", f"call write_int, %n\n{WRAP}", False),
    "a variable load afterwards": ("store @count, %n", f"%x: i64 = load @count\n{WRAP_X}", False),
    "a check afterwards": ("", f'check_nonzero %m, "division by zero"\n{WRAP}', False),
    "the result is read": ("", f"%p: ptr = field {{const i64}}, 0, %rest\n%x: i64 = load %p\n{WRAP_X}", False),
    "the result is wrapped twice": ("", "%cell: ptr = new {const ptr, const ptr}, %rest, %rest", False),
    "the result is shared": ("", f"%a: ptr = {CELL}, %n, %rest\n%cell: ptr = new {{ptr, ptr}}, %a, %rest", False),
    "another cell is returned": ("", f"%a: ptr = {CELL}, %n, %rest\n%cell: ptr = {CELL}, %n, nil", False),
    "a second recursive call": ("%first: ptr = call @build, %m, nil", WRAP, False),
    "a mutual recursion": ("call @other, %m", WRAP, False),
}


@pytest.mark.parametrize(("before", "after", "applies"), SHAPES.values(), ids=SHAPES)
def test_shapes_and_near_misses(before, after, applies):
    module = read_module(MODULE.format(before=before, after=after))
    build = module.functions[2]
    make_cons_loops(module)
    verify(module)
    assert any(build in quad.args for quad in build.quads()) != applies


LLAMA = """type list = Nil | Cons of int list
type tree = Tip | Fork of tree int tree
let rec numbers n = if n = 0 then Nil else let x = read_int () in Cons x (numbers (n - 1))
let rec doubled l = match l with
  Nil -> Nil | Cons x rest -> if x mod 3 = 0 then doubled rest else Cons x (Cons (x + 1) (doubled rest)) end
let rec zip a b = match a with Nil -> b | Cons x rest -> Cons x (zip b rest) end
let rec insert t (k : int) = match t with
  Tip -> Fork Tip k Tip
| Fork l x r -> if k < x then Fork (insert l k) x r else if k > x then Fork l x (insert r k) else t end
let rec fill l t = match l with Nil -> t | Cons x rest -> print_int x; print_char ' '; fill rest (insert t x) end
let rec show t = match t with Tip -> () | Fork l x r -> show l; print_int x; print_char ' '; show r end
let main = let l = numbers (read_int ()) in show (fill (zip l (doubled l)) Tip)"""


@pytest.mark.parametrize("loop_bytes", [0, 16, 17, 100, thresholds.CONS_LOOP_BYTES.value])
def test_the_loop_and_the_recursion_that_takes_over_build_the_same(monkeypatch, target, loop_bytes):
    monkeypatch.setattr(thresholds.CONS_LOOP_BYTES, "value", loop_bytes)
    numbers = random.Random(loop_bytes).choices(range(500), k=150)
    doubled = [each for x in numbers if x % 3 for each in (x, x + 1)]
    zipped = [each for pair in zip(numbers, doubled, strict=False) for each in pair] + doubled[len(numbers) :]
    compilation = toolkit.compile(LLAMA, "llama", target=target, optimise=True)
    for stress in "0", "1", "7":
        monkeypatch.setenv(abi.STRESS_VARIABLE, stress)
        printed = compilation.run(" ".join(map(str, [len(numbers), *numbers]))).stdout
        assert list(map(int, printed.split())) == zipped + sorted(set(zipped))

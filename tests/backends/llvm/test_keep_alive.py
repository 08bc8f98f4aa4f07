"""Anchors for derived pointers, on small routines of LLVM IR, and the check that finds a missing one."""

import re

import pytest
from llvmlite import binding as llvm

import toolkit
from backends.interface import Options
from backends.llvm import keep_alive
from backends.llvm.keep_alive import keep_objects_alive
from backends.llvm.listing import ROUTINE, read
from backends.llvm.root_check import LostRoot, check_counters, check_pointers
from backends.llvm.target import chosen_triple, create_machine
from toolkit.errors import InternalError

MODULE = """define void @f.1(ptr %a, ptr %b, i64 %k, i1 %c, <2 x i64> %ks) {{
start:
  %far = getelementptr i32, ptr %a, i64 %k
{}
  ret void
}}
define void @calm.1(ptr %p) {{
  call void @tk_write_int(i64 1)
  ret void
}}
define void @busy.1(ptr %p) {{
  %new = call ptr @tk_allocate(i64 1)
  ret void
}}
@data = global [9 x i32] zeroinitializer
declare ptr @tk_allocate(i64)
declare i64 @tk_nat_add(i64, i64)
declare i64 @tk_read_nat(i64)
declare void @tk_write_int(i64)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
"""
COLLECT = "call void @busy.1(ptr null)"
USE = "%near = getelementptr i32, ptr %p, i64 %k; call void @calm.1(ptr %near)"
LOOP = "br label %loop; loop:; {}; br i1 %c, label %loop, label %done; done:"

# Each body, and the anchors that it needs.
CASES = {
    "load": (f"{COLLECT}; %x = load i32, ptr %far", ["%a"]),
    "stored into": (f"{COLLECT}; store i32 1, ptr %far", ["%a"]),
    "stored away": (f"{COLLECT}; store ptr %far, ptr %b", ["%a"]),
    "call": (f"{COLLECT}; call void @calm.1(ptr %far)", ["%a"]),
    "copy": (f"{COLLECT}; call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr %far, i64 64, i1 false)", ["%a"]),
    "closure": ("call void %b(); %x = load i32, ptr %far", ["%a"]),
    "reading a natural": ("%n = call i64 @tk_read_nat(i64 1); %x = load i32, ptr %far", ["%a"]),
    "left to the code generator": (f"{COLLECT}; %p = freeze ptr %b; {USE}", ["%b"]),
    "backwards": (f"%p = getelementptr i8, ptr %b, i64 -40; {COLLECT}; %x = load i32, ptr %p", ["%b"]),
    "forwards, then indexed": (f"%p = getelementptr i8, ptr %b, i64 4000; {COLLECT}; {USE}", ["%b"]),
    "select": (f"%p = select i1 %c, ptr %far, ptr %b; {COLLECT}; {USE}", ["%anchor-p"]),
    "select of a global": (
        f"%p = select i1 %c, ptr %far, ptr getelementptr (i8, ptr @data, i64 4); {COLLECT}; {USE}",
        ["%anchor-p"],
    ),
    "select in one array": (f"%p = select i1 %c, ptr %far, ptr %a; {COLLECT}; {USE}", ["%a"]),
    "cursor": (
        LOOP.format(f"%p = phi ptr [ %a, %start ], [ %q, %loop ]; %q = getelementptr i8, ptr %p, i64 4; {COLLECT}"),
        ["%a"],
    ),
    "arrays that change places": (
        LOOP.format(
            "%p = phi ptr [ %far, %start ], [ %q, %loop ]; %q = phi ptr [ %b, %start ], [ %p, %loop ]; "
            f"{COLLECT}; {USE}"
        ),
        ["%anchor-p", "%anchor-q"],
    ),
    "a new array each iteration": (
        LOOP.format(
            "%p = phi ptr [ null, %start ], [ %q, %loop ]; %fresh = load ptr, ptr %b; "
            f"%q = getelementptr i32, ptr %fresh, i64 %k; {COLLECT}; {USE}"
        ),
        ["%anchor-p", "%fresh"],
    ),
    "vector of indices": (
        f"%v = getelementptr i32, ptr %b, <2 x i64> %ks; {COLLECT}; %p = extractelement <2 x ptr> %v, i64 1; {USE}",
        ["%anchor-v"],
    ),
    "vector of pointers": (
        "%u = insertelement <2 x ptr> poison, ptr %far, i64 0; %v = insertelement <2 x ptr> %u, ptr %b, i64 1; "
        "%w = shufflevector <2 x ptr> %v, <2 x ptr> poison, <4 x i32> <i32 1, i32 0, i32 1, i32 0>; "
        f"{COLLECT}; store <4 x ptr> %w, ptr @data",
        ["%anchor-w"],
    ),
    "switch": (
        f"{COLLECT}; switch i64 %k, label %done [;   i64 1, label %use; ]; use:; %x = load i32, ptr %far; "
        "br label %done; done:",
        ["%a"],
    ),
    "two safepoints": (f"{COLLECT}; {COLLECT}; %x = load i32, ptr %far", ["%a"]),
    "no safepoint": ("call void @calm.1(ptr null); call void @tk_write_int(i64 1); %x = load i32, ptr %far", []),
    "dead by then": (f"%x = load i32, ptr %far; {COLLECT}", []),
    "field": (f"%p = getelementptr i8, ptr %b, i64 8; {COLLECT}; %x = load i32, ptr %p", []),
    "global": (f"%p = getelementptr i8, ptr @data, i64 %k; {COLLECT}; {USE}", []),
}
HOLD = re.compile(r'(?:\n.*%lane-.*)*\n  call void asm sideeffect "", "r"\(ptr %(?:lane-\d+-\d+-)?(\S+)\)')


def module(body):
    return MODULE.format("\n".join(line if line.endswith(":") else f"  {line}" for line in body.split("; ")))


def listing(text):
    return read(ROUTINE.search(text)[0], {"@calm.1"})


def generate_code(text):
    parsed = llvm.parse_assembly(text)
    parsed.verify()
    assert create_machine(chosen_triple(), Options(optimise=True)).emit_object(parsed)


@pytest.mark.parametrize(("body", "anchors"), CASES.values(), ids=CASES)
def test_just_the_pointers_at_risk_get_anchors_and_the_check_misses_none(body, anchors):
    protected = keep_objects_alive(module(body))
    assert sorted(f"%{name}" for name in HOLD.findall(protected)) == anchors
    generate_code(protected)
    for hold in HOLD.finditer(protected):
        with pytest.raises(LostRoot, match="has no anchor"):
            check_pointers(listing(protected[: hold.start()] + protected[hold.end() :]))


@pytest.mark.parametrize(
    ("case", "right", "wrong"),
    [
        ("load", "(ptr %a)", "(ptr %b)"),
        ("load", "(ptr %a)", "(ptr %far)"),
        ("select", "%c, ptr %a, ptr %b", "%c, ptr %b, ptr %a"),
        ("select", "%c, ptr %a, ptr %b", "true, ptr %a, ptr %b"),
        ("a new array each iteration", "(ptr %anchor-p)", "(ptr %fresh)"),
    ],
)
def test_the_check_refuses_a_wrong_anchor(case, right, wrong):
    protected = keep_objects_alive(module(CASES[case][0]))
    with pytest.raises(LostRoot):
        check_pointers(listing(protected.replace(right, wrong)))


def test_the_check_refuses_a_pointer_that_is_computed_as_a_number():
    body = f"%n = ptrtoint ptr %b to i64; %m = sub i64 %n, %k; %p = inttoptr i64 %m to ptr; {COLLECT}; {USE}"
    with pytest.raises(LostRoot):
        keep_objects_alive(module(body))


@pytest.mark.parametrize(("start", "hidden"), [("%k", True), ("0", False)])
def test_a_counter_that_may_start_as_a_big_natural_is_hidden_from_strength_reduction(start, hidden):
    text = module(LOOP.format(f"%x = phi i64 [ {start}, %start ], [ %y, %loop ]; {COLLECT}; %y = add i64 %x, 4096"))
    protected = keep_objects_alive(text)
    assert ("%y = add i64 %anchor-x, 4096" in protected) == hidden
    generate_code(protected)
    if hidden:
        with pytest.raises(LostRoot, match="may be a big natural"):
            check_counters(listing(text))


def test_every_optimising_compilation_is_checked(monkeypatch):
    source = """program p; var a, t : ^array of integer; i : integer;
        procedure show(var x, y : array of integer); begin writeInteger(x[i] + y[i]) end;
        begin new [readInteger()] a; i := readInteger(); a^[1] := i; new [i + 1] t; t^[1] := i; show(a^, t^) end."""
    monkeypatch.setattr(keep_alive, "_without_repeats", lambda listing, wanted: {})
    with pytest.raises(InternalError, match="has no anchor"):
        toolkit.compile(source, "pcl", target="llvm", optimise=True)

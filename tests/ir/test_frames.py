"""The rule of ir.frames: what each transformation may add to a frame, on either side of each limit."""

import re

import pytest

import toolkit
from ir import thresholds
from ir.pipeline import run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.text.printer import print_module
from ir.text.reader import read_module
from runtime.native import abi

SHARE = thresholds.SPARE_FRAME_BYTES.value // thresholds.SPARE_FRAME_SHARES.value


def optimised(text, *passes, **profile):
    module = read_module(f"quads 1\nform flat\n{text}")
    to_ssa(module)
    run_passes(module, [*passes, "dead-routines"], Profile(**profile), verifying)
    return print_module(module, spans=False)


def helper(layout, prelude=""):
    """A routine with a slot that has to stay in memory."""
    return f"""routine @helper() {{
      slot &a: {layout}
    start:
      {prelude}
      call write_string, &a, 1
      return
    }}
    """


def main(body):
    return f"routine @main() {{\nstart:\n{body}\nreturn\n}}\n"


def recursion(own_bytes, body="call @helper", end="call @down\nreturn"):
    return f"""routine @down() {{
      slot &own: [{own_bytes} x i8]
    start:
      call write_string, &own, 1
      {body}
      {end}
    }}
    """ + main("call @down")


@pytest.mark.parametrize("transformation", ["inline", "evaluate"])
@pytest.mark.parametrize(
    ("own_bytes", "added_bytes", "moves"), [(56, 64, True), (56, 65, False), (4088, 256, True), (4088, 257, False)]
)
def test_a_recursive_frame_grows_by_its_size_and_a_cap(transformation, own_bytes, added_bytes, moves):
    slow = "\n".join(["%x: i64 = add 1:i64, 2"] * 30)
    text = helper(f"[{added_bytes} x i8]", slow) + recursion(own_bytes)
    assert ("@helper" not in optimised(text, transformation)) == moves


@pytest.mark.parametrize(("size", "moves"), [(SHARE, True), (SHARE + 1, False)])
def test_a_large_array_stays_in_its_routine(size, moves):
    assert ("@helper" not in optimised(helper(f"[{size} x i8]") + main("call @helper"), "inline")) == moves


def test_many_arrays_share_one_allowance():
    printed = optimised(helper("[20000 x i8]") + main("call @helper\n" * 50), "inline")
    assert 20000 < 20000 * (printed.count("slot") - 1) <= thresholds.SPARE_FRAME_BYTES.value


def test_a_loop_of_tail_calls_is_no_recursion():
    assert "@helper" not in optimised(helper("[1000 x i8]") + recursion(8, end="tailcall @down"), "inline")


@pytest.mark.parametrize(("own_bytes", "moves"), [(8, True), (1000, False)])
def test_an_inlined_tail_call_keeps_no_large_frame_under_a_recursion(own_bytes, moves):
    text = "routine @back() {\nstart:\ncall @down\ncall write_int, 1\nreturn\n}\n"
    printed = optimised(text + recursion(own_bytes, body="", end="tailcall @back"), "inline", inline_size=0)
    assert ("tailcall @back" not in printed) == moves


@pytest.mark.parametrize(("allocation", "moves"), [("", True), ("%p: ptr = new i64\n", False)])
def test_a_slot_of_pointers_does_not_outlive_its_routine_where_there_is_a_heap(allocation, moves):
    text = helper("[2 x ptr]") + main(f"{allocation}call @helper")
    assert ("@helper" not in optimised(text, "inline")) == moves
    assert "@helper" not in optimised(text, "inline", bounded_stack=False)


def test_a_saved_pointer_stays_out_of_a_recursion():
    text = """routine @helper() {
    start:
      %p: ptr = new [1000 x i8]
      call write_int, 1
      call write_string, %p, 1
      return
    }
    """
    assert "@helper" in optimised(text + recursion(64), "inline")
    assert "@helper" not in optimised(text + main("call @helper"), "inline")


@pytest.mark.parametrize(("cells", "promoted"), [(3, True), (4, False)])
def test_an_object_moves_into_a_recursive_frame_only_if_it_fits(cells, promoted):
    reads = "".join(f"%v{i}: i64 = call read_i64\n" for i in range(cells))
    uses = "".join(
        f"%a{i}: ptr = element i64, %p, {i}\n%w{i}: i64 = load %a{i}\ncall write_int, %w{i}\n" for i in range(cells)
    )
    made = f"%p: ptr = new [{cells} x i64], " + ", ".join(f"%v{i}" for i in range(cells))
    text = f"routine @down() {{\nstart:\n{reads}{made}\ncall @down\n{uses}return\n}}\n" + main("call @down")
    assert ("new" not in optimised(text, "promote")) == promoted


def test_a_pointer_passed_by_value_leaves_no_copy_behind():
    text = """routine @fill(%out: ptr) -> i64 {
    start:
      %p: ptr = new i64
      store %out, %p
      return 1
    }
    routine @main() {
      slot &p: ptr
    start:
      store &p, nil
      %one: i64 = call @fill, &p
      return
    }
    """
    emptied = re.findall(r"load (\S+)\n\s*store \1, nil", optimised(text, "by-value"))
    assert emptied == ["&p", "@out"]


def test_a_tail_call_of_nil_is_no_constant_result():
    text = "routine @f() -> i64 {\nstart:\ntailcall nil\n}\n" + main("%x: i64 = call @f\ncall write_int, %x")
    assert "write_int, %x" in optimised(text, "arguments")


def test_a_product_of_naturals_is_not_begun_before_its_zero_is_known():
    def loops(op):
        text = f"routine @f(%n: nat) -> nat {{\nstart:\n%r: nat = call @f, %n\n%p: nat = {op} %n, %r\nreturn %p\n}}\n"
        return optimised(text + main("%x: nat = call @f, 2"), "tail-recursion").count("call @f") == 1

    assert loops("add") and not loops("mul")


def stack_kilobytes(source, target, optimise, **options):
    ran = toolkit.compile(source, "cminus", target=target, optimise=optimise, **options).run("1 500000 2")
    return ran.stdout, int(re.search(rb"(\d+) KB of stack", ran.stderr)[1])


def assert_promise(monkeypatch, source, target, **options):
    monkeypatch.setenv(abi.REPORT_MEMORY_VARIABLE, "1")
    expected, plain = stack_kilobytes(source, target, False)
    printed, fast = stack_kilobytes(source, target, True, **options)
    assert printed == expected
    assert fast <= 2 * plain + 4096


NAMES = [f"v{first}{second}" for first in "abcde" for second in "abcdefgh"]
SPILLING = f"""int g[100];
    int big(int k) {{
        {"".join(f"int {name};" for name in NAMES)}
        {"".join(f"{name} = g[{i}] * k;" for i, name in enumerate(NAMES))}
        output(k); g[k] = 1;
        return {" + ".join(f"{name} * {NAMES[i - 7]}" for i, name in enumerate(NAMES))};
    }}
    int f(int n) {{ if (n == 0) return big(input()); return f(n - 1) / 2 + n; }}
    void main(void) {{ g[input()] = 3; output(f(input())); }}"""
REUSING = f"""int g[100]; int h;
    int f(int n) {{
        int r;
        if (n == 0) return 0;
        h = h + {" + ".join(f"g[{i}]" for i in range(40))};
        r = f(n - 1);
        return r / 2 + {" - ".join(f"g[{i}] * n" for i in range(40))};
    }}
    void main(void) {{ g[input()] = 2; output(f(input())); output(h); }}"""


@pytest.mark.parametrize("target", ["x86-64", "llvm"])
def test_the_spills_of_a_large_callee_stay_out_of_a_recursion(monkeypatch, target):
    assert_promise(monkeypatch, SPILLING, target)


@pytest.mark.parametrize("source", [SPILLING, REUSING], ids=["inlining", "reuse"])
def test_llvm_alone_keeps_the_promise(monkeypatch, source):
    assert_promise(monkeypatch, source, "llvm", passes=[])


@pytest.mark.parametrize("target", ["x86-64", "llvm"])
def test_values_are_not_reused_across_a_recursive_call_at_any_price(monkeypatch, target):
    assert_promise(monkeypatch, REUSING, target)

"""Sizes, offsets and constants at the edges of what instructions and words can hold."""

import pytest

import toolkit
from backends.native import thresholds

pytestmark = pytest.mark.parametrize("optimise", [False, True])


def compile_quads(body, target, optimise, others=""):
    text = "\n".join(["form flat", others, "routine @main() {", "start:", *body.split("; "), "return", "}"])
    return toolkit.compile(text, "ir", target=target, optimise=optimise, passes=[])


@pytest.mark.parametrize("type", ["i32", "i64"])
@pytest.mark.parametrize("distance", [2**28 - 1, 2**28])
def test_a_constant_index_far_backwards(target, optimise, distance, type):
    back = (
        f"routine @back(%p: ptr) {{\nstart:\n%q: ptr = element i8, %p, -{distance}:{type}\nstore %q, 65:i8\nreturn\n}}"
    )
    body = (
        "%n: i32 = call read_i32; %a: ptr = new_array {const i32, [i8]}, %n, %n; "
        f"%first: ptr = field {{const i32, [i8]}}, 1, %a; %p: ptr = element i8, %first, {distance}:i32; "
        "call @back, %p; %c: i8 = load %first; call write_char, %c"
    )
    assert compile_quads(body, target, optimise, back).run(str(distance + 1)).stdout == b"A"


@pytest.mark.parametrize("cells", [2**60 - 1, 2**60, 2**61, 2**62 + 1])
def test_an_object_of_more_bytes_than_a_word_can_count_is_out_of_memory(target, optimise, cells):
    row = f"[{cells} x i64]"
    body = (
        f"%n: i64 = call read_i64; %none: ptr = new_array {{const i64, [{row}]}}, %n, %n; call write_char, 65; "
        f"%one: ptr = new {row}; %same: ptr = element {row}, %one, %n; move {row}, %same, %one; "
        "%cell: ptr = element i64, %same, %n; call read_string, 8, %cell, 8"
    )
    ran = compile_quads(body, target, optimise).run("0")
    assert ran.stdout == b"A" and b"runtime error: out of memory\n" in ran.stderr


@pytest.mark.parametrize("held", [0, 2, 100])
def test_big_constants_beyond_those_that_are_held_are_made_where_they_are_used(monkeypatch, target, optimise, held):
    monkeypatch.setattr(thresholds.HELD_BIG_CONSTANTS, "value", held)
    a, b, c, d = 2**63, 2**64 - 1, 2**128, 2**4000 + 1
    body = (
        f"%x: nat = call read_nat; %y: nat = copy {a}; %c: bool = lt %x, {b}; branch %c, low, done; "
        f"low:; %y: nat = copy {c}; jump done; done:; %y: nat = add %y, {d}; call write_nat, %y"
    )
    compilation = compile_quads(body, target, optimise)
    assert [int(compilation.run(str(x)).stdout) for x in (1, b - 1, b)] == [c + d, c + d, a + d]


def test_many_big_constants_do_not_all_take_room_in_the_frame(optimise):
    sums = "".join(f"%x: nat = add %x, {2**63 + i}; " for i in range(200))
    compilation = compile_quads(f"%x: nat = call read_nat; {sums}call write_nat, %x", "x86-64", optimise)
    assert int(compilation.run("0").stdout) == sum(2**63 + i for i in range(200))
    assert frame_bytes(compilation) < 200


def test_vector_loops_share_their_spill_slots(optimise):
    def frame(loops):
        body = "%n: i32 = call read_i32"
        for loop in range(loops):
            steps = "".join(f"%x: i32 = {'xor' if k % 2 else 'add'} %x, {k * 77}; " for k in range(1, 20))
            body += (
                f"; %i: i32 = copy 0; jump round{loop}; round{loop}:; %p: ptr = element i32, @cells, %i; "
                f"%x: i32 = load %p; {steps}store %p, %x; %i: i32 = add %i, 1; %c: bool = lt %i, %n; "
                f"branch %c, round{loop}, done{loop}; done{loop}:"
            )
        return frame_bytes(compile_quads(body, "x86-64", optimise, "global @cells: [100 x i32]"))

    assert frame(8) == frame(1)


def frame_bytes(compilation):
    return int(compilation.code.split("sub\trsp, ")[1].split()[0])

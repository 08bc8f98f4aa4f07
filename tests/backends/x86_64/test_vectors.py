"""Vectorised loops give what the interpreter gives, for every length and overlap."""

import pytest

import toolkit

# `x` and `y` are loaded from `from[i]` and `to[i]`; `k` does not change.
PROGRAM = """form flat
global @cells: [200 x {type}]
routine @work(%to: ptr, %from: ptr, %i: i32, %n: i32, %k: {type}) -> {type} {{
start:
    {before}
    jump round
round:
    %p: ptr = element {type}, %from, %i
    %q: ptr = element {type}, %to, %i
    %x: {type} = load %p
    %y: {type} = load %q
    {body}
    %i: i32 = add %i, 1
    %c: bool = {test} %i, %n
    branch %c, round, done
done:
    return {answer}
}}
routine @show(%answer: {type}) {{
start:
    %sum: i64 = convert %answer
    jump round
round:
    %p: ptr = element {type}, @cells, %i
    %x: {type} = load %p
    %wide: i64 = convert %x
    %sum: i64 = mul %sum, 31
    %sum: i64 = add %sum, %wide
    %fresh: i64 = mul %i, %i
    %fresh: i64 = sub %fresh, 99
    %x: {type} = convert %fresh
    store %p, %x
    %i: i64 = add %i, 1
    %c: bool = lt %i, 200
    branch %c, round, done
done:
    call write_int, %sum
    call write_char, 10
    return
}}
routine @main() {{
start:
    call @show, {three}
    %to: ptr = element {type}, @cells, 50
    {calls}
    return
}}"""
CALL = """%from: ptr = element {type}, @cells, {start}
    %answer: {type} = call @work, %to, %from, {first}, {bound}, {three}
    call @show, %answer"""


def check(type, body, *, vectorised=True, answer="%k", test="lt", before=""):
    three = "3.0" if type == "f64" else "3"
    cases = [(start, 1, 70) for start in (30, 46, 48, 49, 50, 51, 52, 54, 66)]
    cases += [(120, 2, bound) for bound in (3, 6, 7, 10, 11, 18, 19, 34, 35, 67)]
    cases += [(120, 5, -(2**31))] if test != "ne" else []
    calls = "\n".join(CALL.format(type=type, three=three, start=s, first=f, bound=b) for s, f, b in cases)
    body = body.replace("T", type).replace("; ", "\n")
    text = PROGRAM.format(type=type, three=three, body=body, test=test, answer=answer, calls=calls, before=before)
    compilation = toolkit.compile(text, "ir", target="x86-64", optimise=True, passes=["copy-propagation"])
    assert ("_vectors:" in compilation.code) == vectorised
    assert compilation.run() == toolkit.compile(text, "ir", target="interp").run()
    return compilation.code


@pytest.mark.parametrize("type", ["i8", "i32", "i64", "f64"])
@pytest.mark.parametrize("body", ["store %q, %k", "%z: T = sub %x, %y; %z: T = add %k, %z; store %q, %z"])
def test_fills_and_arithmetic(type, body):
    check(type, body)


@pytest.mark.parametrize("test", ["lt", "le", "ne"])
def test_copy_with_each_kind_of_test(test):
    check("i32", "store %q, %x", test=test)


def test_products_and_shifts():
    check("i32", "%z: T = mul %x, %y; %z: T = shl %z, 9; %z: T = mul %z, %k; %z: T = shr %z, 9; store %q, %z")
    check("f64", "%z: T = mul %x, %x; %z: T = sqrt %z; %z: T = div %z, 0.5; store %q, %z")


@pytest.mark.parametrize("type", ["i8", "i32", "i64"])
def test_sums(type):
    check(type, "%z: T = xor %x, %y; %k: T = add %k, %z")


def test_more_vectors_than_registers():
    check(
        "i32", "; ".join(f"%x: T = {'xor' if n % 2 else 'add'} %x, {n * 77}" for n in range(1, 20)) + "; store %q, %x"
    )


@pytest.mark.parametrize(
    ("type", "body"),
    [
        ("f64", "%k: T = add %k, %x"),  # it would be reassociated
        ("i32", "%k: T = add %k, %x; store %q, %k"),  # a running total
        ("i32", "%z: T = add %k, %x; store %q, %k; %k: T = copy %z"),
        ("i32", "store %to, %x"),
        ("i32", 'store %q, %x; %z: T = or %x, 1; check_nonzero %z, "zero"'),
    ],
)
def test_loops_that_must_stay_scalar(type, body):
    check(type, body, vectorised=False)

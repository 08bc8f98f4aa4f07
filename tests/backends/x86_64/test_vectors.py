"""Vectorised loops give what the interpreter gives, for every length and overlap."""

import pytest

import toolkit
from backends.x86_64 import processor, thresholds
from backends.x86_64.processor import Level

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
STORE_BESIDE = "%r: ptr = element T, %from, %j; store %r, %y; jump join; join:"  # to a cell that may not exist
CALL = """%from: ptr = element {type}, @cells, {start}
    %answer: {type} = call @work, %to, %from, {first}, {bound}, {three}
    call @show, %answer"""

# It negates the flags, 32 of which are false, and counts them.
FLAGS = f"""form flat
global @flags: [64 x bool] = {", ".join(["true", "false", "false"] * 16 + ["true"] * 2)}
routine @main() {{
start:
    %n: i32 = call read_i32
    jump negate
negate:
    %p: ptr = element bool, @flags, %i
    %flag: bool = load %p
    %flag: bool = not %flag
    store %p, %flag
    %i: i32 = add %i, 1
    %c: bool = lt %i, %n
    branch %c, negate, count
count:
    %p: ptr = element bool, @flags, %j
    %flag: bool = load %p
    %one: i64 = convert %flag
    %sum: i64 = add %sum, %one
    %j: i32 = add %j, 1
    %c: bool = lt %j, %n
    branch %c, count, done
done:
    call write_int, %sum
    return
}}"""


# The counter goes on past the flags, over the bytes that follow them, but the store is never made.
FLAGS_IN_A_RECORD = f"""form flat
global @record: {{[8 x bool], [120 x i8]}} = {", ".join(["true"] * 8 + ["77:i8"] * 120)}
routine @main() {{
start:
    %n: i32 = call read_i32
    %flags: ptr = field {{[8 x bool], [120 x i8]}}, 0, @record
    %bytes: ptr = field {{[8 x bool], [120 x i8]}}, 1, @record
    jump round
round:
    %few: bool = gt %n, 100
    branch %few, clear, next
clear:
    %p: ptr = element bool, %flags, %i
    store %p, false
    jump next
next:
    %i: i32 = add %i, 1
    %c: bool = lt %i, %n
    branch %c, round, done
done:
    %q: ptr = element i8, %bytes, 5
    %byte: i8 = load %q
    call write_char, %byte
    return
}}"""


def check(type, body, *, vectorised=True, answer="%k", test="lt", before="", cpu="generic"):
    three = "3.0" if type == "f64" else "3"
    cases = [(start, 1, 70) for start in (30, 46, 48, 49, 50, 51, 52, 54, 66)]
    cases += [(120, 2, bound) for bound in (3, 6, 7, 10, 11, 18, 19, 34, 35, 67)]
    cases += [(120, 5, -(2**31))] if test != "ne" else []
    calls = "\n".join(CALL.format(type=type, three=three, start=s, first=f, bound=b) for s, f, b in cases)
    body = body.replace("T", type).replace("; ", "\n")
    text = PROGRAM.format(type=type, three=three, body=body, test=test, answer=answer, calls=calls, before=before)
    compilation = toolkit.compile(text, "ir", target="x86-64", optimise=True, cpu=cpu, passes=["copy-propagation"])
    assert ("_vectors:" in compilation.code) == vectorised
    outcome = compilation.run()
    expected = toolkit.compile(text, "ir", target="interp").run()
    assert (outcome.status, outcome.stdout) == (expected.status, expected.stdout)
    assert expected.stderr.startswith(outcome.stderr)  # which names no callers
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


@pytest.mark.parametrize("cpu", ["generic", "native"])
def test_more_vectors_than_registers(cpu):
    multiples = "\n".join(f"%k{n}: i32 = mul %k, {n * 77}" for n in range(1, 20))
    body = "; ".join(f"%x: T = {'xor' if n % 2 else 'add'} %x, %k{n}" for n in range(1, 20))
    assert "mmword ptr [rsp" in check("i32", body + "; store %q, %x", before=multiples, cpu=cpu)


@pytest.mark.parametrize(
    "body",
    [
        "%t: bool = lt %x, %k; %k: T = select %t, %x, %k",
        "%t: bool = gt %x, %y; %z: T = add %k, 1; %k: T = select %t, %z, %k",
        "%z: T = abs %x; %z: T = mul %z, %i; %k: T = sub %k, %z",
        "%z: T = div %x, 7; %w: T = rem %y, 8; %z: T = add %z, %w; store %q, %z",
        "%j: T = sub 72, %i; %r: ptr = element T, %from, %j; %z: T = load %r; store %q, %z",
        "%t: bool = gt %x, %y; branch %t, then, join; then:; store %q, %x; jump join; join:",
        "%r: ptr = element T, %to, 17:i32; %z: T = load %r; %z: T = add %z, %y; store %q, %z",
        'check_index %i, 40, "index out of range"; store %q, %x',
    ],
    ids=["minimum", "count", "counter", "division", "reversed", "conditional store", "own cell", "check that fails"],
)
def test_what_pays_on_sse2(body):
    check("i32", body)


def test_truth_values_in_memory():
    code = toolkit.compile(FLAGS, "ir", target="x86-64", optimise=True, passes=["copy-propagation"])
    assert "_vectors:" in code.code
    assert code.run("50").stdout == toolkit.compile(FLAGS, "ir", target="interp").run("50").stdout == b"32"


def test_other_cells_of_a_record_are_not_written_back_as_truth_values():
    code = toolkit.compile(FLAGS_IN_A_RECORD, "ir", target="x86-64", optimise=True, passes=["copy-propagation"])
    assert code.run("99").stdout == b"M"


@pytest.mark.parametrize("cpu", ["generic", "native"])
@pytest.mark.parametrize(
    "body",
    [
        "%t: bool = gt %x, %y; branch %t, then, join; then:; store %q, 0:T; jump join; join:",
        "store %q, 0:T; %t: bool = gt %x, 900; branch %t, then, join; then:; store %q, %x; jump join; join:",
        "%z: T = neg %x; store %q, %z; %t: bool = gt %x, 0; branch %t, up, join; up:; store %q, %x; jump join; join:",
    ],
    ids=["zeros over numbers", "numbers over zeros", "over a value that only the store needs"],
)
def test_a_conditional_store_skips_only_zeros_over_zeros(body, cpu):
    assert "pmovmskb" in check("i32", body, cpu=cpu)


@pytest.mark.parametrize(("extra", "skips"), [(0, False), (1, True)])
def test_only_a_large_array_keeps_its_pages_unwritten(extra, skips):
    source = f"""int a[{thresholds.WRITTEN_BACK_BYTES.value // 4 + extra}];
    void main(void) {{
        int i; int n;
        n = input(); a[n / 2] = 5; i = 0;
        while (i < n) {{ if (a[i] > 3) a[i] = 3; i = i + 1; }}
        output(a[n / 2]);
    }}"""
    compilation = toolkit.compile(source, "cminus", target="x86-64", optimise=True)
    assert "_vectors:" in compilation.code
    assert ("pmovmskb" in compilation.code) == skips
    assert compilation.run("1000").stdout == b"3\n"


@pytest.mark.parametrize(("distance", "vectorised"), [(0, True), (1, False), (3, False), (4, True), (-1, True)])
def test_store_ahead_of_a_load(distance, vectorised):
    check("i32", f"%j: T = add %i, {distance}; %r: ptr = element T, %to, %j; store %r, %y", vectorised=vectorised)


@pytest.mark.parametrize(
    ("threshold", "least"), [("VECTORISED_QUADS", 8), ("OVERLAP_TESTS", 1), ("VECTOR_COST_SHARE", 0.1)]
)
def test_thresholds(threshold, least, monkeypatch):
    for value in least, least * 0.9:
        monkeypatch.setattr(getattr(thresholds, threshold), "value", value)
        check("i32", "store %q, %x", vectorised=value == least)


@pytest.mark.parametrize(
    ("flags", "level"),
    [("sse2", Level.SSE2), ("ssse3 sse4_1 avx2", Level.SSE2), ("ssse3 sse4_1 sse4_2 avx", Level.SSE4)],
)
def test_a_level_needs_all_its_extensions(flags, level):
    assert processor.level_of(set(flags.split())) is level


@pytest.mark.skipif(processor.host_level() < Level.AVX2, reason="needs AVX2")
def test_only_native_code_uses_avx_and_it_leaves_it_before_a_call():
    body = "%z: T = mul %x, %y; %k: T = add %k, %z"
    assert "\tv" not in check("i32", body)
    code = check("i32", body, cpu="native")
    assert "vpmulld\tymm" in code and code.count("vzeroupper") == 1
    assert code.rindex("ymm") < code.index("vzeroupper")


@pytest.mark.parametrize(
    ("type", "body"),
    [
        ("f64", "%k: T = add %k, %x"),  # it would be reassociated
        ("i32", "%k: T = add %k, %x; store %q, %k"),  # a running total
        ("i32", "%z: T = add %k, %x; store %q, %k; %k: T = copy %z"),
        ("i32", "store %to, %x"),
        ("i32", "%k: T = sub %x, %k"),  # the signs alternate
        ("i32", "%k: T = add %k, %k"),
        ("i32", "%t: bool = lt %k, %x; %z: T = add %k, %y; %k: T = select %t, %z, %k"),
        ("f64", "%t: bool = lt %x, %k; %k: T = select %t, %x, %k"),  # 0.0 and -0.0 would depend on the order
        ("i32", "%t: bool = gt %x, 0; %j: T = add %i, 1; branch %t, then, join; then:; " + STORE_BESIDE),
        ("i32", 'store %q, %x; %z: T = or %x, 1; check_nonzero %z, "zero"'),
    ],
)
def test_loops_that_must_stay_scalar(type, body):
    check(type, body, vectorised=False)

"""Signed numbers, FOR and lo:hi arrays at run time, against Python's own integers and ranges."""

import itertools
import operator
import re

import pytest

import toolkit
from frontends import thresholds

EVERYWHERE = pytest.mark.parametrize(
    "options",
    [
        {"target": "interp"},
        {"target": "interp", "optimise": True},
        {"target": "x86-64", "optimise": True},
        {"target": "x86-64", "debug": True},
        {"target": "llvm", "optimise": True},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: b and a // b,
    "%": lambda a, b: b and a % b,
}
RELATIONS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def build(source, edition, **options):
    spelled = re.sub(r"\bIN\b", "BEGIN", source) if edition == 2024 else source
    compiled = toolkit.compile(spelled, "jftt", edition=edition, **options)
    assert compiled.ok
    return compiled


def outputs(compiled, numbers=()):
    run = compiled.run(" ".join(map(str, numbers)))
    assert (run.status, run.stderr) == (0, b"")
    return run.stdout.decode().split()  # As text, in which -0 is not 0.


def every_operation(a, b):
    commands = [f"c := {a} {symbol} {b}; WRITE c;" for symbol in OPERATIONS]
    commands += [f"IF {a} {symbol} {b} THEN WRITE 1; ELSE WRITE 0; ENDIF" for symbol in RELATIONS]
    return " ".join(commands)


def every_result(a, b):
    results = [operation(a, b) for operation in OPERATIONS.values()]
    results += [int(getattr(operator, name)(a, b)) for name in RELATIONS.values()]
    return [str(result) for result in results]


@EVERYWHERE
def test_signed_arithmetic(options):
    magnitudes = (1, 2, 6, 7, 2**63 - 1, 2**63, 3**50)
    pairs = list(itertools.product([0, *magnitudes, *(-each for each in magnitudes)], repeat=2))
    body = f"READ a; READ b; {every_operation('a', 'b')}"
    compiled = build(f"PROGRAM IS a, b, c IN FOR i FROM 1 TO {len(pairs)} DO {body} ENDFOR END", 2024, **options)
    assert outputs(compiled, itertools.chain(*pairs)) == [result for pair in pairs for result in every_result(*pair)]


@pytest.mark.parametrize("literal", [-(2**63), -2, 0, 2])
def test_signed_arithmetic_with_a_literal(literal):
    body = " ".join([every_operation("i", literal), every_operation(literal, "i"), every_operation(literal, -3)])
    compiled = build(f"PROGRAM IS c IN FOR i FROM -3 TO 3 DO {body} ENDFOR END", 2024, target="interp")
    pairs = [pair for i in range(-3, 4) for pair in ((i, literal), (literal, i), (literal, -3))]
    assert outputs(compiled) == [result for pair in pairs for result in every_result(*pair)]


@pytest.mark.parametrize("target", ["interp", "x86-64"])
def test_reading_signed_numbers(target):
    compiled = build("PROGRAM IS a IN REPEAT READ a; WRITE a; UNTIL a = 9; END", 2024, target=target)
    assert outputs(compiled, ["-0", "\n\n -007", "+4", "9"]) == ["0", "-7", "4", "9"]
    for text in ("-", "- 5", "--5", "-+5", "+-5", "-x"):
        assert b"malformed input" in compiled.run(text).stderr
    assert b"end of input" in compiled.run("-5 ").stderr


@EVERYWHERE
@pytest.mark.parametrize(("edition", "bounds"), [(2024, (-2, -1, 0, 1)), (2025, (0, 1, 2, 3))])
def test_for_runs_as_its_bounds_first_said(options, edition, bounds):
    loops = [(word, last) for word in ("TO", "DOWNTO") for last in ("b", *bounds[:3])]
    body = " ".join(
        f"a := x; b := y; FOR i FROM a {word} {last} DO show(i); a := 9; b := 9; ENDFOR WRITE 99;"
        for word, last in loops
    )
    pairs = list(itertools.product(bounds, repeat=2))
    source = f"""PROCEDURE show(i) IS IN WRITE i; END
        PROGRAM IS a, b, x, y IN FOR k FROM 1 TO {len(pairs)} DO READ x; READ y; {body} ENDFOR END"""
    expected = []
    for (x, y), (word, last) in itertools.product(pairs, loops):
        step = 1 if word == "TO" else -1
        expected += [*map(str, range(x, (y if last == "b" else last) + step, step)), "99"]
    assert outputs(build(source, edition, **options), itertools.chain(*pairs)) == expected


def arrays_program(low, other):
    """Two arrays go through the same two procedures; a third is local to one of them."""
    return f"""
        PROCEDURE fill(T t, a, b) IS own[{low}:{low + 2}] IN FOR i FROM a TO b DO t[i] := i; ENDFOR
            FOR i FROM {low} TO {low + 2} DO own[i] := i; ENDFOR WRITE own[{low + 1}]; END
        PROCEDURE show(T t, a) IS b IN b := a + 2; fill(t, a, b); WRITE t[a]; WRITE t[b]; END
        PROGRAM IS t[{low}:{low + 2}], u[{other}:{other + 2}], a IN
            READ a; show(t, a); a := {other}; show(u, a); WRITE t[{low + 1}]; END"""


def arrays_output(low, other):
    return [str(number) for number in (low + 1, low, low + 2, low + 1, other, other + 2, low + 1)]


@EVERYWHERE
@pytest.mark.parametrize(("edition", "low", "other"), [(2025, 5, 0), (2025, 2**64 - 3, 7), (2024, -(2**63), 2**63 - 3)])
def test_arrays_keep_their_callers_indices(options, edition, low, other):
    assert outputs(build(arrays_program(low, other), edition, **options), [low]) == arrays_output(low, other)


@pytest.mark.parametrize("low", [5, 2**64 - 3])
def test_arrays_on_the_machine(tmp_path, low):
    (edition := tmp_path / "e.toml").write_text('from = 2023\nlanguage = {arrays = ["range"], loops = ["for"]}')
    assert outputs(build(arrays_program(low, 1), edition, target="vm"), [low]) == arrays_output(low, 1)


@pytest.mark.parametrize(("edition", "low"), [(2025, 3), (2025, 2**40), (2024, -5), (2024, 0)])
@pytest.mark.parametrize("access", ["t[i] := 1;", "p(t, i);"])
def test_both_bounds_are_checked(edition, low, access):
    source = f"PROCEDURE p(T t, i) IS IN t[i] := 1; END PROGRAM IS t[{low}:{low + 1}], i IN READ i; {access} END"
    compiled = build(source, edition, target="interp")
    failed = [b"index out of range" in compiled.run(str(low + offset)).stderr for offset in (-1, 0, 1, 2)]
    assert failed == [True, False, False, True]


@pytest.mark.parametrize(
    ("threshold", "shape"),
    [
        (thresholds.PADDING_IN_MAIN, "PROGRAM IS {} END"),
        (thresholds.PADDING_IN_PROCEDURE, "PROCEDURE p(a) IS {} END PROGRAM IS a IN p(a); END"),
    ],
)
@pytest.mark.parametrize("beyond", [0, 1])
def test_a_low_bound_is_subtracted_only_beyond_the_threshold(threshold, shape, beyond):
    low = threshold.value + beyond
    compiled = build(shape.format(f"t[{low}:{low}], i IN READ i; t[i] := 7; WRITE t[{low}];"), 2025, target="interp")
    assert ("= sub " in compiled.ir) == bool(beyond)
    assert outputs(compiled, [low]) == ["7"]


def test_an_input_parameter_sees_a_write_through_its_alias():
    source = "PROCEDURE p(I a, b) IS IN b := 5; WRITE a; END PROGRAM IS x IN READ x; p(x, x); END"
    assert outputs(build(source, 2025, target="interp", optimise=True), [1]) == ["5"]

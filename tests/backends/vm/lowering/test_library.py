"""The routines of runtime/vm/library, against the interpreter's, which share no code with them."""

import random

import pytest

import toolkit
from backends.vm.lowering.library import REALS_FOLDER, definitions
from ir.library import LIBRARY

# Each letter of the first line of input makes one call.
READER = """
routine @main() {
  slot &plan: [12 x i8]
  slot &text: [4 x i8]
start:
  call read_string, 12, &plan, 12
  jump next
next:
  %cell: ptr = element i8, &plan, %i
  %step: i8 = load %cell
  %i: i32 = add %i, 1
  call write_char, 124
  jump i
CASES
end:
  return
}
"""
STEPS = {
    "i": "%a: i32 = call read_i32\ncall write_int_line, %a",
    "l": "%b: i64 = call read_i64\ncall write_int, %b",
    "n": "%c: nat = call read_nat\ncall write_nat, %c",
    "m": "%f: bool = call read_sign\ncall write_bool, %f",
    "b": "%d: bool = call read_bool\ncall write_bool, %d",
    "c": "%e: i8 = call read_char\ncall write_char, %e",
    **{
        letter: f"call read_string, {size}, &text, 4\ncall write_string, &text, 4"
        for letter, size in zip("zost", (0, 1, 4, 9), strict=True)
    },
}
PIECES = [
    *("0", "1", "7", "42", "007", "-", "+", "-0", "true", "false", "tru", "x", "/", ":", "\0", "\xff", "\b", "\x0e"),
    *("2147483647", "2147483648", "-2147483648", "-2147483649", "9223372036854775808", "-9223372036854775808"),
    *(" ", " ", "\t", "\v", "\f", "\r", "\n", "\r\n", " \t\r") * 3,
]


def as_on_the_machine(run):
    """It prints only the first line of a run-time error."""
    return run._replace(stderr=b"".join(run.stderr.splitlines(keepends=True)[:1]))


def both(source, optimise):
    return [toolkit.compile(source, "ir", target=target, optimise=optimise) for target in ("vm", "interp")]


@pytest.mark.parametrize("optimise", [False, True])
def test_reading(optimise):
    cases = [
        f"{letter}:\n%is: bool = eq %step, {ord(letter)}\nbranch %is, do_{letter}, {following}\n"
        f"do_{letter}:\n{quads}\njump next"
        for (letter, quads), following in zip(STEPS.items(), [*list(STEPS)[1:], "end"], strict=True)
    ]
    machine, reference = both(READER.replace("CASES", "\n".join(cases)), optimise)
    chance = random.Random(optimise)
    statuses = set()
    for _ in range(400):
        plan = "".join(chance.choices("iilnbcccczosst", k=chance.randint(1, 6)))
        given = (plan + "\n" + "".join(chance.choices(PIECES, k=chance.randint(0, 12)))).encode("latin-1")
        expected = as_on_the_machine(reference.run(given))
        assert machine.run(given)[:3] == expected[:3], given
        statuses.add(expected.stderr.rpartition(b": ")[2])
    assert statuses == {b"", b"end of input\n", b"malformed input\n", b"index out of range\n"}


@pytest.mark.parametrize(
    "call",
    [
        "%n: i32 = call string_length, &a, %room",
        "%n: i32 = call string_compare, &a, %room, &b, 6",
        "%n: i32 = call string_compare, &b, 6, &a, %room",
        "call string_copy, &a, %room, &b, 6",
        "call string_copy, &b, 6, &a, %room",
        "call string_append, &a, %room, &b, 6",
        "call string_append, &a, %room, &a, %room",
        "call write_string, &a, %room",
    ],
)
def test_strings(call):
    machine, reference = both(
        f"""
        routine @main() {{
          slot &a: [6 x i8]
          slot &b: [6 x i8]
          var %n: i32
        start:
          %room: i64 = call read_i64
          call read_string, 6, &a, 6
          call read_string, 6, &b, 6
          {call}
          call write_int_line, %n
          call write_string, &a, 6
          call write_string, &b, 6
          return
        }}
        """,
        optimise=True,
    )
    for room in (0, 2, 3, 6):
        for a, b in [("", ""), ("ab", "ab"), ("ab", "abc"), ("abc", "a"), ("é", "z"), ("abcde", "")]:
            given = f"{room}\n{a}\n{b}\n"
            assert machine.run(given)[:3] == as_on_the_machine(reference.run(given))[:3], given


def test_every_routine_is_there_once():
    assert LIBRARY.keys() - definitions() - definitions(REALS_FOLDER).keys() == {"write_char"}  # which is WRITE itself
    assert not definitions().keys() & definitions(REALS_FOLDER)


@pytest.mark.parametrize("optimise", [False, True])
def test_a_literal_needs_no_library_and_no_memory(optimise):
    program = toolkit.compile('program p; begin writeString("Hi\\n") end.', "pcl", target="vm", optimise=optimise)
    assert program.run().stdout == b"Hi\n"
    assert program.code.count("\nWRITE") == 3
    assert "STORE" not in program.code and "\nREAD" not in program.code


def test_a_literal_that_is_written_to_stays_in_memory():
    source = 'let s = "cat" let main = print_string s; s[0] := read_char (); print_string s'
    assert toolkit.compile(source, "llama", target="vm").run("b").stdout == b"catbat"

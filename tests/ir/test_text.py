import re
from pathlib import Path

import pytest

import toolkit
from ir.pipeline import OPTIMISE, run_passes, to_ssa
from ir.profile import Profile
from ir.text.listing import print_listing
from ir.text.printer import print_module
from ir.text.reader import TextError, read_module

ROOT = Path(__file__).parents[2]
LANGUAGES = {".pcl": "pcl", ".lla": "llama", ".tony": "tony", ".cm": "cminus", ".imp": "jftt"}
EXAMPLES = sorted(path for path in ROOT.glob("examples/*/*") if path.suffix in LANGUAGES)

EVERYTHING = """\
quads 1
source "a \\22b\\22.pcl"
form nested
entry @main

global @"two words": {const i32, [3 x i8]} = 3:i32, "a\\0a\\00"
global @reals: [3 x f64] = -0.0:f64, inf:f64, 1e-07:f64

routine @main() -> i32  !1:0-7 {
  var %x: nat
  var %x.1: ptr fixed
  slot &rows: [2 x [4 x bool]]
start:
  %x: nat = copy 18446744073709551616  !2:8-9
  %x.1: ptr = closure @empty?  !2:8-9
  %1: ptr = new_array {const i32, [f64]}, 2, 2:i32  !3:10-12
  check_nonzero %1, "nil dereference"  !3:10-12
  branch true, b, b.1  !4:13-14
b: cold
  trap "no pattern matches"  !4:13-14
b.1:
  return 0  !5:15-16
}

routine @empty?(%y: nat) -> bool in @main  !6:17-20 {
start:
  %2: bool = eq %x, %y  !7:21-22
  return %2  !7:21-22
}
"""


def routine(*lines, header="routine @main() {"):
    return "\n".join([header, "start:", *lines, "}"])


def test_version_1_is_printed_as_it_was_read():
    assert print_module(read_module(EVERYTHING)) == EVERYTHING


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_every_form_of_a_program_survives_the_text(example):
    text = toolkit.compile(example.read_text(), LANGUAGES[example.suffix], target="interp").ir
    module = read_module(text)
    for step in (lambda: None, lambda: to_ssa(module), lambda: run_passes(module, OPTIMISE, Profile())):
        step()
        text = print_module(module)
        assert print_module(read_module(text)) == text


@pytest.mark.parametrize(("bits", "start"), [(13_000, "2"), (13_001, "0x1f"), (4_000_000, "0xff")])
def test_a_long_natural_is_hexadecimal(bits, start):
    module = read_module(routine(f"call write_nat, {2**bits - 1:#x}", "return"))
    text = print_module(module)
    assert f"write_nat, {start}" in text
    assert f"par, {start}" in print_listing(module)
    assert read_module(text).entry.blocks[0].quads[0].args[1].value == 2**bits - 1


def test_the_example_of_the_manual_is_valid():
    text = re.search(r"```\n(quads 1.*?)```", (ROOT / "docs/ir.md").read_text(), re.DOTALL)[1]
    assert toolkit.compile(text, "ir", target="interp").run(b"5").stdout == b"sum 10"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("quads 2", 1, "reads version 1"),
        ("", 1, "there is no routine @main"),
        ("routine @main() {\nstart:\nreturn", 1, "no closing"),
        (routine("%x: i32 = frob 1", "return"), 3, "expected an operation"),
        (routine("%x: i8 = copy 256", "return"), 3, "not a value of type i8"),
        (routine("%x: i32 = copy 0xff", "return"), 3, "only a nat"),
        pytest.param(routine("%x: nat = copy " + "9" * 4001, "return"), 3, "in hexadecimal", id="long decimal"),
        ("global @g: {[1000000000000000 x {}], i32} = 1:i64\n" + routine("return"), 1, "does not fit"),
        (routine("call write_int, %y", "return"), 3, "%y is not defined"),
        (routine("jump nowhere"), 3, "no label nowhere"),
        (routine("%x: bool = lt 1, 2", "return"), 3, "needs a type"),
        (routine("%x: i32 = add 1:i64, 2", "return"), 3, "cannot take or give"),
        (routine("call write_int, true", "return"), 3, "write_int takes [i64]"),
        (routine("%x: i32 = copy 1"), 2, "must end with a terminator"),
        (routine("return", "return"), 3, "must come last"),
        (routine("jump start"), 2, "first block"),
        (routine("return 1:i32"), 3, "wrong type"),
        (routine("%x: i32 = shl 1, 32", "return"), 3, "below the width"),
        (routine("%p: ptr = new {const i32}", "return"), 3, "misses a constant"),
        (routine("%p: ptr = field {i32}, 1, nil", "return"), 3, "no such field"),
        ("form ssa\n" + routine("%x: i32 = copy 1", "%x: i32 = copy 2", "return"), 5, "assigned twice"),
        ("form ssa\n" + routine("%x: i32 = add %y, 1", "%y: i32 = copy 2", "return"), 4, "does not dominate"),
        ("global @g: i32 = 1:i64\n" + routine("return"), 1, "does not fit"),
        (routine("return", header="routine @main(%a: i32) {"), 1, "takes nothing"),
    ],
)
def test_bad_text_gets_a_located_error(text, line, message):
    with pytest.raises(TextError, match=re.escape(message)) as error:
        read_module(text)
    assert error.value.span.line == line


def test_listing_is_in_the_notation_of_the_textbook():
    module = read_module(
        """
        routine @main() {
          var %x: i32
          var %a: i32
          slot &v: [4 x i32]
        start:
          %1: i32 = add %a, 2
          %x: i32 = copy %1
          %2: bool = lt %x, %a
          branch %2, then, done
        then:
          check_index %x, 4, "index out of range"
          %3: ptr = element i32, &v, %x
          %4: i32 = load %3
          %5: ptr = address %a
          %6: i32 = call @f, %4, %5
          %x: i32 = copy %6
          jump done
        done:
          return
        }
        routine @f(%n: i32, %r: ptr) -> i32 in @main {
        start:
          store %r, %n
          %1: i32 = neg %n
          return %1
        }
        """
    )
    assert print_listing(module).splitlines() == [
        "1: unit, f, -, -",
        "2: :=, n, -, [r]",
        "3: -, n, -, $$",
        "4: ret, -, -, -",
        "5: endu, f, -, -",
        "6: unit, main, -, -",
        "7: +, a, 2, x",
        "8: <, x, a, 10",
        "9: jump, -, -, 15",
        "10: array, v, x, $1",
        "11: par, [$1], V, -",
        "12: par, a, R, -",
        "13: par, x, RET, -",
        "14: call, -, -, f",
        "15: endu, main, -, -",
    ]

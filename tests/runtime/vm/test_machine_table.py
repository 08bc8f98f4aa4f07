"""Reading a description: its mistakes, its notation, its cache, and whether two machines are the same."""

import random
from pathlib import Path

import pytest

from editions.errors import LocatedError
from editions.reader import find_edition
from runtime.vm import c_source, machines
from runtime.vm.equivalence import same_instructions
from runtime.vm.machines import machine_of
from runtime.vm.notation import NotationError, parse_effect
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers


@pytest.fixture
def describe(tmp_path, monkeypatch):
    """The machine of 2025 with some changes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TOOLKIT_CACHE", str(tmp_path / "cache"))

    def describe(changes):
        Path("m.toml").write_text(f"from = 2025\n[machine]\n{changes}\n")
        return machine_of(find_edition("m.toml"))

    return describe


def assert_refused(describe, marked, words):
    """A `§` stands before the place of the error."""
    before, _, after = marked.partition("§")
    with pytest.raises(LocatedError) as caught:
        describe(before + after)
    line = 3 + before.count("\n")
    column = len(before.rpartition("\n")[2]) + 1
    assert str(caught.value).startswith(f"m.toml:{line}:{column}: error: ")
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        ("a = a + §y", "unknown name 'y'"),
        ("a = x + §", "expected a value, found the end of the effect"),
        ("a §:= x", "an assignment is written with '='"),
        ("a = a * 2§^x", "write shift(x, n)"),
        ("a = §floor(x / 2)", "rounds down by itself"),
        ("x = 2§x", "a product is written 2 * x"),
        ("§if x > 0: k = a", "the condition follows the action"),
        ("a§, x = x, a", "'swap x, y'"),
        ("a = cell[x§)", "expected ']'"),
        ("§k2 = x", "unknown name"),
        ("swap x, §k", "is a number, not a register or a cell"),
        ("§acc = x", "the machine has no accumulator"),
        ("a = §max(x)", "max takes two arguments"),
        ("x = input + §input", "only one 'input'"),
        ("x = §input if a > 0", "cannot take input"),
        ("output x; §output a", "only one 'output'"),
        ("k = 0 if 0 < x §< 9", "comparisons do not chain"),
        ("x = 1 if a else §0", "expected an assignment"),
        ("x = §9223372036854775808", "below 2^63"),
        ("x = " + "(" * 10 + "§a" + ")" * 10, "nested too deeply"),
        ("x = " + "-" * 118 + "§a", "at most 120"),
        ("x = §__import__('os')", "unknown name"),
        ("x = a\\t§}; abort(); {", "found '}'"),
    ],
)
def test_a_mistake_in_an_effect_has_its_column(describe, effect, words):
    assert_refused(describe, f'instructions.ADD.effect = "{effect}"', words)


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ('§register = ["a"]', "did you mean 'registers'?"),
        ('numbers = §"integer"', "'natural', 'signed'"),
        ('registers = §"abc"', "takes a list"),
        ('registers = ["a", §"a"]', "listed twice"),
        ('registers = ["a", §"k"]', 'counter = "pc"'),
        ('registers = ["a", §"if"]', "has a meaning in effects"),
        ('registers = ["a", §7]', "is not a name"),
        ('accumulator = §"z"', "one of the machine's registers or cells"),
        ('highest_address = §"2^63"', "between -2^63 and 2^63 - 1"),
        ("highest_address = §1e9", "takes a whole number"),
        ("lowest_address = §1", "0 or less"),
        ("unwritten_cells = §0", "'junk', 'zero'"),
        ('text.comments = §["(", ")"]', "a list of their own"),
        ('text.comments = [§"REM"]', "opening symbol"),
        ('text.separator = §"#"', "would open a comment"),
        ('operands.j = §"nonzero"', "did you mean 'non-zero'?"),
        ('instructions.ADD.operands = "x §y"', "unknown operand 'y'"),
        ('instructions.ADD.operands = "x §x"', "two operands"),
        ('instructions.ADD.operands = "x, §j"', "does not use the operand 'j'"),
        ('instructions.ADD.operands = "§b"', "the name of a register"),
        ('instructions.ADD.operands = §["x"]', "one text in quotes"),
        ("instructions.ADD.cost = §-1", "a cost lies between"),
        ("instructions.ADD.§price = 1", "unknown key"),
        ('instructions.§NOP = { effect = "" }', "needs the key 'cost'"),
        ('instructions.NOP = §"a = a"', "described by a table"),
        ("instructions.§NOP = false", "no inherited instruction"),
        ('instructions.§"MUL x" = { cost = 1, effect = "" }', "cannot be a mnemonic"),
        ("§instructions.HALT = false", "no instruction stops the machine"),
    ],
)
def test_a_mistake_in_a_key_has_its_place(describe, marked, words):
    assert_refused(describe, marked, words)


def test_any_text_is_an_effect_or_gets_an_error_within_it():
    machine = machines.default_machine()
    words = "a x k 1 2 = = == - * ( ) cell[ ] , ; if else not input output swap halt abs( shift( é".split(" ")  # noqa: SIM905
    rng = random.Random(0)
    accepted = 0
    for _ in range(3000):
        text = rng.choice(["", "a = ", "k = a if "]) + " ".join(rng.choices(words, k=rng.randrange(5)))
        try:
            parse_effect(text, machine.operation("ADD").operands, machine)
            accepted += 1
        except NotationError as error:
            assert 0 <= error.offset <= len(text)
    assert accepted > 100


@pytest.mark.parametrize(
    ("value", "result"),
    [
        ("2 + 3 * 4 - 1", 13),
        ("9 - 3 - 2", 4),
        ("-7 / 2", -4),
        ("-(7 / 2)", -3),
        ("7 % -2", -1),
        ("1 + 1 = 2", 1),
        ("not 1 == 2", 1),
        ("1 or 1 and 0", 1),
        ("odd(-3) + abs(-4)", 5),
        ("shift(-3, -1) + shift(3, 1)", 4),
    ],
)
def test_precedence_and_rounding(describe, value, result):
    machine = describe(f'numbers = "signed"\ninstructions.WRITE.effect = "output {value}"')
    assert simulate_numbers(read_code("WRITE HALT", machine), use_c=False)[0] == [result]


def test_no_word_of_a_description_reaches_the_c(describe):
    machine = describe(
        'operands.abort = "register"\ninstructions.exit = {operands="abort", cost=1, effect="abort = 1"}'
    )
    source = "".join(c_source.headers(machine, 1).values())
    assert "operation_20" in source and "abort" not in source and "exit" not in source


def test_the_cache_gives_the_same_record_and_notices_a_change(describe, monkeypatch):
    machine = describe("instructions.ADD.cost = 7")
    with monkeypatch.context() as patch:
        patch.setattr(machines, "_read", None)
        assert repr(machine_of.__wrapped__(find_edition("m.toml"))) == repr(machine)
    assert describe("instructions.ADD.cost = 8").costs()["ADD"] == 8


@pytest.mark.parametrize(
    ("changes", "is_same"),
    [
        ('text.comments = [["(", ")"]]\ninstructions.ADD.cost = 9', True),
        ('accumulator = "a"\ninstructions.ADD.effect = "acc = x + acc; k = k + 1"', True),
        ('operands.r = "register"\ninstructions.SUB = { operands = "r", effect = "a = a - r" }', True),
        ('instructions.SHL.effect = "x = shift(x, 1)"\ninstructions.SWP.effect = "swap x, a"', True),
        ('instructions.JPOS.effect = "k = j if 0 < a else k = k + 1"', True),
        ('instructions.SUB.effect = "a = x - a"', False),
        ('instructions.RST.effect = "x = a"', False),
        ('instructions.JPOS.effect = "k = j if a < 0"', False),
        ('instructions.JUMP.effect = "k = k + j"', False),
        ('operands.j = "non-zero"', False),
        ('numbers = "signed"', False),
        ('registers = ["a", "b"]', False),
        ("instructions.SHR = false", False),
    ],
)
def test_sameness_is_of_instructions_and_effects(describe, changes, is_same):
    assert same_instructions(describe(changes), machine_of(find_edition("2025"))) == is_same

"""`toolkit vm --edition`, the library's `run_machine_code`, and the examples of docs/machines.md."""

import re
import shlex
from pathlib import Path

import pytest
from pygments.token import Comment, Error, Keyword, Name, Number

import toolkit
from runtime.vm import c_engine
from toolkit.explorer.lexers import MachineCodeLexer

PAGE = (Path(__file__).parents[2] / "docs/machines.md").read_text()
TINY, CHANGED = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
CODE = {"2023": "READ PUT b WRITE HALT", "2024": "GET 1 PUT 1 HALT", "2025": "READ STORE 1 WRITE HALT"}


@pytest.fixture
def vm(cli, monkeypatch):
    monkeypatch.setattr(c_engine, "load_library", lambda machine: None)  # building an engine would take a second

    def run(edition, code, *options, given=""):
        Path("p.mr").write_text(code)
        return cli("vm", "--edition", edition, "p.mr", *options, given=given)

    return run


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_first_example_of_the_page(vm):
    write, _, *shown = re.search(r"```console\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()
    Path("tiny.toml").write_text(TINY)
    status, out, err = vm("tiny.toml", shlex.split(write)[2], given="5")
    assert (status, (out + err).splitlines()) == (0, shown)


def test_the_mistake_of_the_page(vm):
    Path("tiny.toml").write_text(TINY.replace("x = x * y", "x = x * z"))
    status, _, err = vm("tiny.toml", "HALT")
    assert status == 2 and f"```\n{err}```" in PAGE


def test_the_changed_machine_of_the_page(vm):
    Path("m.toml").write_text(CHANGED)
    assert vm("m.toml", "READ SWP b READ MUL b WRITE HALT", given="6 7") == (0, "42\n", "cost: 351 (i/o: 300)\n")
    assert "found 'SHR'" in vm("m.toml", "SHR a").err


def test_the_effects_of_the_page_parse(vm):
    table = PAGE[PAGE.index("| the handout says") : PAGE.index("## The text of code")]
    effects = re.findall(r"`([^`\"]+)`", table)
    assert len(effects) > 10
    for effect in effects:
        operands = " ".join(dict.fromkeys(re.findall(r"\b[xyzij]\b", effect)))
        Path("m.toml").write_text(
            'from = 2025\n[machine]\naccumulator = "a"\noperands = {y = "register", z = "register", i = "natural"}\n'
            f'instructions.NEW = {{operands = "{operands}", cost = 1, effect = "{effect}"}}'
        )
        assert vm("m.toml", "HALT").status == 0, effect


@pytest.mark.parametrize("written_for", CODE)
@pytest.mark.parametrize("edition", CODE)
def test_code_of_another_machine_gets_a_hint(vm, edition, written_for):
    status, out, err = vm(edition, CODE[written_for], given="3")
    if edition == written_for:
        assert (status, out) == (0, "3\n")
    else:
        assert status == 1 and err.endswith(f"machine of {written_for}: run it with --edition {written_for}\n")


def test_code_of_no_machine_gets_none(vm):
    assert "note" not in vm("2025", "READ MUL b").err


def test_an_edition_without_a_machine(vm):
    Path("m.toml").write_text("from = 2025\nmachine = false")
    status, _, err = vm("m.toml", "HALT")
    assert status == 2 and "describes no machine" in err


def test_the_trace_and_the_profile_of_a_machine_without_registers(vm):
    err = vm("2024", "GET 1 SET -2 STOREI 0 ADD 1 JNEG -1 PUT 0 HALT", "--trace", "--profile", given="1").err
    assert lines_of(err)[:7] == [
        "0 GET 1 cell 1 = 1, was unwritten cost 100",
        "1 SET -2 cell 0 = -2, was unwritten cost 150",
        "2 STOREI 0 cell -2 = -2, was unwritten cost 170",
        "3 ADD 1 cell 0 = -1, was -2; from cell 1 cost 180",
        "4 JNEG -1 to 3 cost 181",
        "3 ADD 1 cell 0 = 0, was -1; from cell 1 cost 191",
        "4 JNEG -1 not taken cost 192",
    ]
    assert "22 7.5% 3-4 2 times" in lines_of(err)


def test_a_failure_shows_an_accumulator_that_is_a_cell(vm):
    lines = lines_of(vm("2024", "SET -7 JNEG -3").err)
    assert lines[1:3] == ["JNEG -3 jumps to instruction -2", "the accumulator, cell 0, holds -7"]


def test_the_trace_of_a_swap_and_a_call(vm):
    assert lines_of(vm("2025", "READ RST b SWP b CALL 4 HALT", "--trace", given="8").err)[2:4] == [
        "2 SWP b a = 0, was 8; b = 8, was 0 cost 106",
        "3 CALL 4 a = 4, was 0; to 4 cost 107",
    ]


def test_the_debugger_watches_a_negative_cell_both_ways(vm):
    script = "watch -2\ncontinue\nregisters\ncells\ndelete\ncontinue\nwatch acc\nrc\nprint acc\nprint a\n"
    lines = lines_of(vm("2024", "SET -2 STOREI 0 HALF PUT 0 HALT", "--debug", given=script).err)
    assert "watchpoint: cell -2 = -2, was unwritten, by" in lines
    assert lines.count("cell 0 = -2") == 3 and "cell -2 = -2" in lines
    assert "watchpoint: the next instruction makes cell 0 = -1, was -2" in lines
    assert "error: name the address of a cell" in lines


def test_the_debugger_sees_a_swap_change_a_register(vm):
    err = vm("2025", "RST a INC a RST c SWP c HALT", "--debug", given="step 3\nwatch c\nrun\ncontinue\n").err
    assert "watchpoint: c = 1, was 0, by" in err


def test_the_library_runs_code_of_an_edition():
    assert toolkit.run_machine_code(CODE["2024"], "-5", edition=2024) == (0, b"-5\n", b"", 200)
    assert toolkit.run_machine_code("LOAD 3 WRITE HALT", edition="2025", zero_memory=True) == (0, b"0\n", b"", 150)
    assert b"cell 3, which was never written" in toolkit.run_machine_code("LOAD 3 WRITE HALT", edition=2025).stderr
    assert toolkit.run_machine_code("JUMP 0", max_cost=9)[::3] == (1, 9)
    wrong = toolkit.run_machine_code(CODE["2025"], name="p.mr")
    assert wrong.status == 1 and wrong.stderr.startswith(b"p.mr:1:12: error") and b"edition=2025" in wrong.stderr
    with pytest.raises(toolkit.UsageError, match="unknown edition"):
        toolkit.run_machine_code("HALT", edition=1999)


def test_the_lexer_follows_the_edition(work):
    def kinds(text, **options):
        return [kind for kind, word in MachineCodeLexer(**options).get_tokens(text) if word.strip()]

    Path("tiny.toml").write_text(TINY)
    assert kinds("SETa-1(x\ny)", edition="tiny.toml") == [Keyword, Name.Variable, Number.Integer, Comment.Multiline]
    assert Error not in kinds(" ".join(CODE.values()))
    assert Error in kinds("SWP b", edition=2023)


def test_an_inherited_operand_is_reported_in_the_users_own_file(vm):
    Path("m.toml").write_text('from = 2024\n[machine.instructions]\nGET = { cost = 100, effect = "acc = input" }')
    status, _, err = vm("m.toml", "HALT")
    assert status == 2 and err.startswith("m.toml:3:30: error: the effect does not use") and "inherit = false" in err


def test_junk_on_a_described_machine_says_nothing_of_the_courses_simulator(vm):
    Path("tiny.toml").write_text(TINY)
    assert 'unwritten_cells = "zero"' in vm("tiny.toml", "SET b 1 LOAD b PUT HALT").err
    assert 'unwritten_registers = "zero"' in vm("tiny.toml", "PUT HALT").err
    assert "its machine gives 0" in vm("2025", "LOAD 1 WRITE HALT").err


def test_a_description_is_doubted_too_if_a_shipped_machine_reads_the_code(vm):
    Path("tiny.toml").write_text(TINY)
    assert "if it is meant for tiny.toml" in vm("tiny.toml", CODE["2023"]).err
    assert "if it is meant" not in vm("2024", CODE["2023"]).err


def test_a_mnemonic_in_capitals_on_a_machine_of_lower_case(vm):
    Path("tiny.toml").write_text(TINY.replace("HALT ", "stop "))
    assert "written in lower case: stop" in vm("tiny.toml", "STOP").err


def test_a_source_and_its_code_are_confused(cli):
    Path("p.imp").write_text("PROGRAM IS IN WRITE 1; END")
    Path("p.mr").write_text("HALT")
    assert "'toolkit run' runs a source" in cli("vm", "p.imp").err
    assert "'toolkit vm' runs machine code" in cli("run", "p.mr").err

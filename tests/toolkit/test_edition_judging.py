"""`--edition` on test, grade and fuzz."""

import csv
import json
import shutil
import sys
from pathlib import Path

import pytest
from stand_in_class import hand_in, write_files

ROOT = Path(__file__).parents[2]
OF_2022 = str(ROOT / "examples/jftt/2022/2022.toml")
COMPILER = f"{sys.executable} -SE {ROOT / 'tests/support/compiler_of_2022.py'} {{src}} {{out}}"
# For the machine of 2024: 50 for SET and 100 for PUT. It takes only a program that has BEGIN.
PRINTS_SEVEN = '#!/bin/sh\ngrep -q BEGIN "$1" || exit 1\nprintf "SET 7\\nPUT 0\\nHALT\\n" >"$2"\n'
RELEASED_SUITE = {
    "run/seven.imp": "PROGRAM IS t[2] IN t[1] := 7; WRITE t[1]; END\n",
    "run/seven.out": "7\n",
    "run/floor.imp": "PROGRAM IS x IN x := 1 - 2; WRITE x; END\n",
    "run/floor.out": "0\n",
}


def cases_in(answer):
    return {case["name"]: case for case in json.loads(answer.out)["compilers"][0]["cases"]}


def test_a_compiler_of_a_described_edition_is_judged_on_its_machine(cli):
    words = ["--edition", OF_2022, "-k", "division_by_zero", "-k", "too_few_arguments", "-j1"]
    answer = cli("test", *words, "--compiler", COMPILER, "--compiler", f"{COMPILER} wrong", "--compiler", "toolkit")
    assert answer.status == 1 and answer.out.count("FAIL") == 1
    assert "reproduce: toolkit test jftt/run/division_by_zero" in answer.out and f"--edition {OF_2022}" in answer.out
    assert [line.split()[-5:] for line in answer.out.splitlines() if line.startswith("#3")] == [list("220--")]


def test_a_released_suite_is_respelled_and_keeps_its_subtraction_to_itself(cli):
    write_files("suite", RELEASED_SUITE)
    words = ["test", "suite", "--target", "interp", "-j1", "--json", "-", "--edition"]
    signed = cases_in(cli(*words, "2024"))
    assert [(name, case["status"], case["edition"]) for name, case in signed.items()] == [
        ("jftt/run/seven", "passed", "2024")
    ]
    assert [case["status"] for case in cases_in(cli(*words, "2025")).values()] == ["passed", "passed"]


def test_a_suite_in_the_edition_in_use_is_taken_as_it_is(cli):
    program = "[ @rule It subtracts. ] PROGRAM IS VAR x BEGIN x := 1 - 2; WRITE x; END\n"
    write_files("suite", {"run/floor.imp": program, "run/floor.out": "0\n"})
    case = cases_in(cli("test", "suite", "--edition", OF_2022, "--target", "interp", "--json", "-"))["jftt/run/floor"]
    assert (case["status"], case["rule"]) == ("passed", "It subtracts.")


def test_saved_cases_are_a_suite_that_knows_its_edition(cli):
    chosen = ["-k", "arithmetic_in_condition", "-k", "parameter_is_a_reference"]
    assert cli("test", "--edition", OF_2022, *chosen, "--save", "saved").status == 0
    assert "IS VAR t BEGIN" in Path("saved/run/parameter_is_a_reference.imp").read_text()
    for edition in (OF_2022, "2023"):
        assert "2 passed, 0 failed" in cli("test", "saved", "--edition", edition, "--target", "interp", "-j1").out
    assert "exists already" in cli("test", "--edition", OF_2022, "--save", "saved").err


def test_the_edition_of_a_toolkit_toml_is_relative_to_it(cli):
    write_files("suite", RELEASED_SUITE)
    settings = 'edition = "year.toml"\ncompiler = "sh cc.sh {src} {out}"\n'
    write_files("mine", {"toolkit.toml": settings, "year.toml": "from = 2024\n", "cc.sh": PRINTS_SEVEN})
    case = cases_in(cli("test", "suite", "--compiler", "mine", "--json", "-"))["jftt/run/seven"]
    assert (case["status"], case["cost"], case["size"]) == ("passed", 150, 3)


@pytest.mark.skipif(not shutil.which("bwrap"), reason="bubblewrap is not installed")
def test_a_class_is_graded_on_the_machine_and_again_when_that_changes(cli):
    write_files("suite", RELEASED_SUITE)
    hand_in("anna", PRINTS_SEVEN)
    for price in (50, 9):
        Path("year.toml").write_text(f"from = 2024\nmachine.instructions.SET.cost = {price}\n")
        assert cli("grade", "class", "--edition", "year.toml", "--suite", "suite", "-o", "out", "-j1").status == 0
        (row,) = csv.DictReader(Path("out/grades.csv").read_text().splitlines())
        assert (row["score"], row["cost"], row["rank"]) == ("100.0", str(100 + price), "1")
    assert "--edition year.toml" in Path("out/index.html").read_text()


def test_the_fuzzer_prints_damages_and_runs_the_programs_of_the_edition(cli):
    assert "BEGIN" in cli("fuzz", "--edition", "2024", "--print").out
    small = ["--edition", "2024", "--target", "interp", "-O0", "-j1"]
    assert cli("fuzz", *small, "--size", "2", "--count", "2").out.endswith(": 0 failed\n")
    assert cli("fuzz", *small, "--mutate", "--count", "20").out.endswith(": 0 failed\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["test", "--edition", "1999"], "unknown edition"),
        (["test", "--edition", "2024", "--target", "vm"], "we generate no code"),
        (["fuzz", "--edition", "2024", "--target", "vm"], "we generate no code"),
        (["fuzz", "--edition", "2024", "--lang", "mr", "--mutate"], "name files"),
        (["fuzz", "--edition", OF_2022, "--heavy"], "no heavy programs"),
        (["test", "--edition", "bare.toml", "--compiler", COMPILER], "describes no machine"),
        (["fuzz", "--edition", "bare.toml", "--compiler", COMPILER], "describes no machine"),
        (["test", "--edition", "wrong.toml", "--compiler", COMPILER], "wrong.toml:2:"),
        (["test", "jftt/run/for_counts_up"], "1 cases that need FOR"),
        (["test", "suite", "--edition", "2025"], "@same takes"),
    ],
)
def test_what_cannot_be_done_is_said_before_any_case_runs(cli, words, message):
    write_files(".", {"bare.toml": "[language]\n", "wrong.toml": "from = 2024\nmachine.instructions.SET.cost = -1\n"})
    write_files("suite", {"run/a.imp": "# @same colour\nPROGRAM IS t[1] IN WRITE 1; END\n"})
    answer = cli(*words)
    assert answer.status == 2 and message in answer.err and not answer.out

"""`toolkit test` on compilers with the habits of real students' ones, and what its reports tell them."""

import json
import os
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SUITE = {
    "run/seven.imp": "PROGRAM IS IN WRITE 7; END",
    "run/seven.out": "7\n",
    "reject/unknown.imp": "PROGRAM IS IN WRITE bad; END",
    "mended/unknown.imp": "PROGRAM IS IN WRITE 7; END",
    "run/seven.tony": "def main(): puti(7) end",
    "run/seven.pcl": "(* @exit 0 *) program p; begin writeInteger(7) end.",
}
SEVEN = "RST a INC a SHL a INC a SHL a INC a WRITE HALT"
COMPLAINT = "echo 'error in line 1: undeclared variable bad' >&2"


@pytest.fixture(autouse=True)
def suite(work):
    for name, text in SUITE.items():
        Path("suite", name).parent.mkdir(parents=True, exist_ok=True)
        Path("suite", name).write_text(text)


def script(body, name="mycc"):
    Path(name).write_text(f"#!/bin/sh\n{body}\n")
    os.chmod(name, 0o755)
    return f"./{name} {{src}} {{out}}"


def jftt(refusal=f"{COMPLAINT}; exit 1", code=SEVEN, name="mycc"):
    return script(f'if grep -q bad "$1"; then {refusal}; fi\necho {code} >"$2"', name)


def native(program):
    return script(f'printf \'#!/bin/sh\\n{program}\\n\' >"$2"; chmod +x "$2"')


@pytest.fixture
def run(cli):
    """The exit status, the text and the first compiler's JSON."""

    def run(language, compiler, *words):
        status, out, err = cli("test", "suite", "--lang", language, "--compiler", compiler, "-j1", "--json=r", *words)
        assert err == ""
        return status, out, json.loads(Path("r").read_text())["compilers"][0]

    return run


def test_a_right_compiler_scores_100_in_the_text_and_the_json(run):
    status, out, report = run("jftt", jftt())
    assert status == 0 and "score 100 of 100: valid programs 1/1, invalid programs 1/1\n" in out
    assert (report["score"], report["setup_problem"]) == (100, "")
    assert report["valid"] == report["invalid"] == {"passed": 1, "failed": 0, "total": 1}


def test_junk_in_the_exit_status_fails_only_the_case_that_tests_it(run):
    compiler = native("echo 7; exit 208")
    status, out, _ = run("tony", compiler, "--loose")
    assert status == 0 and out.count("the exit status is not 0") == 1
    status, out, _ = run("pcl", compiler, "--loose")
    assert status == 1 and out.startswith("== 1 case: the output is right, but the exit status is wrong\n")


def test_an_exception_with_a_message_is_a_refusal_with_a_remark(run):
    Path("raises.py").write_text(
        "import sys\n"
        "if 'bad' in open(sys.argv[1]).read(): raise Exception('line 1: undeclared variable bad')\n"
        f"open(sys.argv[2], 'w').write('{SEVEN}\\n')\n"
    )
    status, out, report = run("jftt", f"{shlex.quote(sys.executable)} raises.py {{src}} {{out}}")
    assert (status, report["score"]) == (0, 100) and "remark on jftt/reject/unknown" in out
    assert "exception" in report["cases"][1]["remarks"][0].lower()


def test_a_silent_refusal_fails_in_jftt(run):
    status, out, report = run("jftt", jftt("exit 1"))
    assert (status, report["score"]) == (1, 50) and "refused with no message" in out


def test_what_a_compiler_printed_is_shown_when_it_accepts_an_invalid_program(run):
    status, out, _ = run("jftt", jftt(COMPLAINT))
    assert status == 1 and "the compiler printed:\n    error in line 1: undeclared variable bad\n" in out
    assert "reports an error, but goes on and exits with status 0" in out


def test_a_wrong_set_up_is_told_first_with_what_happened(cli):
    compiler = script('echo assembling; cp "$1" "${1%.*}.asm"').removesuffix(" {out}")
    status, out, _ = cli("test", "--lang", "tony", "--compiler", compiler, "-j1")
    first = out.partition("\n\n")[0]
    assert status == 1 and first.startswith("SET-UP: a trivial program fails")
    assert "assembling" in first and "files written: trivial.asm" in first and "--product" in first
    assert out.count("FAIL") == 1 and "score 0 of 100" in out


def test_one_cause_is_shown_once_with_a_command_that_repeats_it_by_name(cli):
    words = ["test", "--lang", "jftt", "--compiler", jftt("true"), "-k", "reject/undeclared", "-j1"]
    out = cli(*words).out
    command = shlex.split(out.partition("reproduce: toolkit ")[2].splitlines()[0])
    assert out.count("FAIL") == 1 and "also: jftt/reject/undeclared" in out
    assert command[1].startswith("jftt/reject/undeclared") and command[2:] == words[3:5]
    assert cli(*command).out.endswith("\n0 passed, 1 failed, 0 skipped\n")
    assert cli(*words, "--verbose").out.count("FAIL") == out.count("jftt/reject/") - 1


def test_a_missing_or_hanging_compiler_does_not_stop_the_others(cli):
    compilers = ["./gone {src}", script("exec sleep 60", "hangs"), jftt()]
    words = [word for compiler in compilers for word in ("--compiler", compiler)]
    status, out, _ = cli("test", "suite/reject", "--lang", "jftt", *words, "--timeout", "0.5", "-j1", "--json", "r")
    reports = json.loads(Path("r").read_text())["compilers"]
    assert status == 1 and [report["score"] for report in reports] == [0, 0, 100] and reports[2]["rank"] == 1
    assert "cannot run the compiler './gone'" in out and "timed out" in out


def test_a_toolkit_toml_is_enough(cli):
    Path("toolkit.toml").write_text(f'compiler = "{jftt("exit 1")}"\nlang = "jftt"\nstage = "sema"\n')
    status, out, _ = cli("test", "-k", "reject/undeclared_index", "-j1")
    assert status == 1 and "reproduce: toolkit test jftt/reject/undeclared_index\n" in out
    assert cli("test", "jftt/reject/undeclared_index").out == out


def test_without_leaves_out_the_cases_that_need_a_part(cli):
    for name, needs in {"a": "floats", "b": "inference, user-types", "c": "user-types"}.items():
        Path(f"suite/run/{name}.lla").write_text(f"-- @needs {needs}\nlet x = 1")
    out = cli("test", "suite", "--lang", "llama", "--stage", "sema", "-j1", "--without", "floats,inference").out
    assert "left out: 1 cases that need floats" in out and out.endswith("\n1 passed, 0 failed, 0 skipped\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--lang llama --without float", "takes some of floats, inference, user-types"),
        ("--lang pcl --without floats", "nothing to leave out"),
        ("--lang pcl --dialect louden", "a dialect of C-minus"),
        ("pcl/run/no_such_case", "no suite 'pcl/run/no_such_case'"),
    ],
)
def test_wrong_choices_of_cases_are_explained(cli, words, message):
    status, _, err = cli("test", *words.split())
    assert status == 2 and message in err


def test_junit_has_what_the_usual_schemas_require(run):
    run("jftt", jftt("printf '<\\033\\001'"), "--junit", "x")
    [suite] = ElementTree.parse("x").getroot()
    required = {"name", "package", "id", "tests", "failures", "errors", "skipped", "time", "timestamp", "hostname"}
    assert set(suite.attrib) == required and (suite.get("failures"), suite.get("errors")) == ("1", "0")
    assert [child.tag for child in suite] == ["properties", "testcase", "testcase", "system-out", "system-err"]
    assert all(set(case.attrib) == {"name", "classname", "time"} for case in suite.iter("testcase"))
    assert set(suite.find("testcase/failure").attrib) == {"message", "type"}


@pytest.mark.parametrize(
    ("code", "passes", "remark"),
    [
        ("RST b LOAD b INC a SHL a INC a SHL a INC a WRITE HALT", True, "cell"),
        ("RST b LOAD b INC a WRITE HALT", False, "cell"),
        (f"RST b INC b SHL b SHL b SHL b JUMPR 1 HALT HALT {SEVEN}", True, ""),
        (f"'RST a\r\n'{SEVEN}", True, "CRLF"),
    ],
    ids=["an unwritten cell holds 0", "a failure tells of an unwritten cell", "JUMPR takes a number", "CRLF"],
)
def test_machine_code_is_judged_as_the_courses_machine_runs_it(run, code, passes, remark):
    status, out, report = run("jftt", jftt(code=code), "-k", "seven")
    assert (status == 0) == passes and remark in " ".join(report["cases"][0]["remarks"])
    assert ("remark" in out) == bool(report["cases"][0]["remarks"])

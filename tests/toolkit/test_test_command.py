"""`toolkit test` against stand-ins for students' compilers."""

import json
import os
import pty
import shlex
import signal
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

SUITE = {
    "run/greets.pcl": '(* @rule Text is printed. @feature output *)\nprogram p; begin writeString("hi 2.5\\n") end.',
    "run/greets.out": "hi 2.5\n",
    "run/wide.pcl": "(* @feature integers @decision width *) program p; begin writeInteger(4294967296) end.",
    "run/wide.out": "4294967296",
    "reject/stray.pcl": "(* @feature tokens *) program p; begin ? end. (* @error lex: ? *)",
    "reject/unknown.pcl": "(* @feature names *) program p; begin x := 1 end. (* @error sema: undeclared *)",
    "trap/zero.pcl": "(* @decision checks *) program p; begin writeInteger(1 div 0) end. (* @trap division by zero *)",
    "run/echo.imp": "PROGRAM IS n IN READ n; WRITE n; END",
    "run/echo.in": "5\n",
    "run/echo.out": "5\n",
}


@pytest.fixture(autouse=True)
def suite(work):
    for name, text in SUITE.items():
        Path("suite", name).parent.mkdir(parents=True, exist_ok=True)
        Path("suite", name).write_text(text)


def script(body, name="mycc"):
    Path(name).write_text(f"#!/bin/sh\n{body}\n")
    os.chmod(name, 0o755)
    return f"./{name} {{src}}"


def student(product="echo hi 2.5", refusal="exit 1"):
    """Refuses the programs that are marked as wrong, and makes the same product of all others."""
    return script(
        f"if grep -q @error \"$1\"; then {refusal}; fi\nprintf '#!/bin/sh\\n{product}\\n' >a.out; chmod +x a.out"
    )


@pytest.fixture
def verdicts(cli):
    def run(compiler, *words, language="pcl"):
        status, out, err = cli(
            "test", "suite", "--lang", language, "--compiler", compiler, "-j1", "--json", "-", *words
        )
        cases = json.loads(out)["compilers"][0]["cases"]
        assert (status, err) == (any(case["status"] == "failed" for case in cases), "")
        return {case["name"].rpartition("/")[2]: case["reason"] or case["status"] for case in cases}

    return run


def test_our_compiler_is_the_default_and_meets_every_case(cli, work):
    status, out, _ = cli("test", "suite", "-j2")
    assert status == 0 and out.endswith("\n6 passed, 0 failed, 0 skipped\n") and "pcl: integers" in out
    assert work.new_files() == ["suite"]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("reject/unknown.pcl", "undeclared", "other words"),
        ("reject/unknown.pcl", "sema:", "parse:"),
        ("reject/unknown.pcl", "@error", "@error+1"),
        ("trap/zero.pcl", "@trap", "@trap+1"),
        ("trap/zero.pcl", "division by zero", "nil dereference"),
        ("trap/zero.pcl", "div 0", "div 1"),
        ("run/wide.pcl", "@feature", "@exit 3 @feature"),
        ("run/wide.pcl", "@feature", "@warning unheard of @feature"),
        ("run/wide.out", "6", "7"),
    ],
)
def test_our_compiler_is_held_to_every_expectation(verdicts, name, old, new):
    Path("suite", name).write_text(SUITE[name].replace(old, new))
    results = verdicts("toolkit", "--target", "interp")
    assert [case for case, verdict in results.items() if verdict != "passed"] == [Path(name).stem]


def test_a_tool_that_fails_on_one_case_fails_that_case(verdicts, monkeypatch):
    monkeypatch.setenv("CC", "false")
    results = verdicts("toolkit", "--target", "llvm")
    assert (results["greets"], results["stray"]) == ("the compiler could not finish", "passed")


def test_our_decisions_are_left_out_for_others_unless_asked_for(verdicts):
    assert verdicts(student()) == dict.fromkeys(["greets", "stray", "unknown"], "passed")
    assert verdicts(student(), "--decisions", "width")["wide"] == "wrong output"
    assert verdicts(student(), "--decisions", "all")["zero"] == "the program did not stop with a run-time error"
    assert verdicts(student("echo oops; exit 1"), "--decisions", "checks")["zero"] == "passed"


@pytest.mark.parametrize(
    ("refusal", "reason"),
    [
        ("kill -SEGV $$", "crashed: Segmentation fault"),
        ("exit 139", "crashed with exit status 139"),
        ("echo 'Traceback (most recent call last):' >&2; exit 1", "crashed with exit status 1"),
        ("exec ./no-such-program", "could not run one of its own commands (exit status 127)"),
        ("sleep 60", "timed out after 1 s"),
        ("yes", "printed more than the limit of 8 MB"),
        ("exit 0", "exited with status 0 but wrote no a.out"),
    ],
)
def test_a_crash_or_a_passed_limit_is_no_refusal(verdicts, refusal, reason):
    limit = ["--timeout", "1"] if "sleep" in refusal else []
    assert verdicts(student(refusal=refusal), "-k", "stray", *limit) == {"stray": f"the compiler {reason}"}


def test_a_partly_built_compiler_is_judged_on_its_stages(verdicts):
    lexer = script("! grep -q '?' \"$1\"")
    assert verdicts(lexer, "--stage", "lex") == {"greets": "passed", "stray": "passed"}
    assert verdicts(lexer, "--stage", "sema")["unknown"] == "an invalid program was accepted (the error is on line 1)"


def test_loose_forgives_spacing_and_spelling(verdicts):
    compiler = student('echo " hi  2.500000"')
    assert [verdicts(compiler, *flags)["greets"] for flags in ([], ["--loose"])] == ["wrong output", "passed"]


def test_the_command_is_words_not_shell_and_may_name_files_here(verdicts, work):
    script('test "$2 $3" = "; \\$HOME" && exit 1', "my cc.sh")
    assert verdicts("sh 'my cc.sh' {src} ; $HOME", "-k", "stray") == {"stray": "passed"}


def test_a_failure_shows_its_rule_a_diff_and_a_command_that_repeats_it(cli):
    status, out, _ = cli("test", "suite", "--lang", "pcl", "--compiler", student("echo ho"), "--loose", "--junit", "x")
    assert status == 1 and "FAIL pcl/run/greets: wrong output\n    rule: Text is printed.\n" in out
    assert "    - hi 2.5\n    + ho\n" in out and "left out: 2 " in out
    assert ["output", "0/1"] in [line.split() for line in out.splitlines()]
    again = cli(*shlex.split(out.partition("reproduce: toolkit ")[2].splitlines()[0]))
    assert again.out.startswith(out.partition("\n\n")[0]) and again.out.endswith("0 passed, 1 failed, 0 skipped\n")
    [report] = ElementTree.parse("x").getroot()
    assert (report.get("tests"), report.get("failures")) == ("3", "1")
    assert report.find("testcase/failure").get("message") == "wrong output"


def test_jftt_compilers_are_ranked_by_failures_and_then_cost(cli):
    codes = {"wrong": "HALT", "slow": "READ PUT b GET b WRITE HALT", "fast": "READ WRITE HALT"}
    options = [("--compiler", script(f'echo {code} >"$2"', name) + " {out}") for name, code in codes.items()]
    status, out, _ = cli("test", "suite", "--lang", "jftt", *(word for pair in options for word in pair))
    rows = [line.split() for line in out.splitlines() if line.startswith("#")]
    assert status == 1 and [[row[1], *row[4:]] for row in rows] == [
        ["./fast", "1", "1", "0", "1.000", "1.000"],
        ["./slow", "2", "1", "0", "1.010", "1.667"],
        ["./wrong", "3", "0", "1", "-", "-"],
    ]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("JUMP 0", "the program timed out after 1 s, given echo.in"),
        ("READ WRITE JUMP 9", "exit status 1, expected 0, given echo.in"),
        ("MUL b", "the compiler wrote code that the machine cannot read"),
    ],
)
def test_faulty_machine_code_fails(verdicts, code, reason):
    assert verdicts(script(f"echo {code} >a.out"), "--timeout", "1", language="jftt") == {"echo": reason}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere", "no suite 'nowhere'"),
        ("suite --lang tony", "no cases in 'suite'"),
        ("suite -k nothing", "no case matches"),
        ("suite --compiler 'true {src}'", "say which language"),
        ("--lang pcl --compiler true", "must say where the source goes"),
        ("--lang pcl --compiler './gone {src}'", "cannot run the compiler './gone'"),
        ("--lang pcl --compiler 'true \"{src}'", "no closing quotation"),
        ("suite --json suite/run/echo.imp", "would overwrite the source"),
        ("suite --json suite/run/echo.out", "would overwrite the source"),
    ],
)
def test_wrong_usage_is_explained(cli, words, message):
    status, _, err = cli("test", *shlex.split(words))
    assert status == 2 and message in err


def test_a_terminal_gets_a_progress_bar(work):
    screen, terminal = pty.openpty()
    work.process("test", "suite", "--lang", "pcl", "--compiler", student(), stderr=terminal)
    assert b"#] 3/3, 0 failed" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("jobs", ["-j1", "-j2"])
def test_ctrl_c_ends_the_compilers_and_leaves_nothing(work, tmp_path, jobs):
    pids = tmp_path / "pids"
    compiler = script(f"echo $$ >>{shlex.quote(str(pids))}; exec sleep 60")
    with work.start("test", "suite", "--lang", "pcl", "--compiler", compiler, jobs, start_new_session=True) as process:
        while process.poll() is None and not (pids.exists() and len(pids.read_text().split()) == int(jobs[2:])):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=50) == (b"", b"")
    assert (process.returncode, work.new_files()) == (-signal.SIGINT, ["mycc", "suite"])
    assert not any(os.path.exists(f"/proc/{pid}") for pid in pids.read_text().split())

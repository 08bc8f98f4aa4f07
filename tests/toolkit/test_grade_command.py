"""`toolkit grade`, on stand-in JFTT compilers that are shell scripts, and a suite of four cases."""

import csv
import os
import re
import shutil
import signal
import zipfile
from pathlib import Path

import pytest
from stand_in_class import HONEST, MAKEFILE, hand_in, write_files, write_suite

pytestmark = pytest.mark.skipif(not shutil.which("bwrap"), reason="bubblewrap is not installed")

WORDS = ["grade", "class", "--lang", "jftt", "-o", "out", "--suite", "suite"]


@pytest.fixture
def grade(cli):
    write_suite()

    def run(*options):
        answer = cli(*WORDS, "-j1", *options)
        assert answer.status == 0, answer.err
        run.progress = answer.err
        return grades()

    return run


def grades():
    with open("out/grades.csv", newline="", encoding="utf-8") as table:
        return {row["name"]: row for row in csv.DictReader(table)}


def column(rows, key):
    return {name: row[key] for name, row in rows.items()}


def test_the_table_has_scores_parts_costs_and_ranks(grade, work):
    hand_in("anna")
    hand_in("twin")
    hand_in("wasteful", HONEST.replace("RST a", "RST b\nRST a"))
    hand_in("lenient", HONEST.replace("undeclared", "never"))
    rows = grade()
    assert list(rows["anna"].items()) == [
        *{"name": "anna", "score": "100.0", "valid": "100.0", "invalid": "100.0"}.items(),
        *{"feature: names": "100.0", "feature: output": "100.0"}.items(),
        # RST and INC cost 1 and WRITE 100; the programs print 1, 2 and 3.
        *{"cost": "309", "size": "15", "rank": "1", "cost_ratio": "1.000", "size_ratio": "1.000"}.items(),
        *{"status": "graded", "remarks": ""}.items(),
    ]
    assert column(rows, "score") == {"anna": "100.0", "lenient": "75.0", "twin": "100.0", "wasteful": "100.0"}
    assert column(rows, "rank") == {"anna": "1", "lenient": "4", "twin": "1", "wasteful": "3"}
    assert sorted(os.listdir("class/anna")) == ["Makefile", "compiler.sh"] and not os.listdir(work.temporary)
    assert "an invalid program was accepted" in Path("out/students/lenient.html").read_text()


def test_no_broken_submission_stops_the_others(grade):
    write_files("class", {"damaged.zip": "PK no more", "notes.txt": "", "slip/Makefile": "all:\n\t@echo oops; false\n"})
    write_files("class", {"endless/Makefile": "all:\n\tsleep 60\n", "sources/main.c": "", "toml/toolkit.toml": "x = 1"})
    Path("class/empty").mkdir()
    Path("roster").write_text("absent\nzoe\n")
    with zipfile.ZipFile("class/zoe.zip", "w") as archive:
        archive.writestr("zoe/Makefile", MAKEFILE)
        archive.writestr("zoe/compiler.sh", HONEST)
    rows = grade("--roster", "roster", "--build-timeout", "1.5", "-j2")
    assert column(rows, "status") == {
        "absent": "missing",
        "damaged": "unreadable",
        "empty": "missing",
        "endless": "build failed",
        "slip": "build failed",
        "sources": "no compiler",
        "toml": "no compiler",
        "zoe": "graded",
    }
    assert column(rows, "score") == dict.fromkeys(rows, "0.0") | {"zoe": "100.0"}
    assert "oops" in Path("out/students/slip.html").read_text()
    assert "notes.txt" in grade.progress and "[8/8]" in grade.progress


def test_a_fault_of_ours_is_no_score_of_zero(cli, monkeypatch):
    write_suite()
    hand_in("anna")
    monkeypatch.setattr("conformance.grading.student.build", lambda *arguments: 1 / 0)
    assert cli(*WORDS).status == 70
    assert (grades()["anna"]["score"], grades()["anna"]["status"]) == ("", "not graded")


def test_a_compiler_that_hangs_on_all_but_the_simplest_is_given_up(grade):
    write_files("suite/run", {f"z{number}.imp": "# slow" + " " * 200 for number in range(9)})
    hand_in("anna", HONEST.replace("\n", '\ngrep -q slow "$1" && sleep 60\n', 1))
    row = grade("--timeout", "0.5", "--max-timeouts", "2")["anna"]
    assert row["remarks"] == "7 of 13 cases not tried, since 2 cases in a row timed out"
    assert (row["valid"], row["invalid"]) == ("25.0", "100.0")


def test_only_what_changed_is_graded_again(grade):
    def redone(*options):
        grade(*options)
        return [line.split()[1] for line in grade.progress.splitlines() if "as before" not in line]

    hand_in("anna")
    hand_in("bob")
    first = grade()
    assert redone() == [] and grades() == first
    hand_in("bob", HONEST + "\n")
    assert redone() == ["bob:"]
    assert redone("--weight", "names=2") == []
    shutil.rmtree("class/bob")
    assert redone("--timeout", "9") == ["anna:"] and os.listdir("out/students") == ["anna.html"]
    Path("suite/run/one.out").write_text("0\n")
    assert redone("--timeout", "9") == ["anna:"]
    assert redone("--timeout", "9", "--fresh") == ["anna:"]
    Path("out/.outcomes/anna.json").write_text("{")
    assert redone("--timeout", "9") == ["anna:"]


def test_it_goes_on_after_ctrl_c(grade, work):
    hand_in("anna")
    write_files("class/bob", {"Makefile": "all:\n\tsleep 60\n"})
    with work.start(*WORDS, "-j2") as process:
        assert b"anna: 100.0" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == b"interrupted; the same command goes on from here\n"
    assert process.returncode == -signal.SIGINT
    assert not os.listdir(work.temporary)
    hand_in("bob")
    assert column(grade(), "score") == {"anna": "100.0", "bob": "100.0"}
    assert "anna: 100.0 (as before)" in grade.progress


def test_weights_are_the_instructor_s(grade):
    hand_in("lenient", HONEST.replace("undeclared", "never"))
    assert grade("--weight", "names=3")["lenient"]["score"] == "50.0"
    assert grade("--weight", "names=0")["lenient"]["score"] == "100.0"


def test_a_toolkit_toml_says_how_to_call_and_nothing_else(grade):
    settings = 'compiler = "sh my.sh {src} {out}"\nstage = "lex"\nloose = true\nrun = "true"\n'
    write_files("class/anna", {"my.sh": HONEST.replace("undeclared", "never"), "toolkit.toml": settings})
    row = grade()["anna"]
    assert (row["score"], row["cost"]) == ("75.0", "309")
    assert re.findall(r"'(\w+)' in toolkit.toml is ignored", row["remarks"]) == ["stage", "loose", "run"]


def test_the_compiler_is_found_under_other_names(grade):
    write_files("class/named", {"Makefile": "all:\n\tmkdir bin; cp c.sh bin/mine\n", "c.sh": HONEST})
    write_files("class/script", {"kompilator.sh": HONEST.partition("\n")[2], "README": ""})
    write_files("class/two", {"Makefile": "all:\n\tcp c.sh a; cp c.sh b\n", "c.sh": HONEST})
    write_files("class/below", {"src/Makefile": MAKEFILE, "src/compiler.sh": HONEST, "tests/a.imp": ""})
    rows = grade()
    assert column(rows, "score") == {"below": "100.0", "named": "100.0", "script": "100.0", "two": "0.0"}
    assert "the executables are a, b" in rows["two"]["remarks"]


def test_the_instructor_says_how_to_build_and_call(grade):
    write_files("class/anna", {"compiler.sh": HONEST, "toolkit": ""})
    rows = grade("--build", "cp compiler.sh a && cp a b", "--compiler", "./b {src} {out}")
    assert rows["anna"]["score"] == "100.0"


def test_the_sandbox_hides_answers_and_classmates_and_keeps_cases_apart(grade):
    hidden = [os.path.abspath(path) for path in ("suite/run/one.out", "class/anna/compiler.sh", "out")]
    look = "".join(f"test -e {path} && exit 9; " for path in hidden)
    hand_in("anna")
    hand_in("peeks", HONEST.replace("\n", f"\n{look}\n", 1))
    hand_in("writes", HONEST.replace("\n", '\ntouch "$0.note" 2>/dev/null && exit 9\n', 1))
    write_files("class/builds", {"compiler.sh": HONEST, "Makefile": f"{MAKEFILE}\t{look} true\n"})
    assert set(column(grade(), "score").values()) == {"100.0"}
    exposed = column(grade("--no-sandbox"), "score")
    assert exposed == {"anna": "100.0", "builds": "0.0", "peeks": "0.0", "writes": "0.0"}


def test_a_compiler_may_make_its_tables_once(grade):
    hand_in("anna", HONEST.replace("\n", '\ntest -e "$0.tables" || touch "$0.tables" || exit 9\n', 1))
    assert grade()["anna"]["score"] == "100.0"


def test_a_toolkit_toml_reaches_no_file_of_ours(grade):
    answer = os.path.abspath("suite/run/one.out")
    for name, line in (("copies", f'copy = "{answer}"'), ("names", f'product = "{os.path.abspath("made/x")}"')):
        hand_in(name)
        write_files(f"class/{name}", {"toolkit.toml": line})
    assert column(grade(), "status") == {"copies": "no compiler", "names": "no compiler"}
    assert not os.path.exists("made")


def test_a_failed_build_is_tried_again_once_the_tool_is_there(grade):
    write_files("class/anna", {"compiler.sh": HONEST, "Makefile": f"{MAKEFILE}\tgenerator\n"})
    Path("tools/bin").mkdir(parents=True)
    assert grade("--show", "tools")["anna"]["status"] == "build failed"
    write_files("tools/bin", {"generator": "#!/bin/sh\n"})
    os.chmod("tools/bin/generator", 0o755)
    assert grade("--show", "tools")["anna"]["score"] == "100.0"


def test_a_native_program_s_signal_counts_and_its_status_does_not(cli):
    write_files("suite/run", {"a.pcl": "", "a.out": "7"})
    for name, ending in (("status", "exit 139"), ("signal", "kill -SEGV $$")):
        compiler = f"#!/bin/sh\necho '#!/bin/sh\nprintf 7; {ending}' >a.out; chmod +x a.out\n"
        write_files(f"class/{name}", {"pclc": compiler})
    assert cli("grade", "class", "--lang", "pcl", "-o", "class/out", "--suite", "suite", "-j1").status == 0
    os.chdir("class")
    assert column(grades(), "score") == {"signal": "0.0", "status": "100.0"} and "rank" not in grades()["status"]


def test_names_are_no_formulas(grade):
    names = ["=1+1", "@x", " -2", 'a;+b,"c"', "line\nbreak", "plain-name"]
    write_files("class", {f"{name}.zip": "" for name in names})
    assert set(grade()) == {"'=1+1", "'@x", "' -2", 'a;\'+b,"c"', "line\\nbreak", "plain-name"}
    assert len(os.listdir("out/students")) == len(names)


def test_without_bubblewrap_it_refuses(cli, monkeypatch, work):
    write_suite()
    hand_in("anna")
    monkeypatch.setenv("PATH", str(work.temporary))
    answer = cli(*WORDS)
    assert answer.status == 2 and "--no-sandbox" in answer.err and not os.path.exists("out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "class"], "among a student's files"),
        (["-o", "class/anna"], "among a student's files"),
        (["-o", "class/anna/out"], "among a student's files"),
        (["-o", "mine"], "not from an earlier run"),
        (["--weight", "nmaes=2"], "choose from names, output"),
        (["--weight", "names=nan"], "a number from 0 up"),
        (["--weight", "names=0", "--weight", "output=0"], "weight 0"),
        (["--without", "floats"], "no optional part"),
        (["--show", "suite"], "must not see"),
        (["--roster", "absent"], "cannot read"),
    ],
)
def test_wrong_options_are_refused_before_any_work(cli, options, message):
    write_suite()
    hand_in("anna")
    write_files("mine", {"grades.csv": "by hand"})
    answer = cli(*WORDS, *options)
    assert answer.status == 2 and message in answer.err and not os.path.exists("out")

"""--edition on the commands that compile, in toolkit.toml and in the library."""

import subprocess
import sys
from pathlib import Path

import pytest

import toolkit
from toolkit.cli import execute

SIGNED = "PROGRAM IS a BEGIN a := -7 / 2; WRITE a; END"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.imp").write_text(SIGNED)


def test_run_takes_a_native_target_for_a_machine_without_a_generator(capfd):
    assert execute(["run", "--edition", "2024", "p.imp"]) == 0
    assert capfd.readouterr() == ("-4\n", "")


@pytest.mark.parametrize(
    ("program", "words"),
    [("toolkit", ["run", "--target", "vm"]), ("toolkit", ["compile", "-f"]), ("kompilator", ["-o", "p.mr"])],
)
def test_the_vm_target_says_that_it_has_no_code(capfd, program, words):
    assert execute([*words, "--edition", "2024", "p.imp"], program) == 2
    assert "we generate no code for the machine of the edition 2024" in capfd.readouterr().err
    assert not Path("p.mr").exists()


def test_the_machine_decides_and_not_the_name():
    Path("e.toml").write_text('from = 2023\nlanguage.spelling.IN = "BEGIN"')
    assert toolkit.compile("PROGRAM IS BEGIN WRITE 1; END", "jftt", edition="e.toml").target == "vm"
    Path("e.toml").write_text('from = 2023\nlanguage = {numbers = "signed", spelling.IN = "BEGIN"}')
    with pytest.raises(toolkit.UsageError, match="its numbers are signed"):
        toolkit.compile(SIGNED, "jftt", edition="e.toml", target="vm")


def test_the_library_runs_an_edition():
    compiled = toolkit.compile(SIGNED, "jftt", edition=2024, optimise=True)
    assert compiled.run().stdout == b"-4\n"
    assert "write_nat, 4" in compiled.ir


def test_the_option_overrides_toolkit_toml(capfd):
    Path("toolkit.toml").write_text('compiler = "./mine"\nedition = 2024')
    assert execute(["check", "p.imp"]) == 0
    assert execute(["check", "--edition", "2023", "p.imp"]) == 1
    assert "--edition 2024" in capfd.readouterr().err


@pytest.fixture
def subfolder(monkeypatch):
    """The current folder is two below a toolkit.toml, whose edition is a relative path."""
    Path("years").mkdir()
    Path("years/mine.toml").write_text("from = 2024")
    Path("toolkit.toml").write_text('edition = "years/mine.toml"')
    Path("tests/signs").mkdir(parents=True)
    monkeypatch.chdir("tests/signs")
    Path("p.imp").write_text(SIGNED)


def test_toolkit_toml_holds_in_the_folders_below_it(subfolder, capfd):
    assert execute(["run", "--target", "interp", "p.imp"]) == 0
    assert capfd.readouterr() == ("-4\n", "")


def test_a_nearer_toolkit_toml_hides_it(subfolder):
    Path("../toolkit.toml").write_text('compiler = "./mine"')
    assert execute(["check", "p.imp"]) == 1


def test_a_toolkit_toml_in_a_shared_folder_above_is_ignored(subfolder):
    Path("../..").chmod(0o1700)
    assert execute(["check", "p.imp"]) == 1


def test_a_mistake_in_an_edition_is_located(capfd):
    Path("e.toml").write_text("form = 2024")
    assert execute(["check", "--edition", "e.toml", "p.imp"]) == 2
    assert capfd.readouterr().err.startswith("e.toml:1:1: error: unknown key 'form'")
    with pytest.raises(toolkit.UsageError, match="did you mean 'from'"):
        toolkit.check(SIGNED, "jftt", edition=Path("e.toml"))


def test_the_explorer_follows_the_edition(capfd):
    assert execute(["explore", "--edition", "2024", "p.imp"]) == 0
    assert capfd.readouterr().err == ""


def test_the_explorer_says_why_it_has_no_costs_and_gives_no_advice_meant_for_compile(capfd):
    assert execute(["explore", "--edition", "2024", "p.imp", "--input", "/dev/null", "--target", "x86-64"]) == 0
    warning = capfd.readouterr().err
    assert "we generate no code for the machine" in warning and "--target" not in warning


def test_the_default_edition_reads_no_toml():
    Path("p.imp").write_text("PROGRAM IS IN WRITE 1; END")
    Path("toolkit.toml").write_text('compiler = "./mine"')
    script = "import sys, toolkit.cli as c; sys.exit(c.execute(['compile', 'p.imp']) or 'tomllib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

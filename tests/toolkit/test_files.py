"""Odd paths work, and no mistake about a path loses a file."""

import os
import subprocess
from pathlib import Path

import pytest

NAMES = ["two words", "άσκηση", 'it\'s "quoted"', "-dash", "-o", "$(touch x);*", "@file", "back\\slash\nline", "\udce1"]


@pytest.mark.parametrize("target", ["x86-64", "llvm"])
@pytest.mark.parametrize("name", NAMES)
def test_any_name_compiles_and_is_named_in_a_run_time_error(cli, work, name, target):
    os.rename("divide.pcl", f"{name}.pcl")
    assert cli("compile", "-g", "--target", target, f"{name}.pcl", "-o", name) == (0, "", "")
    ran = subprocess.run([os.path.abspath(name)], input=b"0", capture_output=True)
    assert ran.stderr == os.fsencode(f"{name}.pcl:4: runtime error: division by zero\n")
    assert all(file.startswith(name) for file in work.new_files())


@pytest.mark.parametrize("name", NAMES)
def test_any_name_compiles_for_the_vm(cli, name):
    os.rename("double.imp", f"{name}.imp")
    assert cli("compile", "-g", "--", f"{name}.imp") == (0, "", "")
    assert cli("vm", f"{name}.mr", given="3").out == "6\n"


def test_control_characters_in_a_name_never_reach_the_terminal(cli):
    os.rename("wrong.pcl", "\x1b[2J.pcl")
    for words in (["check", "\x1b[2J.pcl"], ["compile", "\x1b[2Jgone.pcl"], ["\x1b[2J"], ["vm", "\x1b[2J.pcl"]):
        err = cli(*words).err
        assert "<U+001B>[2J" in err and "\x1b" not in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.pcl", "cannot read 'missing.pcl': no such file"),
        ("missing", "cannot read 'missing': no such file"),
        ("folder", "cannot read 'folder': it is a folder"),
        ("notes.asm", "cannot tell the language"),
        ("double.pcl -o folder", "cannot write 'folder': it names a folder"),
        ("double.pcl -o nowhere/a.out", "its folder does not exist"),
        ("double.pcl -o double.pcl", "would overwrite the source"),
        ("double.imp folder/../double.imp", "would overwrite the source"),
        ("double.imp soft", "would overwrite the source"),
        ("double.imp hard", "would overwrite the source"),
        ("--emit ir double.imp -o double.imp", "would overwrite the source"),
        ("--lang pcl notes.asm", "'notes.asm' would overwrite the source"),
        ("double.pcl wrong.pcl", "would overwrite a source file"),
        ("double.pcl -o double.asm", "two outputs"),
    ],
)
def test_a_mistaken_path_is_refused_and_changes_nothing(cli, words, message):
    os.mkdir("folder")
    os.symlink("double.imp", "soft")
    os.link("double.imp", "hard")
    Path("notes.asm").write_text(Path("double.pcl").read_text())
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    status, _, err = cli("compile", *words.split())
    assert status == 2 and message in err
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_write_protected_output_is_refused(cli):
    Path("kept").touch(0o444)
    assert cli("compile", "double.imp", "kept") == (2, "", "toolkit: error: cannot write 'kept': permission denied\n")


def test_a_wrong_program_leaves_the_old_product(cli, work):
    Path("a.out").write_text("old")
    assert cli("compile", "wrong.pcl").status == 1
    assert (work.new_files(), Path("a.out").read_text()) == (["a.out"], "old")


def test_an_output_that_is_a_link_or_a_pipe_stays_one(cli):
    os.symlink("real.mr", "link.mr")
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert [cli("compile", "double.imp", output).status for output in ("link.mr", "pipe")] == [0, 0]
    assert Path("link.mr").is_symlink() and Path("pipe").is_fifo()
    assert os.read(reader, 1 << 16) == Path("real.mr").read_bytes()
    os.close(reader)


def test_an_endless_source_is_refused(cli):
    status, _, err = cli("check", "--lang", "pcl", "/dev/zero")
    assert status == 1 and "larger than the limit" in err

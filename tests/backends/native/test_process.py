"""A native program as a process: when its output appears, and how it ends when things go wrong."""

import os
import pty
import select
import subprocess

import pytest

import toolkit


@pytest.fixture
def build(tmp_path, target):
    def build(source, language="pcl", **options):
        toolkit.compile(source, language, name="p", target=target, **options).write(tmp_path / "program")
        return [tmp_path / "program"]

    return build


def next_output(descriptor):
    assert select.select([descriptor], [], [], 30)[0], "nothing was written"
    return os.read(descriptor, 100)


def test_a_prompt_appears_before_the_program_waits(build):
    command = build('program p; begin writeString("n? "); writeInteger(readInteger() + 1) end.')
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert next_output(process.stdout.fileno()) == b"n? "
        assert process.communicate(b"4\r\n")[0] == b"5"


def test_a_terminal_gets_each_line_at_once(build):
    command = build("program p; begin writeInteger(7); writeChar('\\n'); while true do end.", optimise=True)
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=terminal) as process:
        try:
            assert next_output(screen).startswith(b"7")
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_a_full_disk_is_reported(build):
    with open("/dev/full", "wb") as full:
        done = subprocess.run(build("program p; begin writeInteger(7) end."), stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"p: cannot write the output: No space left on device\n")


def test_without_checks_the_processor_still_catches_nil(build):
    source = (
        "program p;\nprocedure show(q : ^integer);\nbegin writeInteger(q^) end;\nbegin writeInteger(1); show(nil) end."
    )
    done = subprocess.run(build(source, checks=False), capture_output=True)
    report = b"p:2: runtime error: nil dereference\n  in show\n  called from p at p:4\n"
    assert (done.returncode, done.stdout, done.stderr) == (1, b"1", report)


@pytest.mark.parametrize("optimise", [False, True])
def test_an_array_beyond_the_address_space_is_out_of_memory(build, optimise):
    source = f"PROGRAM IS t[{2**62}], i IN READ i; t[i] := 1; t[{2**62 - 1}] := 2; READ i; WRITE t[i]; END"
    done = subprocess.run(build(source, "jftt", optimise=optimise), input=b"1 1", capture_output=True)
    report = b"p:1: runtime error: out of memory\n  the size asked for is %d bytes or more\n" % (2**63 - 1)
    assert (done.returncode, done.stderr) == (1, report)

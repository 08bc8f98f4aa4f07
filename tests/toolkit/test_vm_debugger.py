"""`toolkit vm --debug`, with commands from a script and from a terminal."""

import os
import select
import signal
import sys
from pathlib import Path

import pytest

# Stores n, n - 1, ..., 1 in cell 0, and writes each.
COUNTDOWN = """# line 1: READ n;
READ
RST b
# line 3: loop
STORE b
WRITE
# line 4: n := n - 1;
DEC a
JPOS 2
HALT
"""


@pytest.fixture
def debug(cli):
    def run(*lines, code=COUNTDOWN):
        Path("p.mr").write_text(code)
        status, out, err = cli("vm", "--debug", "p.mr", given="".join(f"{line}\n" for line in lines))
        return status, out, [" ".join(line.split()) for line in err.splitlines()]

    return run


def test_a_step_shows_its_effect_and_the_next_instruction(debug):
    assert debug("step", 3, "", "cost")[2] == [
        "=> 0 READ line 2, source line 1: READ n;",
        "0 READ a = 3, was junk cost 100",
        "=> 1 RST b line 3, source line 1: READ n;",
        "1 RST b b = 0, was junk cost 101",
        "=> 2 STORE b line 5, source line 3: loop",
        "cost: 101 (i/o: 100); instructions executed: 2",
        "cost: 101 (i/o: 100)",
    ]


@pytest.mark.parametrize("place", ["4", "*4", "line 4", "p.imp:4", "mr 8", "mr 7", "p.mr:8"])
def test_a_breakpoint_stops_once_in_each_iteration(debug, place):
    _, out, said = debug(f"break {place}", "continue", 3, "continue", "print a")
    assert out == "3\n2\n"
    assert said[-3:-1] == ["=> 4 DEC a line 8, source line 4: n := n - 1;", "a = 2"]


def test_a_line_is_one_of_the_code_file_where_no_source_is_known(debug):
    assert debug("break line 3", "c", code="RST a\n\nINC a\nHALT\n")[2][-2] == "=> 1 INC a line 3"


def test_a_source_line_without_code_stands_for_the_next(debug):
    assert "breakpoint 1: source line 3 (line 2 has no code)" in debug("break line 2")[2]


def test_next_runs_to_another_source_line(debug):
    said = debug("next", 2, "next 2")[2]
    assert [line.split()[1] for line in said if line.startswith("=>")] == ["0", "2", "2"]


def test_a_watchpoint_stops_at_each_change_both_ways(debug):
    said = debug("watch 0", "c", 3, "c", "c", "rc", "rc", "cells", "delete", "rc")[2]
    assert [line for line in said if line.startswith(("watchpoint:", "cell", "at the"))] == [
        "watchpoint: cell 0 = 3, was unwritten, by",
        "watchpoint: cell 0 = 2, was 3, by",
        "watchpoint: cell 0 = 1, was 2, by",
        "watchpoint: the next instruction makes cell 0 = 1, was 2",
        "watchpoint: the next instruction makes cell 0 = 2, was 3",
        "cell 0 = 3",
        "at the start",
    ]


def test_going_back_neither_asks_again_nor_writes_again(debug):
    status, out, said = debug("c", 2, "step back 99", "cells", "c")
    assert (status, out) == (0, "2\n1\n")
    assert "no cell has been written" in said and said.count("halted at instruction 6, with cost 405") == 2


def test_a_new_run_writes_again(debug):
    assert debug("run", 2, "run")[1] == "2\n1\n2\n1\n"


def test_an_error_can_be_stepped_back_from(debug):
    code = "READ SHL a JUMPR a"
    assert debug("c", 9, code=code)[0] == 1
    said = debug("c", 9, "step", "back 2", "info registers", code=code)[2]
    assert "JUMPR a jumps to instruction 18" in said and "a = 9" in said
    assert "error: the machine has stopped; 'back' and 'restart' go back" in said


def test_malformed_input_can_be_typed_again(debug):
    assert debug("c", "one", "c", 1)[:2] == (0, "1\n")


def test_only_print_shows_all_of_a_huge_number(debug):
    said = debug("s", "9" * 5000, "registers", "print a")[2]
    assert "a = ...999999999999 (16610 bits)" in said and f"a = {'9' * 5000}" in said


@pytest.mark.parametrize(
    "command",
    [
        *("stpe", "12", "step x", "step 0", "step -1", "step 1 2", "back ²", "step " + "9" * 5000, "\x1b[2J"),
        *("break 7", "break line 5", "break mr 11", "break :", "break a b", "list 99", "delete 1", "help me"),
        *("watch", "watch ab", f"watch {2**62 + 1}", "cells a", "print", "info nothing"),
    ],
)
def test_a_bad_command_gets_one_line_and_changes_nothing(debug, command):
    status, _, said = debug(command)
    assert (status, len(said), said[2]) == (0, 3, "cost: 0 (i/o: 0)")
    assert said[1].startswith("error: ") and said[1].isprintable()


def test_help_names_the_commands(debug):
    assert {"step", "back", "continue", "break", "watch", "cost"} < {line.split()[0] for line in debug("help")[2]}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_ctrl_c_returns_to_the_prompt_and_ctrl_d_leaves(work):
    def expect(text):
        seen = b""
        while text not in seen:
            assert select.select([keyboard], [], [], 60)[0], seen
            seen += os.read(keyboard, 4096)

    Path("p.mr").write_text("READ WRITE JUMP 2")
    keyboard, terminal = os.openpty()
    with work.start("vm", "--debug", "p.mr", stdin=terminal, stdout=terminal, stderr=terminal) as process:
        try:
            expect(b"(vm) ")
            os.write(keyboard, b"step\n")
            expect(b"? ")
            os.write(keyboard, b"+077\n")
            expect(b"(vm) ")
            os.write(keyboard, b"continue\n")
            expect(b"77")
            process.send_signal(signal.SIGINT)
            expect(b"(vm) ")
            os.write(keyboard, b"\x04")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)

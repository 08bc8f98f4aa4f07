"""What `toolkit vm` says besides a program's output."""

from pathlib import Path

import pytest

UNWRITTEN_CELL = "RST b\nLOAD b\nINC a\nWRITE\nHALT\n"


@pytest.fixture
def vm(cli):
    def run(code, *options, given=""):
        Path("p.mr").write_bytes(code.encode())
        return cli("vm", "p.mr", *options, given=given)

    return run


def test_an_unwritten_cell_gives_a_warning_unless_memory_starts_at_zero(vm):
    status, _, err = vm(UNWRITTEN_CELL)
    assert status == 0 and "--zero-memory" in err
    assert err.startswith("p.mr:2: warning: instruction 1 (LOAD b) reads cell 0, which was never written")
    assert vm(UNWRITTEN_CELL, "--zero-memory") == (0, "1\n", "cost: 152 (i/o: 100)\n")


def test_an_unwritten_register_gives_a_warning_even_so(vm):
    assert "p.mr:1: warning: instruction 0 (GET c) reads register c" in vm("GET c WRITE HALT", "--zero-memory").err


def test_text_that_the_course_refuses_still_runs(vm):
    status, out, err = vm("\ufeffREAD\r\nWRITE\r\nHALT # end", given="4")
    assert (status, out, err.count("warning: the course's machine refuses")) == (0, "4\n", 3)


def test_a_wild_jump_shows_its_target_its_cause_and_the_way_there(vm):
    status, _, err = vm("JUMP 2\nHALT\nRST b\nLOAD b\nJUMPR a\n")
    lines = [" ".join(line.split()) for line in err.splitlines()[2:]]
    assert status == 1
    assert lines[:6] == [
        "p.mr:5: machine error: control leaves the program, whose last instruction is 4 (instruction 4, JUMPR)",
        "JUMPR a jumps to instruction 596516649",
        "this may follow from cell 0, which was never written before instruction 3 (LOAD b) read it",
        "registers:",
        "a = 596516649",
        "b = 0",
    ]
    assert lines[-5:-1] == ["0 JUMP 2 line 1", "2 RST b line 3", "3 LOAD b line 4", "4 JUMPR a line 5"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("READ JZERO 7", "the code ends here, without a HALT"),
        ("READ JPOS 7", "JPOS 7 jumps to instruction 7"),
        ("READ LOAD a", "LOAD a asks for cell ...999999999999 (33220 bits)"),
    ],
)
def test_a_failure_names_the_wild_number(vm, code, words):
    err = vm(code, given="9" * 10_000).err
    assert words in err and "follow from" not in err


@pytest.mark.parametrize("level", ["-O0", "-O"])
def test_our_code_may_copy_what_was_never_assigned(cli, level):
    Path("p.imp").write_text(
        "PROCEDURE swap(x, y) IS z IN z := x; x := y; y := z; END\n"
        "PROGRAM IS t[9], u[9], n, m, i IN READ n; swap(n, m); t[m] := 7;\n"
        "i := 0; WHILE i < 9 DO u[i] := t[i] + 1; i := i + 1; ENDWHILE WRITE u[m]; END\n"
    )
    cli("compile", level, "p.imp")
    status, out, err = cli("vm", "p.mr", given="3")
    assert (status, out) == (0, "8\n") and err.startswith("cost: ")


def test_the_trace_shows_what_each_instruction_changed(vm):
    code = "# line 3: x\nREAD RST b STORE b\n# line 4: y\nJZERO 0 INC a STORE b LOAD b JPOS 8 WRITE HALT\n"
    status, out, err = vm(code, "--trace", given="5")
    assert (status, out) == (0, "6\n")
    assert [" ".join(line.split()) for line in err.splitlines()] == [
        "# source line 3: x",
        "0 READ a = 5, was junk cost 100",
        "1 RST b b = 0, was junk cost 101",
        "2 STORE b cell 0 = 5, was unwritten cost 151",
        "# source line 4: y",
        "3 JZERO 0 not taken cost 152",
        "4 INC a a = 6, was 5 cost 153",
        "5 STORE b cell 0 = 6, was 5 cost 203",
        "6 LOAD b a = 6, was 6; from cell 0 cost 253",
        "7 JPOS 8 to 8 cost 254",
        "8 WRITE wrote 6 cost 354",
        "9 HALT cost 354",
        "cost: 354 (i/o: 200)",
    ]


@pytest.mark.parametrize("code", ["READ READ HALT", "READ JUMPR a", "JUMP 0", "READ SHL a LOAD a"])
def test_a_traced_run_fails_as_a_plain_one_does(vm, code):
    plain = vm(code, "--max-cost", "300", given=str(2**62))
    traced = vm(code, "--max-cost", "300", "--trace", given=str(2**62))
    assert plain.status == traced.status == 1 and traced.err.endswith(plain.err)


def test_input_may_come_from_a_file(vm):
    Path("numbers").write_text("8")
    assert vm("READ WRITE HALT", "--input", "numbers").out == "8\n"
    assert vm("READ WRITE HALT", "--input", "numbers", "--debug", given="continue\n").out == "8\n"
    assert vm("HALT", "--input", "missing").status == 2

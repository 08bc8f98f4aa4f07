"""Another compiler's machine code is run as the course's machine runs it."""

import pytest

from conformance.machine import load_product
from conformance.process import Limits


@pytest.fixture
def load(tmp_path):
    def build(code, **limits):
        path = tmp_path / "p.mr"
        path.write_bytes(code)
        return load_product(path, Limits(**limits))

    return build


def test_clean_code_gets_no_remark(load):
    build = load(b"READ\nWRITE\nHALT\n")
    run = build.run(b"3")
    assert (build.remark, run.remark, run.stdout, run.stderr, run.cost) == ("", "", b"3\n", b"", 200)


def test_cells_start_at_zero_with_a_remark(load):
    run = load(b"RST b LOAD b INC a WRITE HALT").run(b"")
    assert (run.status, run.stdout, run.stderr, run.cost) == (None, b"1\n", b"", 152)
    assert "reads cell 0, which was never written" in run.remark


def test_a_failure_after_a_junk_register_says_so(load):
    run = load(b"JUMPR c").run(b"")
    assert run.status == 1 and b"may follow from register c" in run.stderr


def test_the_remark_outlasts_an_endless_loop(load):
    run = load(b"GET c JPOS 0 HALT", seconds=0.5).run(b"")
    assert run.failure and "reads register c" in run.remark


def test_text_that_the_course_refuses_is_accepted_with_a_remark(load):
    build = load(b"READ\r\nWRITE\r\nHALT\r\n")
    assert build.verdict == "accepted" and "CRLF" in build.remark

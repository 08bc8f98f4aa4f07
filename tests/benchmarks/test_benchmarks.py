"""The benchmarks command, on tiny inputs: what it checks and reports, never how long anything takes."""

import re

import pytest

import toolkit
from benchmarks import generated_code
from benchmarks.catalogue import CONFIGURATIONS, PROGRAMS, Program
from benchmarks.large_program import large_program
from benchmarks.peers import PEERS

CONFIGURATION = [configuration for configuration in CONFIGURATIONS if configuration.name == "x86-64"]


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_each_program_is_valid_and_has_a_twin(program):
    assert toolkit.check(program.source.read_text(), program.language).diagnostics == []
    assert program.source.with_suffix(PEERS[program.language].extension).is_file()


@pytest.mark.parametrize(("passages", "functions"), [(1, 11), (8, 2)])
def test_large_program_is_valid(passages, functions):
    source = large_program(300, passages)
    assert source.count("return total") == functions
    assert 270 <= source.count("\n") <= 330 and toolkit.check(source, "cminus").ok


def test_ratios_and_their_mean_are_printed(capsys):
    assert generated_code.report([Program("cminus", "queens", "8 1")], CONFIGURATION, 1)
    assert re.search(r"cminus/queens +[\d.]+ +([\d.]+)\n +geometric mean +\1\n", capsys.readouterr().out)


def test_outputs_that_differ_fail(capsys, monkeypatch):
    peer = PEERS["cminus"]
    monkeypatch.setitem(PEERS, "cminus", peer._replace(flags=["-Dfound=size", *peer.flags]))
    assert not generated_code.report([Program("cminus", "queens", "2 1")], CONFIGURATION, 1)
    printed = capsys.readouterr().out
    assert "FAILED: x86-64 printed b'0\\n', the peer b'2\\n'" in printed and "geometric mean" not in printed


def test_missing_peer_is_reported(capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert generated_code.report([Program("pcl", "life", "1")], CONFIGURATION, 1)
    assert "against fpc -O2: missing (Debian package fp-compiler)" in capsys.readouterr().out

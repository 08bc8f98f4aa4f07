"""The benchmarks command, on tiny inputs: what it checks and reports, never how long anything takes."""

import re

import pytest

import toolkit
from benchmarks import collector, generated_code
from benchmarks.catalogue import CONFIGURATIONS, PROGRAMS, UNTUNED, Program
from benchmarks.large_program import large_program
from benchmarks.measure import Measurement
from benchmarks.peers import GCC_FOR_CMINUS, LEAGUES, OCAMLOPT

CONFIGURATION = [configuration for configuration in CONFIGURATIONS if configuration.name == "x86-64"]


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_each_program_is_valid_and_has_a_twin(program):
    assert toolkit.check(program.source.read_text(), program.language).diagnostics == []
    (league,) = [league for league in LEAGUES if program.language in league.languages]
    assert league.peers_of(program)


@pytest.mark.parametrize(("passages", "functions"), [(1, 11), (8, 2)])
def test_large_program_is_valid(passages, functions):
    source = large_program(300, passages)
    assert source.count("return total") == functions
    assert 270 <= source.count("\n") <= 330 and toolkit.check(source, "cminus").ok


@pytest.mark.skipif(not OCAMLOPT.installed, reason="needs ocamlopt")
def test_the_collector_is_swept_over_survival_rates_and_live_sizes(capsys, monkeypatch):
    monkeypatch.setattr(collector, "SURVIVORS_PER_THOUSAND", (0, 80))
    assert collector.main(["--target", "x86-64", "--cells", "20000", "--repeats", "1"]) == 0
    entries = r"( +[\d.]+( \(\d+ : \d+ MB\))?){3}\n"
    assert re.search(rf"64 MB alive\n +0%{entries} +8%{entries}$", capsys.readouterr().out)


def race_against(monkeypatch, *peers):
    monkeypatch.setattr(generated_code, "LEAGUES", [LEAGUES[0]._replace(peers=list(peers))])


def test_ratios_their_mean_and_the_worst_are_printed(capsys, monkeypatch):
    race_against(monkeypatch, GCC_FOR_CMINUS)
    assert generated_code.report([Program("cminus", "queens", "8 1")], CONFIGURATION, 1)
    row = r"cminus/queens +gcc -O3 [\d.]+ s( +\d+ MB)? +([\d.]+)( +\d+ MB)?\n"
    assert re.search(row + r" +geometric mean +\2\n +worst +\2\n", capsys.readouterr().out)


def test_the_fastest_peer_counts_and_untuned_programs_stand_apart(capsys, monkeypatch):
    def race(commands, folder, repeats, stdin):
        seconds = {"gcc -O3": 4, "rival": 2, "x86-64": int(stdin.split()[0])}
        return {name: Measurement(seconds[name], b"") for name in commands}

    race_against(monkeypatch, GCC_FOR_CMINUS, GCC_FOR_CMINUS._replace(title="rival"))
    monkeypatch.setattr(generated_code, "race", race)
    monkeypatch.setattr(generated_code, "peak_kilobytes", lambda *arguments: 3072)
    programs = [Program("cminus", "recursion", *rest) for rest in (["1"], ["6", UNTUNED], ["4"])]
    assert generated_code.report(programs, CONFIGURATION, 1)
    tuned, untuned = capsys.readouterr().out.split("C-minus and PCL, untuned")
    assert tuned.count("rival 2.000 s    3 MB") == 2 and re.search(r"mean +1.00\n +worst +2.00\n", tuned)
    assert re.search(r"mean +3.00\n +worst +3.00\n", untuned)


def test_outputs_that_differ_fail(capsys, monkeypatch):
    race_against(monkeypatch, GCC_FOR_CMINUS._replace(flags=["-Dfound=size", *GCC_FOR_CMINUS.flags]))
    assert not generated_code.report([Program("cminus", "queens", "2 1")], CONFIGURATION, 1)
    printed = capsys.readouterr().out
    assert "FAILED: x86-64 printed b'0\\n', gcc -O3 b'2\\n'" in printed and "geometric mean" not in printed


def test_missing_peers_are_reported(capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert generated_code.report([Program("pcl", "life", "1")], CONFIGURATION, 1)
    printed = capsys.readouterr().out
    assert "against fpc -O3: missing (Debian package fp-compiler)" in printed
    assert "against clang -O3: missing (Debian package clang)" in printed and "pcl/life: no peer" in printed

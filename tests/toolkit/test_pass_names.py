"""Passes by their standard names, and the backends' own passes among the shared ones."""

import re
from pathlib import Path

import pytest

import toolkit
from backends.vm.passes import PASSES as VM_PASSES
from backends.x86_64.passes import passes as x86_passes
from backends.x86_64.processor import Level
from frontends.common.source import Source
from ir.passes.table import ALIASES, PASSES, each_routine
from toolkit.driver import Settings
from toolkit.explorer.exploration import Exploration

COUNTING = "PROGRAM IS n, i, one, x IN READ n; i := 0; one := 1; WHILE i < n DO READ x; i := i + one; ENDWHILE END"


def printed(err):
    return re.findall("^; after (.*)", err, re.MULTILINE)


def test_standard_names_choose_and_print_our_passes(cli):
    flags = ["--passes", "mem2reg,sroa,sccp,gvn,cse,vrp,licm,dse,dce", "--print-after", "all"]
    status, _, err = cli("compile", "--emit", "ir", *flags, "double.pcl")
    ours = (
        "promote promote fold-constants value-numbering value-numbering ranges hoist-invariants dead-stores dead-code"
    )
    assert (status, printed(err)) == (0, ["unnest", "ssa", *ours.split()])
    err = cli("compile", "--emit", "ir", "--passes", "dead-code", "--print-after", "dce", "double.pcl").err
    assert printed(err) == ["dead-code"] and "warning" not in err


def test_the_library_takes_standard_names():
    source = "void main(void) { int x; x = 2; if (x > 1) x = x + 4; output(x); }"
    standard, ours, none = (toolkit.compile(source, "cminus", passes=p).ir for p in (["sccp"], ["fold-constants"], []))
    assert standard == ours != none
    with pytest.raises(toolkit.UsageError, match="unknown pass 'gnv'"):
        toolkit.compile(source, "cminus", passes=["gnv"])


def test_no_name_means_two_passes():
    names = [*PASSES, *VM_PASSES, *x86_passes(Level.SSE2), *(alias for row in PASSES.values() for alias in row.aliases)]
    assert len(names) == len(set(names)) and set(ALIASES.values()) <= set(PASSES)


@pytest.mark.parametrize(("target", "name"), [("vm", "countdown"), ("x86-64", "vectorise"), ("llvm", "huge-memory")])
def test_a_targets_pass_is_printed_and_timed(cli, target, name):
    Path("count.imp").write_text(COUNTING)
    status, _, err = cli("compile", "-f", "-O", "--target", target, "--print-after", name, "--time", "count.imp")
    assert (status, printed(err)) == (0, [name])
    assert re.search(rf"^  {name} +[\d.]+ ms", err, re.MULTILINE) and "warning" not in err


def test_a_targets_pass_is_explained_where_it_cannot_run(cli):
    assert "add --target vm" in cli("compile", "-f", "--print-after", "countdown", "double.pcl").err
    assert "belongs to the target 'vm'" in cli("compile", "-f", "--passes", "countdown", "double.imp").err
    assert "makes the final code" in cli("compile", "-i", "--print-after", "countdown", "double.imp").err


@pytest.mark.parametrize(
    ("table", "name", "target"),
    [(PASSES, "sink", "vm"), (VM_PASSES, "countdown", "vm"), (x86_passes(Level.SSE2), "vectorise", "x86-64")],
    ids=["shared", "vm", "x86-64"],
)
def test_verifying_names_the_pass_that_broke_the_ir(cli, monkeypatch, table, name, target):
    drop_first_quad = each_routine(lambda function: function.blocks[0].quads.pop(0))
    monkeypatch.setitem(table, name, table[name]._replace(run=drop_first_quad))
    monkeypatch.setenv("TOOLKIT_VERIFY", "1")
    status, _, err = cli("compile", "-f", "-O", "--target", target, "double.imp")
    assert status == 70 and f"stage 'pass {name}': InvalidIR: after the pass `{name}`: " in err


def test_the_explorer_shows_a_targets_passes():
    exploration = Exploration(Source(COUNTING, "count.imp"), "jftt", Settings(target="vm"))
    exploration.compile()
    [stage] = [stage for stage in exploration.content["stages"] if stage["name"] == "countdown"]
    assert stage["added"] and stage["summary"].startswith("loop reversal")

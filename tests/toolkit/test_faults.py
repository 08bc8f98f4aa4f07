"""When the world goes wrong: no traceback, no half-written output, no leftover file, no wrong program."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from ir import pipeline
from runtime.host.errors import ForeignHost
from toolkit import registry


def doubles(executable):
    return subprocess.run([f"./{executable}"], input=b"21", capture_output=True).stdout == b"42"


def fail(error):
    def raise_it(*arguments):
        raise error

    return raise_it


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_reading_the_source_ends_us_quietly(work, number):
    os.mkfifo("slow.pcl")
    with work.start("compile", "slow.pcl") as process, open("slow.pcl", "w"):
        process.send_signal(number)
        assert process.communicate(timeout=60) == (b"", b"")
    assert (process.returncode, work.new_files()) == (-number, ["slow.pcl"])


@pytest.mark.parametrize("target", ["x86-64", "vm", "interp"])
def test_ctrl_c_stops_a_running_program(work, target):
    with work.start("run", "--target", target, "forever.imp") as process:
        process.stdin.write(b"1\n")
        process.stdin.flush()
        assert process.stdout.readline() == b"1\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == b""
    assert (process.returncode, work.new_files()) == (-signal.SIGINT, [])


@pytest.mark.parametrize("renames_before", [0, 1, 2])
def test_ctrl_c_while_writing_leaves_no_file(cli, work, monkeypatch, renames_before):
    cli("run", "double.pcl")  # fills the cache, which renames files too
    steps = iter([os.replace] * renames_before + [fail(KeyboardInterrupt())])
    monkeypatch.setattr(os, "replace", lambda *paths: next(steps)(*paths))
    with pytest.raises(KeyboardInterrupt):
        cli("compile", "--target", "x86-64", "double.pcl")
    assert work.new_files() == []


@pytest.mark.parametrize(
    "words",
    [
        "compile -i double.pcl",
        "--help",
        *(f"run --target {target} forever.imp" for target in ("x86-64", "vm", "interp")),
    ],
)
def test_a_closed_pipe_ends_us_quietly(work, words):
    reader, writer = os.pipe()
    os.close(reader)
    answer = work.process(*words.split(), given="1", stdout=writer)
    os.close(writer)
    assert (answer, work.new_files()) == ((128 + signal.SIGPIPE, "", ""), [])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", ["compile -f double.pcl", "run --target interp double.pcl", "run double.imp"])
def test_a_full_disk_under_standard_output_is_reported(work, words):
    with open("/dev/full", "w") as full:
        status, _, err = work.process(*words.split(), given="1", stdout=full)
    assert status == 2 and err.startswith("toolkit: error: ") and err.endswith("no space left on device\n")


@pytest.mark.parametrize(("target", "room"), [("vm", 10), ("x86-64", 10), ("x86-64", 5000), ("llvm", 5000)])
def test_a_disk_that_fills_up_leaves_the_old_product_and_nothing_else(cli, work, target, room):
    cli("run", "--target", target, "double.pcl")
    Path("product").write_text("old")
    status, _, err = work.process(
        *("compile", "--target", target, "double.pcl", "product"),
        environment={"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert status == 2 and err.startswith("toolkit: error: "), err
    assert (work.new_files(), Path("product").read_text()) == (["product"], "old")


def test_closed_streams_do_no_harm(work):
    assert work.process("compile", "double.pcl", preexec_fn=lambda: os.closerange(0, 3)).status == 0
    assert doubles("a.out")


def test_a_missing_c_compiler_is_named_and_the_vm_needs_none(work, tmp_path):
    bare = {"PATH": str(tmp_path), "CC": "", "TOOLKIT_CACHE": str(tmp_path / "cache")}
    status, _, err = work.process("compile", "double.pcl", environment=bare)
    assert status == 2 and "install" in err and work.new_files() == []
    assert work.process("run", "double.imp", given="21", environment=bare) == (0, "42\n", "")


def test_eight_compilations_race_on_an_empty_cache_and_then_survive_its_damage(work, tmp_path):
    cache = tmp_path / "cache"
    environment = {"TOOLKIT_CACHE": str(cache)}
    racers = [work.start("compile", "double.pcl", f"p{n}", environment=environment) for n in range(8)]
    assert [(*racer.communicate(timeout=600), racer.returncode) for racer in racers] == [(b"", b"", 0)] * 8
    assert all(doubles(f"p{n}") for n in range(8))
    assert work.new_files() == ["double.asm", "double.imm", *(f"p{n}" for n in range(8))]
    assert not [*cache.glob("*partial*"), *cache.glob("*.lock")]

    for entry in cache.iterdir():
        data = entry.read_bytes()
        entry.write_bytes(data[: len(data) // 2].ljust(len(data), b"\xcc"))
    assert work.process("compile", "double.pcl", environment=environment) == (0, "", "")
    assert doubles("a.out")


def test_an_unwritable_cache_only_costs_time(work):
    assert work.process("run", "double.pcl", given="21", environment={"TOOLKIT_CACHE": "double.imp/no"}) == (
        0,
        "42",
        "",
    )
    assert work.new_files() == []


def test_a_host_that_cannot_link_still_gets_the_assembly(cli, work, monkeypatch):
    monkeypatch.setattr(type(registry.BACKENDS.load("x86-64")), "link", fail(ForeignHost("this is no x86-64 machine")))
    answer = cli("compile", "--target", "x86-64", "double.pcl")
    assert answer == (2, "", "toolkit: error: this is no x86-64 machine\n")
    assert work.new_files() == ["double.asm", "double.imm"]


def test_a_bug_in_a_stage_is_named_in_a_short_message(cli, work, monkeypatch):
    monkeypatch.setattr(type(registry.FRONTENDS.load("pcl")), "lower", fail(KeyError("x")))
    status, _, err = cli("compile", "double.pcl")
    assert (status, work.new_files()) == (70, [])
    assert err.startswith("toolkit: internal error in stage 'lower': KeyError: 'x'\n") and err.count("\n") == 2


def test_a_bug_in_a_pass_names_the_pass(cli, monkeypatch):
    first, second = list(pipeline.PASSES)[:2]
    monkeypatch.setattr(f"ir.passes.scalar.{second.replace('-', '_')}.run", fail(AssertionError()))
    status, _, err = cli("compile", "--passes", f"{first},{second}", "double.pcl")
    assert status == 70 and f"stage 'pass {second}': AssertionError" in err


@pytest.mark.parametrize("hard_limit", [resource.RLIM_INFINITY, 8 << 20], ids=["growing stack", "thread"])
def test_deep_nesting_has_room_whatever_the_stack_limit(work, hard_limit):
    if resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY:
        pytest.skip("the stack's limit cannot be chosen")
    Path("deep.pcl").write_text(f"program p; begin writeInteger({'abs(' * 20_000}7{')' * 20_000}) end.")
    answer = work.process(
        *("run", "--target", "interp", "deep.pcl"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_STACK, (8 << 20, hard_limit)),
    )
    assert answer == (0, "7", "")

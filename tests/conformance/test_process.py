import os
import sys
import time

import pytest

from conformance import process_tree
from conformance.parallel import parallel_map
from conformance.process import Limits, execute


def has_ended(pid):
    for _ in range(500):
        try:
            with open(f"/proc/{pid}/stat") as status:
                if status.read().rpartition(")")[2].split()[0] == "Z":
                    return True
        except OSError:
            return True
        time.sleep(0.01)
    return False


def test_streams_and_status_come_back(tmp_path):
    execution = execute(["sh", "-c", "cat; pwd >&2; exit 3"], tmp_path, Limits(), b"x" * 300_000)
    assert execution[:4] == (3, b"x" * 300_000, f"{tmp_path}\n".encode(), "")


def test_a_function_runs_in_a_child(tmp_path):
    def shout():
        print(sys.stdin.read().upper(), os.getpid() != parent)
        return 4

    parent = os.getpid()
    assert execute(shout, tmp_path, Limits(), b"hi")[:2] == (4, b"HI True\n")


@pytest.mark.parametrize(("ending", "failure"), [("wait", "timed out after 1 s"), ("exit", "")])
def test_the_whole_process_group_ends(tmp_path, ending, failure):
    execution = execute(["sh", "-c", f"sleep 60 & echo $!; {ending}"], tmp_path, Limits(seconds=1))
    assert execution.failure == failure
    assert has_ended(int(execution.stdout))


def test_endless_output_is_cut_off(tmp_path):
    execution = execute(["yes"], tmp_path, Limits(output_megabytes=1))
    assert (execution.status, execution.failure) == (None, "printed more than the limit of 1 MB")
    assert len(execution.stdout) < 2 << 20


def test_the_memory_of_grandchildren_counts(tmp_path):
    hog = "import time; kept = b'x' * 100_000_000; time.sleep(60)"
    execution = execute(["sh", "-c", '"$0" -c "$1"; true', sys.executable, hog], tmp_path, Limits(50, 64))
    assert execution.failure == "used more than the limit of 64 MB of memory"


def test_a_signal_is_a_crash(tmp_path):
    assert execute(["sh", "-c", "kill -SEGV $$"], tmp_path, Limits()).failure == "crashed: Segmentation fault"


def test_a_product_that_cannot_start_is_a_failure(tmp_path):
    (tmp_path / "a.out").write_text("not a program")
    assert execute([str(tmp_path / "a.out")], tmp_path, Limits()).failure == "could not be started: Permission denied"


def test_parallel_answers_keep_their_order():
    assert list(parallel_map(lambda n: n * n, range(20), 2)) == [n * n for n in range(20)]


def test_the_memory_of_a_descendant_in_another_group_counts(tmp_path):
    hog = "import os, time; os.setsid(); kept = b'x' * 100_000_000; time.sleep(3)"
    execution = execute(["sh", "-c", '"$0" -c "$1"; true', sys.executable, hog], tmp_path, Limits(50, 64))
    assert execution.failure == "used more than the limit of 64 MB of memory"


@pytest.mark.parametrize(("sleep", "failure"), [("0.3", ""), ("60", "timed out after 0.2 s")])
def test_waiting_for_a_core_is_excused_but_not_for_ever(tmp_path, monkeypatch, sleep, failure):
    started = time.monotonic()
    monkeypatch.setattr(process_tree, "_waits_of_threads", lambda pid: {"1": time.monotonic() - started})
    assert execute(["sleep", sleep], tmp_path, Limits(seconds=0.2)).failure == failure

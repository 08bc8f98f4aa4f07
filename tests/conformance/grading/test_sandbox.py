import fcntl
import os
import shutil
import socket
from pathlib import Path

import pytest

from conformance.cases import BUNDLED
from conformance.grading.sandbox import Sandbox, SandboxError
from conformance.process import Limits, execute

needs_bubblewrap = pytest.mark.skipif(not shutil.which("bwrap"), reason="bubblewrap is not installed")
PLAIN = Sandbox()


@pytest.fixture
def shell(tmp_path):
    (folder := tmp_path / "scratch").mkdir()

    def run(script, sandbox=PLAIN, stdin=b"", limits=None, **folders):
        return execute(sandbox.launch(["bash", "-c", script], folder, **folders), folder, limits or Limits(), stdin)

    return run


def write(path, text="secret"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@needs_bubblewrap
class TestInside:
    def test_streams_and_status_pass_through(self, shell):
        assert shell("cat; echo said >&2; exit 3", stdin=b"given")[:4] == (3, b"given", b"said\n", "")

    def test_a_signal_is_told_from_a_high_status(self, shell):
        assert shell("exit 139")[:4] == (139, b"", b"", "")
        assert shell("echo so far; kill -SEGV $$")[:4] == (None, b"so far\n", b"", "crashed: Segmentation fault")

    def test_there_is_no_network(self, shell, tmp_path):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            connect = f"exec 3<>/dev/tcp/127.0.0.1/{listener.getsockname()[1]}"
            assert execute(["bash", "-c", connect], tmp_path, Limits()).status == 0
            assert shell(connect).status == 1

    def test_our_files_and_environment_are_not_there(self, shell, tmp_path, monkeypatch):
        monkeypatch.setenv("HOME", str(tmp_path / "home"))
        monkeypatch.setenv("COURSE_PASSWORD", "swordfish")
        for path in (write(tmp_path / "home" / "notes"), write(tmp_path / "classmate" / "main.c"), BUNDLED):
            assert shell(f"test -e {path}", Sandbox()).status == 1
        environment = shell("env", Sandbox()).stdout
        assert b"swordfish" not in environment and b"HOME=/tmp/home" in environment

    def test_secrets_inside_a_shown_folder_are_covered(self, shell, tmp_path):
        prefix = tmp_path / "prefix"
        write(prefix / "bin" / "tool", "#!/bin/sh\necho works\n").chmod(0o755)
        write(prefix / "lib/python3.12/site-packages/conformance/suites/pcl/run/a.out")
        write(prefix / "course" / "a.out")
        (tmp_path / "alias").symlink_to(prefix / "course")
        sandbox = Sandbox([prefix], [tmp_path / "alias"])
        assert shell(f"tool; grep -r secret {prefix}", sandbox).stdout == b"works\n"

    def test_a_secret_under_usr_is_covered(self, shell):
        assert (
            shell("ls /usr/include").stdout and not shell("ls /usr/include", Sandbox([], [Path("/usr/include")])).stdout
        )

    def test_only_its_own_folders_can_be_written(self, shell, tmp_path):
        built = write(tmp_path / "built" / "compiler").parent
        assert shell(f"cat {built}/compiler && touch here /tmp/there ~/there", readable=[built]).status == 0
        assert shell(f"touch {built}/new", readable=[built]).status == 1
        assert shell("test -w /usr || test -w / || test -e /tmp/there").status == 1
        assert shell(f"touch {built}/new", writable=[built]).status == 0

    def test_nothing_outlives_the_command(self, shell, tmp_path):
        assert shell("exec 7>lock; flock 7; setsid sleep 20 >/dev/null 2>&1 &").status == 0
        with open(tmp_path / "scratch" / "lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # raises while the sleeper holds it

    def test_the_limits_hold(self, shell):
        assert shell("sleep 20", limits=Limits(seconds=0.2)).failure == "timed out after 0.2 s"
        hungry = "head -c 100000000 /dev/zero | tail | sleep 20"
        assert "memory" in shell(hungry, limits=Limits(memory_megabytes=30)).failure

    def test_the_place_of_the_builds_cannot_be_shown(self, tmp_path, monkeypatch):
        monkeypatch.setenv("TMPDIR", str(tmp_path))
        with pytest.raises(SandboxError, match="TMPDIR"):
            Sandbox([tmp_path]).check()

    def test_a_c_compiler_works(self, shell):
        assert shell("echo 'int main(void) { return 7; }' >a.c && cc a.c && ./a.out").status == 7


def test_a_missing_bubblewrap_gets_advice(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SandboxError, match=r"(?s)apt install bubblewrap.*--no-sandbox"):
        Sandbox().check()


def test_a_bubblewrap_that_does_not_work_gets_advice(tmp_path, monkeypatch):
    write(tmp_path / "bwrap", "#!/bin/sh\necho 'bwrap: no new namespace' >&2\nexit 1\n").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with pytest.raises(SandboxError, match=r"(?s)no new namespace.*--no-sandbox"):
        Sandbox().check()


def test_a_secret_or_the_home_folder_cannot_be_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(write(tmp_path / "home" / "notes").parent))
    anna = write(tmp_path / "class" / "anna" / "main.c").parent
    for shown in (anna, tmp_path / "home", tmp_path / "absent"):
        with pytest.raises(SandboxError, match="cannot show"):
            Sandbox([shown], [anna.parent]).check()

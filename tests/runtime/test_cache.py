import os
import subprocess
import sys
from pathlib import Path

import pytest

from runtime.host import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TOOLKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "cache"


def writing(data):
    return lambda path: Path(path).write_bytes(data)


def test_data_comes_back_under_its_own_key_only(folder):
    cache.save("a/b", b"\0tables")
    assert cache.load("a/b") == b"\0tables"
    assert cache.load("a_b") is None
    assert cache.load("other") is None


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"?"])
def test_damaged_entries_are_made_again(folder, damage):
    cache.save("tables", b"some data")
    path = Path(cache.file("library.a", writing(b"first")))
    for entry in (folder / "tables", path):
        entry.write_bytes(damage(entry.read_bytes()))
    assert cache.load("tables") is None
    assert Path(cache.file("library.a", writing(b"second"))).read_bytes() == b"second"


def test_a_file_is_built_once_and_keeps_its_ending_and_mode(folder):
    def build(path):
        Path(path).write_bytes(b"code")
        os.chmod(path, 0o700)

    path = cache.file("machine.so", build)
    assert cache.file("machine.so", lambda path: pytest.fail("built again")) == path
    assert path.endswith(".so") and os.access(path, os.X_OK)


def test_a_failed_build_leaves_nothing(folder):
    def build(path):
        Path(path).write_bytes(b"half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cache.file("library.a", build)
    assert not os.listdir(folder)
    assert not os.listdir(os.environ["TMPDIR"])


def test_an_unwritable_folder_gives_a_private_file_that_goes_with_the_process(folder):
    folder.write_text("a file where the folder should be")
    program = (
        "from runtime.host import cache\n"
        "cache.save('key', b'data'); assert cache.load('key') is None\n"
        "path = cache.file('x.a', lambda path: open(path, 'w').write('built'))\n"
        "assert cache.file('x.a', None) == path\n"
        "print(open(path).read())"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout == b"built\n"
    assert not os.listdir(os.environ["TMPDIR"])


def test_racing_processes_build_a_file_once(folder):
    program = (
        "import time; from runtime.host import cache\n"
        "cache.file('x.a', lambda path: (print('built'), time.sleep(0.3), open(path, 'w').close()))"
    )
    racers = [subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) for _ in range(4)]
    assert b"".join(racer.communicate()[0] for racer in racers) == b"built\n"
    assert not list(folder.glob("*.lock"))


def test_the_folder_follows_the_environment(monkeypatch):
    monkeypatch.delenv("TOOLKIT_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", "/somewhere")
    assert cache.folder() == "/somewhere/toolkit"
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("HOME", "/home/student")
    assert cache.folder() == "/home/student/.cache/toolkit"


def test_fingerprints_tell_where_parts_end():
    assert cache.fingerprint("ab", "c") != cache.fingerprint("a", "bc")


def test_a_build_prunes_idle_entries_and_nothing_else(folder):
    cache.save("old-tables", b"data")
    cache.file("old.o", writing(b"old"))
    (folder / "notes.txt").write_text("not ours")
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    cache.save("recent-tables", b"data")
    new = Path(cache.file("new.o", writing(b"new")))
    assert set(os.listdir(folder)) == {"notes.txt", "recent-tables", new.name, "new.o.sum"}

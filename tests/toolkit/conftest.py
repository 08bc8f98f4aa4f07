import io
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from toolkit.cli import execute

PROGRAMS = {
    "double.pcl": "program twice;\nvar n : integer;\nbegin\n  n := readInteger();\n  writeInteger(n + n)\nend.\n",
    "double.imp": "PROGRAM IS n IN\n  READ n;\n  n := n + n;\n  WRITE n;\nEND\n",
    "double.lla": "let main = print_int (2 * read_int ())\n",
    "double.tony": "def main():\n  puti(2 * geti())\nend\n",
    "double.cm": "void main(void) { output(2 * input()); }\n",
    "wrong.pcl": "program wrong;\nvar count : integer;\nbegin\n  cuont := 1\nend.\n",
    "divide.pcl": 'program d;\nbegin\n  writeString("so far ");\n  writeInteger(7 div readInteger())\nend.\n',
    "forever.imp": "PROGRAM IS n IN\n  READ n;\n  WHILE n > 0 DO WRITE n; ENDWHILE\nEND\n",
}


class Answer(NamedTuple):
    status: int
    out: str
    err: str


class Workplace:
    """The current folder, with a few small programs in it, and an empty temporary folder beside it."""

    def __init__(self, folder, temporary):
        self.folder, self.temporary = folder, temporary

    def new_files(self):
        return sorted(set(os.listdir(self.folder)) - set(PROGRAMS)) + os.listdir(self.temporary)

    def start(self, *words, environment=None, **options):
        """The command as a process of its own."""
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "toolkit", *words]
        return subprocess.Popen(command, env=os.environ | (environment or {}), **streams | options)

    def process(self, *words, given="", **options):
        with self.start(*words, **options) as process:
            out, err = process.communicate(given.encode(), timeout=300)
        return Answer(process.returncode, (out or b"").decode(), (err or b"").decode())


@pytest.fixture
def work(tmp_path, monkeypatch):
    place = Workplace(tmp_path / "work", tmp_path / "temporary")
    place.folder.mkdir()
    place.temporary.mkdir()
    monkeypatch.chdir(place.folder)
    monkeypatch.setenv("TMPDIR", str(place.temporary))
    monkeypatch.delenv("TOOLKIT_TRACEBACK", raising=False)
    for name, text in PROGRAMS.items():
        Path(name).write_text(text)
    return place


@pytest.fixture
def cli(work, capfd, monkeypatch):
    """Carries out a command line in this process."""

    def run(*words, given="", program="toolkit"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given.encode())))
        return Answer(execute([str(word) for word in words], program), *capfd.readouterr())

    return run

"""docs/this-years-edition.md, followed from top to bottom."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/this-years-edition.md").read_text(encoding="utf-8")
EXAMPLE = ROOT / "examples/jftt/2022"


def blocks(kind):
    return re.findall(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL)


def follow_the_page(folder):
    """Gives each command with what the page shows and how it ends, in a folder with the file that the page builds."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    (folder / "2022.toml").write_text("\n".join(blocks("toml")))
    stand_in = shlex.join([sys.executable, "-SE", str(ROOT / "tests/support/compiler_of_2022.py")])
    (folder / "kompilator").write_text(f'#!/bin/sh\nexec {stand_in} "$@"\n')
    (folder / "kompilator").chmod(0o755)
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    for step in re.split(r"^\$ ", "".join(blocks("console")), flags=re.MULTILINE)[1:]:
        command, shown = step.split("\n", 1)
        yield command, shown, subprocess.run(command, shell=True, cwd=folder, env=environment, **streams)


def test_the_pieces_on_the_page_make_up_the_example():
    assert tomllib.loads("\n".join(blocks("toml"))) == tomllib.loads((EXAMPLE / "2022.toml").read_text())


def test_the_commands_print_what_the_page_shows(tmp_path):
    steps = list(follow_the_page(tmp_path))
    assert steps
    for command, shown, done in steps:
        assert (done.stdout, done.returncode) == (shown, 0), command

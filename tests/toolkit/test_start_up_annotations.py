"""`typing` compiles a quoted name that it is given, and Python's first `compile` takes 4% of a small compilation."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COMPILE_AND_LIST_QUOTED_NAMES = """
import sys, typing
from toolkit.cli import execute

def note(self, name, *others, make=typing.ForwardRef.__init__, **options):
    print(name)
    make(self, name, *others, **options)

typing.ForwardRef.__init__ = note
sys.exit(execute(sys.argv[1:]))
"""


@pytest.mark.parametrize("example", ["pcl/hello.pcl", "jftt/digits.imp"])
def test_no_quoted_name_reaches_typing(example, tmp_path):
    source = tmp_path / Path(example).name
    source.write_bytes((ROOT / "examples" / example).read_bytes())
    command = [sys.executable, "-c", COMPILE_AND_LIST_QUOTED_NAMES, "compile", source]
    subprocess.run(command, capture_output=True, check=True)  # this one may have to build the parser's tables
    assert subprocess.run(command, capture_output=True, check=True, text=True).stdout == ""

"""A student's folder may hold files that are named like our packages."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from toolkit.import_path import PROGRAMS

THEIRS = ("ir.py", "runtime.py", "frontends.py", "conformance.py", "backends/__init__.py")
each_path = pytest.mark.parametrize("environment", [{}, {"PYTHONPATH": "."}], ids=["plain", "PYTHONPATH"])


def write(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"raise SystemExit('imported the student file {name}')\n")


def run(*command, environment=None):
    done = subprocess.run(command, input="21", env=os.environ | (environment or {}), capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@each_path
@pytest.mark.parametrize("start", [["-m", "toolkit"], ["-mtoolkit"], [str(Path(sys.executable).parent / "toolkit")]])
def test_the_commands_work_beside_files_named_like_our_packages(work, start, environment):
    write(*THEIRS, "ast.py", "token.py", "signal.py", "sly.py")
    words = ["run", "--target", "interp", "double.pcl"]
    assert run(sys.executable, *start, *words, environment=environment) == (0, "42", "")


def test_a_course_command_works_through_a_link_with_the_files_in_another_folder(work):
    write(*(f"src/{name}" for name in THEIRS[:3]))
    os.symlink(Path(sys.executable).parent / "kompilator", "compiler")
    assert run("./compiler", "double.imp", "double.mr", environment={"PYTHONPATH": "src"}) == (0, "", "")
    assert "HALT" in Path("double.mr").read_text()


@pytest.mark.parametrize("name", ["ir.py", "runtime.py", "frontends.py", "backends/__init__.py"])
def test_importing_the_library_names_the_file_in_the_way(work, name):
    write(name)
    status, _, err = run(sys.executable, "-c", "import toolkit")
    assert status == 1 and f"ImportError: '{Path(name).resolve()}' is in the way" in err


def test_a_module_that_was_imported_first_is_named_too(work):
    Path("ir.py").touch()
    assert "ir.py' is in the way" in run(sys.executable, "-c", "import ir, sys; del sys.path[0]; import toolkit")[2]


def test_what_hides_nothing_from_the_library_is_left_alone(work):
    write("backends/mine.py", "conformance.py")
    code = "import sys; path = list(sys.path); import toolkit; print(toolkit.check('', 'pcl').ok, path == sys.path)"
    assert run(sys.executable, "-c", code) == (0, "False True\n", "")


def test_a_failing_import_is_reported_without_a_traceback(work):
    code = "import sys, toolkit.cli; sys.modules['frontends'] = sys.modules['runtime'] = None; toolkit.cli.main()"
    status, _, err = run(sys.executable, "-c", code, "check", "double.pcl")
    assert status == 70 and err.startswith("toolkit: internal error") and "Traceback" not in err


def test_every_installed_command_is_known():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert set(project["scripts"]) == set(PROGRAMS)

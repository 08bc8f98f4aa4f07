"""Building an unpacked submission, and finding out how its compiler is called."""

import os
import shlex
import stat
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from conformance.grading.sandbox import Sandbox
from conformance.process import Limits, execute
from conformance.recipe import CommandError, Recipe, course_demands_status, course_recipe
from conformance.settings import FILE_NAME, read_settings
from conformance.workspace import is_inside

_MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
_COURSE_NAMES = {"jftt": "kompilator", "pcl": "pclc", "llama": "llamac", "tony": "tonyc", "cminus": "cminusc"}
_INTERPRETERS = {".py": "python3", ".jar": "java -jar", ".sh": "bash"}
_NO_PROGRAMS = (".o", ".a", ".so", ".cmxs")
_DEEPEST_PROGRAM = 3  # folders below the top, as in _build/default/bin
_MOST_NAMED = 5
_DESCRIPTIVE = ("lang", "edition")  # keys of toolkit.toml that any compiler may have, so ignoring them is no news


class BuildLog(NamedTuple):
    failure: str = ""
    text: str = ""


def build(top: Path, command: str | None, limits: Limits, sandbox: Sandbox | None) -> BuildLog:
    """Run the instructor's shell command, or else `make`. With neither that nor a Makefile, nothing needs building."""
    if command is None and not _has_makefile(top):
        return BuildLog()
    command = command or "make"
    words = ["/bin/sh", "-c", f"exec 2>&1\n{command}"]
    built = execute(sandbox.launch(words, top) if sandbox else words, top, limits)
    printed = (built.stdout + built.stderr).decode(errors="replace").replace(f"{top}/", "")
    failure = built.failure or (f"exited with status {built.status}" if built.status else "")
    return BuildLog(failure and f"`{command}` {failure}", f"$ {command}\n{printed}")


def _has_makefile(folder: Path) -> bool:
    return any(os.path.isfile(folder / name) for name in _MAKEFILES)


def only_subproject(top: Path) -> Path | None:
    """The one subfolder that has a Makefile or a toolkit.toml, as src/ may beside tests/."""
    folders = [path for path in top.iterdir() if path.is_dir() and not path.is_symlink()]
    projects = [folder for folder in folders if _has_makefile(folder) or os.path.isfile(folder / FILE_NAME)]
    return projects[0] if len(projects) == 1 else None


def executables(top: Path) -> dict[Path, int]:
    """The executable files near the top, each with the time of its last change."""
    found = {}
    for path in _files_near_top(top):
        status = path.stat()
        if status.st_mode & stat.S_IXUSR and path.suffix not in _NO_PROGRAMS:
            found[path] = status.st_mtime_ns
    return found


class Call(NamedTuple):
    recipe: Recipe
    remarks: Sequence[str]


def find_call(top: Path, language: str, usual: Recipe, before_build: dict[Path, int]) -> Call:
    """By the submission's toolkit.toml; without one, by the instructor's `usual` recipe; and else as the course does.

    The file says only how to call the compiler. Whatever in it would change how the compiler is judged is ignored.
    """
    settings = read_settings(top, FILE_NAME)
    recipe = (settings.recipe if settings else usual)._replace(folder=top)
    ignored = []
    if settings:
        ignored = [key for key, wish in settings.preferences._asdict().items() if wish and key not in _DESCRIPTIVE]
        if recipe.ignore_status and course_demands_status(language) and not usual.ignore_status:
            ignored.append("ignore_status")
            recipe = recipe._replace(ignore_status=False)
        if recipe.run and language == "jftt":  # the cost must be that on our machine
            ignored.append("run")
            recipe = recipe._replace(run=None)
    if usual.ignore_status:
        recipe = recipe._replace(ignore_status=True)
    if not recipe.compiler:
        recipe = recipe._replace(compiler=usual.compiler or _course_command(top, language, recipe, before_build))
    return Call(recipe, [f"'{key}' in {FILE_NAME} is ignored: the instructor decides that" for key in ignored])


def _course_command(top: Path, language: str, recipe: Recipe, before_build: dict[Path, int]) -> str:
    program = _find_program(top, language, before_build)
    name = f"./{program.relative_to(top)}"
    command = shlex.quote(name) if recipe.stdin else course_recipe(language, name).compiler
    if program.suffix == ".jar" or not os.access(program, os.X_OK):
        return f"{_INTERPRETERS.get(program.suffix, 'bash')} {command}"
    return command


def _find_program(top: Path, language: str, before_build: dict[Path, int]) -> Path:
    """The file with the course's name for the compiler; or else the one executable that the build made."""
    name = _COURSE_NAMES.get(language, f"{language}c")
    files = _files_near_top(top)
    after_build = executables(top)
    made = [path for path, changed in after_build.items() if before_build.get(path) != changed]
    guesses = [
        [path for path in files if path.name.lower() == name],
        _shallowest(made),
        [path for path in files if path.stem.lower() == name and path.suffix in _INTERPRETERS],
        [path for path in after_build if path.parent == top and not made],
    ]
    for candidates in map(_shallowest, guesses):
        if len(candidates) == 1:
            return candidates[0]
    found = ", ".join(str(path.relative_to(top)) for path in (made or list(after_build))[:_MOST_NAMED])
    seen = f"the executables are {found}" if found else "there is no executable"
    raise CommandError(f"cannot tell which file is the compiler: {seen}. Call it {name}, or name it in a {FILE_NAME}")


def _shallowest(paths: Collection[Path]) -> list[Path]:
    least = min((len(path.parts) for path in paths), default=0)
    return [path for path in paths if len(path.parts) == least]


def _files_near_top(top: Path) -> list[Path]:
    files = []
    for folder, subfolders, names in os.walk(top):
        is_deepest = len(Path(folder).relative_to(top).parts) == _DEEPEST_PROGRAM
        subfolders[:] = [] if is_deepest else [name for name in subfolders if not name.startswith(".")]
        files += [Path(folder, name) for name in names]
    return sorted(path for path in files if is_inside(path, top) and os.path.isfile(path))

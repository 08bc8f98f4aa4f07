"""Keeps the user's own files from standing in for our packages.

Our top-level packages have plain names, and a student's compiler is likely to have an `ir.py` or a `backends/` too.
Python searches the current folder first under `python -m toolkit` and with PYTHONPATH=. and would import those.

When the process is one of our commands, `sys.path` is ours, so such folders move to its end: a plug-in in one of them
is still found. When we are a library, `sys.path` is the caller's, who may want that `ir.py`; so we only name the file.
"""

import os
import sys

PROGRAMS = ("toolkit", "pclc", "llamac", "tonyc", "cminusc", "kompilator")

_LIBRARY_PACKAGES = ("backends", "editions", "frontends", "ir", "runtime")
_COMMAND_PACKAGES = (*_LIBRARY_PACKAGES, "conformance")
_HOME = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def secure() -> None:
    """Make sure that our packages are the ones that get imported, or raise ImportError."""
    if _is_our_command():
        _search_users_folders_last()
        return
    for package in _LIBRARY_PACKAGES:
        if file := _file_in_the_way(package):
            raise ImportError(
                f"'{file}' is in the way of the toolkit's own package '{package}';"
                " rename or move it, or use the `toolkit` command, which works beside it",
                name=package,
                path=file,
            )


def _is_our_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python is still looking for the module, whose name stands just before its arguments
        word = sys.orig_argv[-len(sys.argv)]
        module = word.partition("m")[2] if word.startswith("-") else word  # as in `-mtoolkit`
        return module == "toolkit"
    name = os.path.basename(os.path.realpath(program))
    return name.removesuffix(".exe").removesuffix("-script.py") in PROGRAMS


def _search_users_folders_last() -> None:
    """The current folder moves in any case, since an `ast.py` or a `token.py` there would hide Python's own."""
    for folder in _folders_before_ours():
        if _is_current(folder) or any(_file_of(package, folder) for package in _COMMAND_PACKAGES):
            sys.path.remove(folder)
            sys.path.append(folder)


def _is_current(folder: str) -> bool:
    try:
        return os.path.samefile(folder or os.curdir, os.curdir)
    except OSError:
        return False


def _file_in_the_way(package: str) -> str | None:
    if package in sys.modules:
        file: str | None = getattr(sys.modules[package], "__file__", None)
        return None if file is None or _is_ours(file, package) else file
    for folder in _folders_before_ours():
        if file := _file_of(package, folder):
            return None if _is_ours(file, package) else os.path.abspath(file)
    return None


def _is_ours(file: str, package: str) -> bool:
    return os.path.realpath(file) == os.path.realpath(os.path.join(_HOME, package, "__init__.py"))


def _folders_before_ours() -> list[str]:
    folders = []
    for folder in sys.path:
        if os.path.isdir(folder or os.curdir):
            if os.path.samefile(folder or os.curdir, _HOME):
                break
            folders.append(folder)
    return folders


def _file_of(package: str, folder: str) -> str | None:
    """What `import package` would load from the folder. A folder without `__init__.py` hides nothing."""
    for file in (os.path.join(folder, package, "__init__.py"), os.path.join(folder, f"{package}.py")):
        if os.path.isfile(file):
            return file
    return None

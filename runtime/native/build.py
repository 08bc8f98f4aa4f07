"""Compiles the C library into one object file, once, and keeps that in the cache."""

import os
from functools import cache as remembered

from runtime.host import cache
from runtime.native.tools import c_compiler, run_tool

FOLDER = os.path.dirname(os.path.abspath(__file__))
# These follow the words of CC, and so overrule them. Link-time optimisation would drop what only assembly calls.
FLAGS = (
    *("-std=gnu11", "-D_GNU_SOURCE", "-O2", "-fPIE", "-fno-stack-protector", "-ffp-contract=off", "-fno-lto"),
    "-fasynchronous-unwind-tables",  # for the callers of a library routine that fails
)


def source_files(*extensions: str) -> list[str]:
    return [os.path.join(FOLDER, name) for name in sorted(os.listdir(FOLDER)) if name.endswith(extensions)]


def library_object() -> str:
    """The path of the compiled library."""
    fingerprint = cache.fingerprint(os.uname().machine, *c_compiler(), *FLAGS, _sources_fingerprint())
    return cache.file(f"library-{fingerprint}.o", _compile)


@remembered
def _sources_fingerprint() -> str:
    contents = []
    for path in source_files(".c", ".h"):
        with open(path, "rb") as stream:
            contents.append(stream.read())
    return cache.fingerprint(*contents)


def _compile(object_path: str) -> None:
    # As one translation unit, it compiles sooner and calls between its files are inlined.
    whole = os.path.join(os.path.dirname(object_path), "library.c")
    with open(whole, "w", encoding="ascii") as stream:
        stream.writelines(f'#include "{os.path.basename(path)}"\n' for path in source_files(".c"))
    run_tool([*c_compiler(), *FLAGS, "-pipe", "-iquote", FOLDER, "-c", whole, "-o", object_path])

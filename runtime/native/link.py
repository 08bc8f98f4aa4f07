"""Makes an executable from the code of either native backend.

Linking through `cc` takes twice as long as the linker needs: it starts a driver, a wrapper and a plug-in, and searches
libraries that we do not use. So we ask `cc` once what it would run, and keep a trimmed form of that command in the
cache. Whenever that command fails, as it will after an upgrade of the compiler, `cc` itself links and is asked again.
"""

import os
import sys

from runtime.host import cache
from runtime.host.errors import ForeignHost, ToolError
from runtime.host.scratch import remove_file
from runtime.native.build import library_object
from runtime.native.tools import c_compiler, run_tool

# What stands for the paths in the command that is kept
_PROGRAM = "@program.o"
_LIBRARY = "@library.o"
_EXECUTABLE = "@executable"

_UNNEEDED = ("-plugin-opt", "-lgcc_s", "--build-id")


def assemble(assembly_path: str, object_path: str) -> None:
    try:
        run_tool(["as", "-o", object_path, os.path.abspath(assembly_path)])
    except ToolError as error:
        # A complaint about one line is a bug of ours. Trouble with the machine, such as a full disk, is "Fatal error".
        if complaint := str(error).partition(": Error: ")[2]:
            raise RuntimeError(f"the assembler refused our code: {complaint}") from error
        raise


def link_assembly(assembly: str, executable: str) -> None:
    """Assemble text for this machine's GNU as, and link it."""
    assembly_path = f"{executable}.s"
    object_path = f"{executable}.o"
    try:
        with open(assembly_path, "w", encoding="utf-8", errors="surrogateescape") as stream:
            stream.write(assembly)
        assemble(assembly_path, object_path)
        link(object_path, executable)
    finally:
        remove_file(assembly_path)
        remove_file(object_path)


def link_machine_code(code: bytes, executable: str) -> None:
    """Link the content of an object file."""
    object_path = f"{executable}.o"
    try:
        with open(object_path, "wb") as stream:
            stream.write(code)
        link(object_path, executable)
    finally:
        remove_file(object_path)


def link(object_path: str, executable: str) -> None:
    if sys.platform != "linux":
        raise ForeignHost("the library of native programs needs Linux; here, use `toolkit run --target interp`")
    paths = {_PROGRAM: object_path, _LIBRARY: library_object(), _EXECUTABLE: executable}

    def run(command: list[str]) -> None:
        run_tool([os.path.abspath(paths[word]) if word in paths else word for word in command])

    key = f"linker-{cache.fingerprint(os.uname().machine, *c_compiler(), *_UNNEEDED)}"
    if remembered := cache.load(key):
        try:
            return run(remembered.decode().split("\0"))
        except ToolError:
            pass
    run(_link_through_cc(_PROGRAM, _LIBRARY, _EXECUTABLE))
    cache.save(key, "\0".join(_ask_for_linker_command(paths)).encode())
    return None


def _link_through_cc(program: str, library: str, executable: str) -> list[str]:
    return [*c_compiler(), program, library, "-o", executable, "-lm"]


def _ask_for_linker_command(paths: dict[str, str]) -> list[str]:
    """What `cc -###` shows, with placeholders for the paths; nothing if we do not understand it."""
    import shlex

    placeholders = {os.path.abspath(path): placeholder for placeholder, path in paths.items()}
    try:
        shown = run_tool([*_link_through_cc(*placeholders), "-###"])
        linker, *words = shlex.split([line for line in shown.splitlines() if line.startswith(" ")][-1])
        own_linker = run_tool([*c_compiler(), "-print-prog-name=ld"]).strip()  # a cross compiler's is not `ld`
    except (ToolError, IndexError, ValueError):
        return []
    if "-plugin" in words:
        del words[words.index("-plugin") : words.index("-plugin") + 2]
    words = [placeholders.get(word, word) for word in words if not word.startswith(_UNNEEDED)]
    understood = os.path.basename(linker) in ("collect2", "ld") and set(paths) <= set(words)
    names_another_linker = any(word.startswith("-fuse-ld") for word in words)
    if not understood or names_another_linker:
        return []
    return [own_linker, *words]

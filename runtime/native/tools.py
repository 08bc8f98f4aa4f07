"""Runs the C compiler, the assembler and the linker. `subprocess` would do, but is slow to import."""

import os
import signal

from runtime.host.errors import ToolError

_INSTALL = (
    "native programs need a C compiler with its assembler and linker. Install one (on Debian or Ubuntu: "
    "`sudo apt install gcc`), name yours in the variable CC, or use `toolkit run --target interp`"
)
_REPORTED_LINES = 8
_REPORTED_COLUMNS = 200


def c_compiler() -> list[str]:
    return command_in("CC") or ["cc"]


def command_in(variable: str) -> list[str]:
    """The words of an environment variable, quoted as in a shell. A program's bare path may have spaces in it too."""
    text = os.environ.get(variable, "")
    if os.sep in text and os.path.isfile(text):
        return [text]
    if not any(mark in text for mark in "\"'\\"):
        return text.split()
    import shlex

    try:
        words = shlex.split(text)
    except ValueError as error:
        raise ToolError(f"cannot read the command in the variable {variable}: {str(error).lower()}") from None
    return words if words[0] else []


def is_installed(program: str) -> bool:
    folders = [""] if os.sep in program else os.environ.get("PATH", os.defpath).split(os.pathsep)
    return any(os.access(os.path.join(folder, program), os.X_OK) for folder in folders)


def run_tool(command: list[str]) -> str:
    """What the command printed. It is a `ToolError` if the command is missing or fails."""
    if not hasattr(os, "posix_spawnp"):
        raise ToolError(f"cannot run '{command[0]}' on this system")
    reader, writer = os.pipe()
    actions = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_DUP2, writer, 1),
        (os.POSIX_SPAWN_DUP2, writer, 2),
    ]
    with open(reader, "rb") as stream:
        try:
            child = os.posix_spawnp(command[0], command, os.environ, file_actions=actions, setsigdef=[signal.SIGPIPE])
        except OSError as error:
            raise ToolError(f"cannot run '{command[0]}' ({error.strerror}): {_INSTALL}") from error
        finally:
            os.close(writer)
        try:
            output = stream.read().decode(errors="replace")
        except BaseException:
            os.kill(child, signal.SIGTERM)
            raise
        finally:
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == -signal.SIGINT:
        raise KeyboardInterrupt
    if status:
        details = "".join(f"\n  {line[:_REPORTED_COLUMNS]}" for line in output.splitlines()[:_REPORTED_LINES])
        raise ToolError(f"'{command[0]}' failed with status {status}{details}")
    return output

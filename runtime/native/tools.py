"""Runs the C compiler, the assembler and the linker. `subprocess` would do, but is slow to import."""

import os
import signal

from runtime.errors import ToolError

_INSTALL = (
    "native programs need a C compiler with its assembler and linker. Install one (on Debian or Ubuntu: "
    "`sudo apt install gcc`), name yours in the variable CC, or use `toolkit run --target interp`"
)
_REPORTED_LINES = 8


def c_compiler() -> list[str]:
    return os.environ.get("CC", "").split() or ["cc"]


def run_tool(command: list[str]) -> str:
    """What the command printed. It is a `ToolError` if the command is missing or fails."""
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
        details = "".join(f"\n  {line[:200]}" for line in output.splitlines()[:_REPORTED_LINES])
        raise ToolError(f"'{command[0]}' failed with status {status}{details}")
    return output

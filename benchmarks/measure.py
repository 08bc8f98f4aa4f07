"""Running commands and measuring their CPU time and memory."""

import os
import resource
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

TOOLKIT: Command = [sys.executable, "-m", "toolkit"]
TIME_LIMIT = 300
GNU_TIME = Path("/usr/bin/time")


class CommandFailed(Exception):
    """A compiler or a benchmark program did not end well."""


class Measurement(NamedTuple):
    seconds: float
    output: bytes


def _children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: Command, folder: Path, stdin: str = "") -> Measurement:
    """Run a command in `folder`. The time is user plus system time, that of its child processes included."""
    # An installed toolkit has its bytecode on disk, so let a checkout keep it too.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    words = " ".join(map(str, command))
    # A file, because a pipe would charge a program that writes much for every wake-up of its reader.
    with (folder / "stdout").open("w+b") as stdout:
        before = _children_time()
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                env=environment,
                input=stdin.encode(),
                stdout=stdout,
                stderr=subprocess.PIPE,
                timeout=TIME_LIMIT,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise CommandFailed(f"{words}: {error}") from error
        seconds = _children_time() - before
        stdout.seek(0)
        output = stdout.read()
    if done.returncode != 0:
        said = (done.stderr or output).decode(errors="replace")[-500:]
        raise CommandFailed(f"{words}: exit status {done.returncode}\n{said}")
    return Measurement(seconds, output)


def peak_kilobytes(command: Command, folder: Path, stdin: str = "") -> int | None:
    """The most memory that a command holds at once, if GNU time is there to tell.

    A process that we start ourselves is charged with this interpreter's memory, which is more than many programs need.
    """
    if not GNU_TIME.exists():
        return None
    run([GNU_TIME, "--format=%M", "--output=memory", *command], folder, stdin)
    return int((folder / "memory").read_text())


def race(commands: dict[str, Command], folder: Path, repeats: int, stdin: str = "") -> dict[str, Measurement]:
    """The best run of each command. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [{name: run(command, folder, stdin) for name, command in commands.items()} for _ in range(repeats)]
    return {name: min(results[name] for results in rounds) for name in commands}

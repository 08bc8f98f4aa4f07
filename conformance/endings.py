"""What the way in which a compiler ended says about the program that it was given."""

import os
import re
import signal
from typing import Literal, NamedTuple

from conformance.process import Execution
from conformance.uncaught import find_uncaught

# Sanitisers and most run-time systems die with an ordinary exit status, and so does a script around a crash.
_CRASH_REPORT = re.compile(
    r'Exception in thread "|panicked at|goroutine \d+ \[|Sanitizer:|Segmentation fault|has overflowed its stack'
    r"|Assertion .* failed|^LLVM ERROR:|^Stack dump:"
    r"|^java\.lang\.(NullPointer|ClassCast|\w*IndexOutOfBounds|StackOverflow|Assertion)",
    re.MULTILINE,
)
_ABORT_REPORT = re.compile(r"core dumped|terminate called")
_NEVER_STARTED = re.compile(
    r"^Error: (Could not find or load main class|Unable to access jarfile|Invalid or corrupt jarfile|LinkageError"
    r"|Could not create the Java Virtual|Main method not found|Unable to initialize main class)|^no main manifest attr"
    r"|^Error occurred during initialization of|^\S*python[\d.]*: (can't open file|No module named)|^bwrap: "
    r'|\A  File ".*\.py", line \d+$',
    re.MULTILINE,
)
_SHELL_CANNOT_RUN = (126, 127)
_SHELL_SAW_SIGNAL = range(129, 160)
_SHELL_SAW_ABORT = 128 + signal.SIGABRT
_ABORTED = f"crashed: {signal.strsignal(signal.SIGABRT)}"
_READ_AT_EACH_END = 20_000  # characters; reports stand at an end, and the patterns are slow on megabytes


class Ending(NamedTuple):
    kind: Literal["exited", "raised", "crashed"]
    """`raised` is a refusal by an uncaught exception."""
    description: str = ""
    """The exception's name, or what follows "the compiler" in the report of a crash."""


def read_ending(compiled: Execution, printed: str) -> Ending:
    if compiled.failure not in ("", _ABORTED):
        return Ending("crashed", compiled.failure)
    printed = both_ends(printed)
    status = compiled.status
    crash = Ending("crashed", compiled.failure or f"crashed with exit status {status}")
    if status in _SHELL_CANNOT_RUN:
        return Ending("crashed", f"could not run one of its own commands (exit status {status})")
    if status in _SHELL_SAW_SIGNAL and status != _SHELL_SAW_ABORT:
        return crash
    if uncaught := find_uncaught(printed):
        return Ending("raised", uncaught.name) if uncaught.is_refusal else crash
    if _NEVER_STARTED.search(printed):
        return Ending("crashed", f"could not be started (exit status {status})")
    if status in (None, _SHELL_SAW_ABORT, os.EX_SOFTWARE):
        return crash
    return crash if _CRASH_REPORT.search(printed) or _ABORT_REPORT.search(printed) else Ending("exited")


def both_ends(printed: str) -> str:
    if len(printed) <= 2 * _READ_AT_EACH_END:
        return printed
    return f"{printed[:_READ_AT_EACH_END]}\n{printed[-_READ_AT_EACH_END:]}"

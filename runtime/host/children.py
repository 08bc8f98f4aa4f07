"""Python work in a forked child, so that work which ends its process does not end ours."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress

STDERR = 2


def start_child(work: Callable[[], None], stderr: int, lock: AbstractContextManager[object] | None = None) -> int:
    """Fork, and give the child's id. It does `work` and ends, with no clean-up: what it inherited is the parent's.

    Python warns that other threads may hold locks at a fork. If the child needs one, name it, and this thread holds it.
    """
    with lock or nullcontext(), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child != 0:
        return child
    try:
        if "faulthandler" in sys.modules:
            sys.modules["faulthandler"].disable()
        os.dup2(stderr, STDERR)
        work()
    finally:
        os._exit(0)


def wait_for(child: int) -> int:
    """Its exit status, or the negated number of the signal that ended it."""
    try:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except ChildProcessError:  # our user ignores SIGCHLD, or reaps all children
        return 0


def stop_child(child: int, signal_number: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(child, signal_number)
    wait_for(child)

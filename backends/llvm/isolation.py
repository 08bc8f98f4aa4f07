"""Runs LLVM in a child process.

LLVM meets trouble, such as a lack of memory, by ending its process, and its options are global. In a child neither
reaches the compiler, or a program that uses us as a library. The child is a fork, so it has nothing to import.

The child's answer comes pickled through a pipe. What LLVM prints goes to a file in memory, which both can read.
"""

from __future__ import annotations

import gc
import os
import pickle
import signal
from collections.abc import Callable
from typing import TypeVar

from llvmlite.binding import ffi

from runtime.host.children import STDERR, start_child, stop_child, wait_for

Answer = TypeVar("Answer")

CAN_ISOLATE = hasattr(os, "fork") and hasattr(os, "memfd_create")

_END_MARK = b"\0answered"
_OUT_OF_MEMORY = ("out of memory", "bad_alloc", "cannot allocate memory")
_REPORTED_CHARACTERS = 500


def isolated(work: Callable[[], Answer]) -> Answer:
    """What `work` returns or raises. If it ends its process, that is a `MemoryError` or a `RuntimeError`."""
    if not CAN_ISOLATE:
        return work()
    with open(os.memfd_create("messages"), "rb") as log:
        answer, status = _run_child(work, log.fileno())
        if not answer.endswith(_END_MARK):
            raise _failure(status, messages(log.fileno()))
    outcome: Answer | Exception = pickle.loads(answer.removesuffix(_END_MARK))
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def messages(log: int = STDERR) -> str:
    """In the child, all that LLVM has printed so far."""
    return os.pread(log, os.fstat(log).st_size, 0).decode(errors="replace")


def _run_child(work: Callable[[], object], log: int) -> tuple[bytes, int]:
    reader, writer = os.pipe()
    with open(reader, "rb") as stream:

        def in_child() -> None:
            stream.close()
            _answer(work, writer)

        try:
            child = start_child(in_child, log, ffi.lib._lock)
        finally:
            os.close(writer)
        try:
            answer = stream.read()
        except BaseException:
            stop_child(child, signal.SIGKILL)
            raise
    return answer, wait_for(child)


def _answer(work: Callable[[], object], writer: int) -> None:
    gc.disable()  # the parent's garbage has finalisers, which must run only there
    try:
        try:
            outcome = work()
        except Exception as error:
            outcome = error
        answer = pickle.dumps(outcome)
        with open(writer, "wb") as stream:
            stream.writelines([answer, _END_MARK])
    except MemoryError:
        os.write(STDERR, b"out of memory")


def _failure(status: int, message: str) -> BaseException:
    if status == -signal.SIGINT:
        return KeyboardInterrupt()
    # SIGKILL is how the system ends a process that takes too much.
    if status == -signal.SIGKILL or any(words in message.lower() for words in _OUT_OF_MEMORY):
        return MemoryError()
    return RuntimeError(f"LLVM stopped with status {status}: {message.strip()[-_REPORTED_CHARACTERS:]}")

"""Run a command, or a Python function in a forked child, under limits on time, memory and output.

The child leads a new process group, and the group is killed when the child ends, passes a limit or we are
interrupted. Memory is the resident size of the child and its descendants, sampled as they run: a limit on address space
would stop the JVM, sanitisers and our own run-time library, which all reserve far more than they touch. Time is the
clock's, less what they spent waiting for a core, so that a busy machine fails no one. This guards against accidents;
it is no sandbox.
"""

import os
import resource
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, NoReturn

from conformance.process_tree import ProcessTree

MEGABYTE = 1 << 20
_SAMPLE_SECONDS = 0.05
_GREATEST_SLOWDOWN = 10  # that waiting for a core excuses; a swarm of threads makes itself wait
_LARGEST_FILE = 1024 * MEGABYTE


class Limits(NamedTuple):
    seconds: float = 10
    memory_megabytes: int = 2048
    output_megabytes: float = 8


class Execution(NamedTuple):
    """How a process ended. `status` is None where there is none to have; `failure` says what ended it by force."""

    status: int | None
    stdout: bytes = b""
    stderr: bytes = b""
    failure: str = ""
    cost: int | None = None
    remark: str = ""
    """Something that the compiler's author should know, and that changes no verdict."""


def execute(program: Sequence[str] | Callable[[], int], folder: Path, limits: Limits, stdin: bytes = b"") -> Execution:
    """Run `program` in `folder`. A function gets the streams as descriptors 0, 1 and 2, and returns its status."""
    with ExitStack() as cleanup:
        given = cleanup.enter_context(tempfile.TemporaryFile())  # not in `folder`, which an earlier command may spoil
        given.write(stdin)
        given.seek(0)
        readers, writers = zip(os.pipe(), os.pipe(), strict=True)
        for reader in readers:
            cleanup.callback(os.close, reader)
        try:
            with _interrupts_postponed():
                child = _start(program, folder, (given.fileno(), *writers))
                cleanup.callback(child.end)
        except OSError as error:
            return Execution(None, failure=f"could not be started: {error.strerror}")
        finally:
            for writer in writers:
                os.close(writer)
        return _watch(child, readers, limits)


@contextmanager
def _interrupts_postponed() -> Iterator[None]:
    """An interrupt between starting a child and learning its number would leave it running."""
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, frame: received.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


class _Child:
    def __init__(self, pid: int, command: subprocess.Popen[bytes] | None = None) -> None:
        self.pid, self.command = pid, command
        self.status: int | None = None

    def poll(self, options: int = os.WNOHANG) -> int | None:
        if self.status is None:
            pid, status = os.waitpid(self.pid, options)
            if pid:
                self.status = os.waitstatus_to_exitcode(status)
                if self.command:
                    self.command.returncode = self.status
        return self.status

    def end(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        if self.status is None:
            os.kill(self.pid, signal.SIGKILL)  # it may not have made its group yet
            self.poll(0)


def _start(program: Sequence[str] | Callable[[], int], folder: Path, streams: Sequence[int]) -> _Child:
    if callable(program):
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # idle threads hold no locks
            pid = os.fork()
        if pid == 0:
            _become(program, folder, streams)
        child = _Child(pid)
    else:
        stdin, stdout, stderr = streams
        command = subprocess.Popen(
            program, cwd=folder, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
        )
        child = _Child(command.pid, command)
    if sys.platform == "linux":
        with suppress(OSError, ValueError):
            resource.prlimit(child.pid, resource.RLIMIT_CORE, (0, 0))
            resource.prlimit(child.pid, resource.RLIMIT_FSIZE, (_LARGEST_FILE, _LARGEST_FILE))
    return child


def _become(function: Callable[[], int], folder: Path, streams: Sequence[int]) -> NoReturn:
    status = os.EX_SOFTWARE
    try:
        os.setsid()
        os.chdir(folder)
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        sys.stdin, sys.stdout, sys.stderr = (
            open(number, mode, encoding="utf-8", errors="replace")  # noqa: SIM115 - they last as long as the process
            for number, mode in enumerate("rww")
        )
        status = function()
        sys.stdout.flush()
        sys.stderr.flush()
    except BaseException as error:
        os.write(2, f"internal error: {error!r}\n".encode(errors="replace"))
    finally:
        os._exit(status & 0xFF)


def _watch(child: _Child, readers: Sequence[int], limits: Limits) -> Execution:
    received = {reader: bytearray() for reader in readers}
    pipes = select.poll()
    for reader in readers:
        pipes.register(reader, select.POLLIN)
    open_pipes = len(readers)
    failure = ""
    tree = ProcessTree(child.pid)
    started = sampled = time.monotonic()
    while not failure:
        ended = child.poll() is not None
        if ended:
            child.end()  # what it left running could hold the pipes open for ever
        ready = pipes.poll(0 if ended else _SAMPLE_SECONDS * 1000 if open_pipes else 1)
        for reader, _ in ready:
            if chunk := os.read(reader, 1 << 16):
                received[reader] += chunk
            else:
                pipes.unregister(reader)
                open_pipes -= 1
        now = time.monotonic()
        if sum(map(len, received.values())) > limits.output_megabytes * MEGABYTE:
            failure = f"printed more than the limit of {limits.output_megabytes:g} MB"
        elif ended and not ready:
            break
        elif not ended and now - sampled >= _SAMPLE_SECONDS:
            sampled = now
            tree.sample()
            failure = _passed_limit(tree, now - started, limits)
    if not failure and child.status is not None and child.status < 0:
        failure = f"crashed: {signal.strsignal(-child.status)}"
    stdout, stderr = map(bytes, received.values())
    return Execution(None if failure else child.status, stdout, stderr, failure)


def _passed_limit(tree: ProcessTree, elapsed: float, limits: Limits) -> str:
    if max(elapsed - tree.seconds_waited, elapsed / _GREATEST_SLOWDOWN) > limits.seconds:
        return f"timed out after {limits.seconds:g} s"
    if tree.resident_bytes > limits.memory_megabytes * MEGABYTE:
        return f"used more than the limit of {limits.memory_megabytes} MB of memory"
    return ""

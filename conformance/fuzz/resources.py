"""Two oracles that look beyond a program's output: the memory that -O takes, and what compiling takes."""

from __future__ import annotations

import ctypes
import os
import re
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from conformance.compiler import Build, Compiler
from conformance.fuzz import symptoms
from conformance.fuzz.symptoms import Symptom
from conformance.process import MEGABYTE, Execution

# Optimised code may take this many times the memory of unoptimised code, and a constant more. The constants cover the
# growth that ir/frames.py allows a frame outside recursion, and that a large stack or heap grows by pages of 2 MB.
MOST_GROWTH = 2
STACK_SLACK_KILOBYTES = 4 * 1024
TOTAL_SLACK_KILOBYTES = 16 * 1024

# What our compiler may take: a constant, and more for each kilobyte of source. Memory is the address space it adds.
COMPILE_SECONDS = 5
COMPILE_SECONDS_PER_KILOBYTE = 0.25
COMPILE_MEGABYTES = 128
COMPILE_MEGABYTES_PER_KILOBYTE = 2

_TOO_MUCH_STACK = "optimising took too much stack"
_TOO_MUCH_MEMORY = "optimising took too much memory"
KINDS_OF_EXCESS = (_TOO_MUCH_STACK, _TOO_MUCH_MEMORY)

_REPORT = re.compile(rb"memory: (\d+) KB of stack, (\d+) KB in all\n")  # as runtime/native/usage.c writes it


class Usage(NamedTuple):
    stack_kilobytes: int
    total_kilobytes: int

    def report(self) -> str:
        return f"memory: {self.stack_kilobytes} KB of stack, {self.total_kilobytes} KB in all\n"


def split_off_usage(execution: Execution) -> tuple[Execution, Usage | None]:
    """The execution without the program's report on its memory, and what that says."""
    report = _REPORT.search(execution.stderr)
    if report is None:
        return execution, None
    return execution._replace(stderr=_REPORT.sub(b"", execution.stderr)), Usage(int(report[1]), int(report[2]))


def excess(optimised: Usage, plain: Usage) -> Symptom | None:
    detail = f"with -O,  {optimised.report()}with -O0, {plain.report()}".rstrip()
    if optimised.stack_kilobytes > MOST_GROWTH * plain.stack_kilobytes + STACK_SLACK_KILOBYTES:
        return Symptom(_TOO_MUCH_STACK, detail)
    if optimised.total_kilobytes > MOST_GROWTH * plain.total_kilobytes + TOTAL_SLACK_KILOBYTES:
        return Symptom(_TOO_MUCH_MEMORY, detail)
    return None


def bounded_build(compiler: Compiler, source: Path, language: str, strict: bool, most_seconds: float) -> Build:
    """Build with a compiler that runs inside this process. Passing a bound in C code ends the process.

    The processes that the compiler starts, such as LLVM's, inherit the system's limits, and their time counts too."""
    kilobytes = source.stat().st_size // 1024
    seconds = min(most_seconds, COMPILE_SECONDS + COMPILE_SECONDS_PER_KILOBYTE * kilobytes)
    megabytes = COMPILE_MEGABYTES + COMPILE_MEGABYTES_PER_KILOBYTE * kilobytes
    started = _cpu_seconds()
    try:
        with ExitStack() as bounds:
            # Python sees an alarm only between two of its own steps, so the system's limit stands behind it.
            bounds.enter_context(_lowered(resource.RLIMIT_CPU, int(time.process_time() + 2 * seconds) + 2))
            if sys.platform == "linux":
                bounds.enter_context(_lowered(resource.RLIMIT_AS, _address_space() + megabytes * MEGABYTE))
            build = symptoms.build_within(seconds, compiler, source, language, strict)
    except MemoryError:
        return Build("failed", f"took more than {megabytes} MB of memory")
    if _cpu_seconds() - started > seconds:
        return Build("failed", f"timed out after {seconds:g} s")
    return build


def _cpu_seconds() -> float:
    """Of this process, and of those of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


@contextmanager
def _lowered(kind: int, limit: int) -> Iterator[None]:
    soft, hard = resource.getrlimit(kind)
    resource.setrlimit(kind, (limit if soft == resource.RLIM_INFINITY else min(soft, limit), hard))
    try:
        yield
    finally:
        resource.setrlimit(kind, (soft, hard))


def _address_space() -> int:
    pages = Path("/proc/self/statm").read_text().split()[0]
    return int(pages) * os.sysconf("SC_PAGE_SIZE")


def return_free_memory() -> None:
    """A forked child could otherwise allocate what its parent has freed, and its peak would not show it."""
    with suppress(AttributeError, OSError):  # only glibc and Linux have these
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # the peak starts again from here


def peak_resident_kilobytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // 1024 if sys.platform == "darwin" else peak

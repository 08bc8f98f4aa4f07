"""How a compiler went wrong, in a form that tells one bug from another while a program is being shrunk."""

from __future__ import annotations

import re
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn

from conformance.compare import excerpt, outputs_agree, same_numbers, short_diff, without_dialogue
from conformance.compiler import Build, Compiler
from conformance.courses import course_of
from conformance.fuzz.evaluator import Behaviour
from conformance.process import Execution

_LONGEST_ALARM = 1e6


class Symptom(NamedTuple):
    """`kind` has no names or numbers in it, so it stays the same as the program changes."""

    kind: str
    detail: str


class _Hung(BaseException):
    """Not an Exception, which a compiler in this process would take for a bug of its own."""


@contextmanager
def _alarm(timer: int, number: signal.Signals, seconds: float) -> Iterator[None]:
    def interrupt(number: int, frame: object) -> NoReturn:
        raise _Hung

    usual = signal.signal(number, interrupt)
    signal.setitimer(timer, min(seconds, _LONGEST_ALARM))
    try:
        yield
    finally:
        signal.setitimer(timer, 0)
        signal.signal(number, usual)


def build_within(
    seconds: float, compiler: Compiler, source: Path, language: str, strict: bool = False, product: bool = True
) -> Build:
    """Builds under a limit on this process's CPU time, which is what stops a compiler that runs inside it."""
    try:
        with _alarm(signal.ITIMER_PROF, signal.SIGPROF, seconds):
            return compiler.build(source, language, strict=strict, product=product)
    except _Hung:
        return Build("failed", f"timed out after {seconds:g} s")


def run_within(seconds: float, run: Callable[[bytes], Execution], stdin: bytes) -> Execution:
    """Runs a product for less time than its compiler's limits would give it."""
    try:
        with _alarm(signal.ITIMER_REAL, signal.SIGALRM, seconds):
            return run(stdin)
    except _Hung:
        return Execution(None, failure=f"timed out after {seconds:g} s")


def compiler_failure(build: Build) -> Symptom:
    return Symptom(f"the compiler {_gist(build.detail)}", excerpt(build.detail))


def refusal(build: Build) -> Symptom:
    reason = build.errors[0].text if build.errors else build.detail
    return Symptom(f"a valid program was refused: {_gist(reason)}".removesuffix(": "), excerpt(build.detail))


def misbehaviour(expected: Behaviour, execution: Execution, loose: bool) -> Symptom | None:
    stderr = excerpt(execution.stderr.decode(errors="replace"))
    if execution.failure:
        return Symptom(f"the program {_gist(execution.failure)}", stderr)
    if not outputs_agree(expected.output, execution.stdout, loose):
        return Symptom("wrong output", f"{short_diff(expected.output, execution.stdout)}\n{stderr}".rstrip())
    if expected.trap:
        if execution.status != 1 or f"runtime error: {expected.trap}" not in stderr:
            return Symptom("wrong or missing run-time error", f"expected '{expected.trap}'\n{stderr}".rstrip())
    elif execution.status not in (None, expected.status):
        return Symptom("wrong exit status", f"{execution.status}, expected {expected.status}\n{stderr}".rstrip())
    return None


def breach_of_course(expected: Behaviour, execution: Execution, language: str, loose: bool) -> Symptom | None:
    """Someone else's program is held only to its course's text, as `toolkit test` holds it."""
    on_machine = language == "jftt"
    output = without_dialogue(execution.stdout) if on_machine else execution.stdout
    if not course_of(language).fixes_layout and same_numbers(expected.output, output):
        output = expected.output
    status = execution.status if on_machine else None  # HALT gives no status, so that one is the machine's
    judged = execution._replace(stdout=output, status=status)
    symptom = misbehaviour(expected, judged, loose)
    return symptom and symptom._replace(detail=f"{symptom.detail}\n{execution.remark}".strip())


def _gist(message: str) -> str:
    """The first line, up to where it starts to speak of this particular program."""
    line = re.sub(r"^\S+:\d+(:\d+)?:", "", message.strip().partition("\n")[0])
    line = re.sub(r"(Error|InvalidIR):.*", r"\1", line)
    plain = [word for word in line.split() if re.fullmatch(r"[(']?[A-Z]?[a-z-]*(Error|IR)?[,:;.')]*", word)]
    return " ".join(plain[:12])

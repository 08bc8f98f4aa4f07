"""Whether one compiler passes one case."""

import re
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from conformance.cases import STAGES, Case, Message, Trial
from conformance.compare import excerpt, outputs_agree, short_diff
from conformance.compiler import Build, Compiler
from conformance.process import Execution
from runtime.host.scratch import ScratchFolder


class Criteria(NamedTuple):
    stage: str = "run"
    """How far the compiler is built. Before `run`, valid programs need only be accepted."""
    loose: bool = False
    decisions: Collection[str] = ()
    """The kinds of our own decisions that other compilers are held to as well."""


class Result(NamedTuple):
    case: Case
    status: Literal["passed", "failed", "skipped"]
    reason: str = ""
    detail: str = ""
    cost: int | None = None
    size: int | None = None


def reason_to_leave_out(case: Case, criteria: Criteria, ours: bool) -> str:
    """Why the case does not apply, or "" if it does."""
    if case.kind == "reject" and STAGES.index(case.refusing_stage) > STAGES.index(criteria.stage):
        return "cases that a later stage refuses"
    if not ours and not set(case.decisions) <= set(criteria.decisions):
        return "cases that rest on our own decisions (see --decisions)"
    return ""


def judge(case: Case, compiler: Compiler, criteria: Criteria) -> Result:
    runs = criteria.stage == "run"
    target = compiler.target_for(case.language)
    if runs and case.kind != "reject" and target in case.skips:
        return Result(case, "skipped", case.skips[target])
    with _built(case.source, case, compiler, runs) as build:
        if build.verdict == "failed":
            reason, _, printed = build.detail.partition("\n")
            return Result(case, "failed", f"the compiler {excerpt(reason)}", excerpt(printed))
        if case.kind != "reject":
            return _judge_valid(case, build, criteria, compiler.ours)
        result = _judge_refusal(case, build, compiler.ours)
    if result.status == "passed" and case.twin:
        with _built(case.twin, case, compiler, runs and not compiler.ours) as build:
            if build.verdict != "accepted":
                return Result(case, "failed", "the mended twin was not accepted", excerpt(build.detail))
    return result


@contextmanager
def _built(program: Path, case: Case, compiler: Compiler, product: bool) -> Iterator[Build]:
    with ScratchFolder() as folder:
        # The name goes into a command, where a wrapper script might not quote it.
        source = Path(folder, re.sub(r"^\W|[^\w.-]", "_", program.name, flags=re.ASCII))
        shutil.copyfile(program, source)
        yield compiler.build(source, case.language, strict=case.strict, product=product)


def _judge_refusal(case: Case, build: Build, ours: bool) -> Result:
    if build.verdict != "refused":
        where = f" (the error is on line {case.errors[0].line})" if case.errors else ""
        return Result(case, "failed", f"an invalid program was accepted{where}")
    if ours:
        missing = _missing(case.errors[:1], build.errors[:1]) or _missing(case.errors[1:], build.errors[1:])
        if missing:
            return Result(case, "failed", f"expected an error {missing}", excerpt(build.detail))
    return _judge_warnings(case, build, ours) or Result(case, "passed")


def _judge_warnings(case: Case, build: Build, ours: bool) -> Result | None:
    if ours and (missing := _missing(case.warnings, build.warnings)):
        return Result(case, "failed", f"expected a warning {missing}", excerpt(build.detail))
    return None


def _missing(expected: Sequence[Message], given: Sequence[Message]) -> str:
    """Describes the first expected message that was not given."""
    for wanted in expected:
        if not any(m.line == wanted.line and wanted.text in m.text and wanted.stage in ("", m.stage) for m in given):
            stage = f" from stage {wanted.stage}" if wanted.stage else ""
            return f"on line {wanted.line}{stage}" + (f" that says '{wanted.text}'" if wanted.text else "")
    return ""


def _judge_valid(case: Case, build: Build, criteria: Criteria, ours: bool) -> Result:
    if build.verdict == "unsupported":
        return Result(case, "skipped", build.detail)
    if build.verdict == "refused":
        return Result(case, "failed", "a valid program was refused", excerpt(build.detail))
    if failure := _judge_warnings(case, build, ours):
        return failure
    if build.run is None:
        return Result(case, "passed")
    if case.kind == "run" and any(trial.output is None for trial in case.trials):
        return Result(case, "failed", "the case lacks a .out file with its expected output")
    costs = []
    for trial in case.trials:
        execution = build.run(trial.input.read_bytes() if trial.input else b"")
        if failure := _judge_execution(case, trial, execution, criteria.loose, ours):
            return failure
        if execution.cost is not None:
            costs.append(execution.cost)
    return Result(case, "passed", cost=sum(costs) if costs else None, size=build.size)


def _judge_execution(case: Case, trial: Trial, execution: Execution, loose: bool, ours: bool) -> Result | None:
    def failed(reason: str, detail: str) -> Result:
        return Result(case, "failed", reason + (f", given {trial.input.name}" if trial.input else ""), detail)

    expected = trial.output.read_bytes() if trial.output else b""
    stderr = execution.stderr.decode(errors="replace")
    if execution.failure:
        return failed(f"the program {execution.failure}", excerpt(stderr))
    # Another compiler's run-time error message may well be on standard output.
    if not outputs_agree(expected, execution.stdout, loose, more_may_follow=case.kind == "trap" and not ours):
        return failed("wrong output", f"{short_diff(expected, execution.stdout)}\n{excerpt(stderr)}".rstrip())
    if case.kind == "trap":
        if not execution.status:
            return failed("the program did not stop with a run-time error", "")
        if ours and (missing := _missing([case.trap] if case.trap else [], _run_time_errors(execution))):
            return failed(f"expected a run-time error {missing}", excerpt(stderr))
    elif (ours or case.tests_exit_status) and execution.status not in (None, case.exit_status):
        return failed(f"exit status {execution.status}, expected {case.exit_status}", excerpt(stderr))
    return None


def _run_time_errors(execution: Execution) -> list[Message]:
    found = re.findall(r":(\d+): runtime error: (.*)", execution.stderr.decode(errors="replace"))
    return [Message(int(line), text) for line, text in found if execution.status == 1]

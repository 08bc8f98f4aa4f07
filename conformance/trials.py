"""Whether one run of a compiled program did what its case asks."""

import re
import signal

from conformance.cases import Case, Message, Trial
from conformance.causes import gist
from conformance.compare import excerpt, missing_message, outputs_agree, same_numbers, short_diff, without_dialogue
from conformance.compiler import Compiler
from conformance.courses import course_of
from conformance.process import Execution
from conformance.results import Result, failure, with_remark
from conformance.selection import Criteria

TIMED_OUT = "timed out"
"""How the failure of a process that passed its time limit begins."""

_SHELL_SIGNAL_BASE = 128
_RUN_TIME_ERROR = re.compile(rb"error|exception|fail|abort|out of|by zero|overflow", re.IGNORECASE)


def judge_trial(case: Case, trial: Trial, execution: Execution, compiler: Compiler, criteria: Criteria) -> Result:
    expected = trial.output.read_bytes() if trial.output else b""
    if compiler.target_for(case.language) == "vm" and not compiler.ours:
        execution = execution._replace(stdout=without_dialogue(execution.stdout))
    result = _judge_output(case, expected, execution, compiler.ours, criteria)
    if forced_end := _forced_end(case, execution, compiler.ours):
        result = _ended_by_force(case, forced_end, execution, right_output=bool(expected) and result.status == "passed")
    elif result.status == "passed":
        if case.kind == "trap":
            ending = _judge_trap(case, expected, execution, compiler.ours)
        else:
            ending = _judge_status(case, execution, compiler)
        for remark in result.remarks:
            ending = with_remark(ending, remark)
        result = ending
    if result.status == "failed" and trial.input:
        result = result._replace(reason=f"{result.reason}, given {trial.input.name}")
    if result.status == "failed" and execution.remark:
        result = result._replace(cause=f"{result.cause} ({gist(execution.remark)})")
    return with_remark(result, execution.remark)


def _stderr(execution: Execution) -> str:
    return excerpt(execution.stderr.decode(errors="replace"))


def _judge_output(case: Case, expected: bytes, execution: Execution, ours: bool, criteria: Criteria) -> Result:
    # Another compiler's run-time error message may well be on standard output.
    more_may_follow = case.kind == "trap" and not ours
    if outputs_agree(expected, execution.stdout, criteria.loose, more_may_follow):
        return Result(case, "passed")
    layout_counts = ours or course_of(case.language).fixes_layout or "io" in criteria.decisions
    if not layout_counts and same_numbers(expected, execution.stdout, more_may_follow):
        remark = "the numbers are right but not one a line; the course's text leaves prompts and spacing open"
        return with_remark(Result(case, "passed"), remark)
    if not execution.stdout:
        cause = "the program printed nothing"
    elif outputs_agree(expected, execution.stdout, True, more_may_follow):
        cause = "the output is right but for white space or the spelling of reals (--loose forgives that)"
    elif execution.stdout.startswith(expected):
        cause = "the output is right, but more follows it"
    else:
        cause = "wrong output"
    status = f"exit status {execution.status}" if execution.status else ""
    detail = "\n".join(filter(None, [short_diff(expected, execution.stdout), _stderr(execution), status]))
    return failure(case, "wrong output", detail, cause)


def _forced_end(case: Case, execution: Execution, ours: bool) -> str:
    """The signal or limit that ended the program, if one did."""
    if case.kind == "trap" and not ours and _aborted_with_message(execution):
        return ""
    if execution.failure or execution.status is None:
        return execution.failure
    # A script turns its child's signal into a status. Junk may look the same, so the shell must have named it too.
    number = execution.status - _SHELL_SIGNAL_BASE
    name = signal.strsignal(number) if number in signal.valid_signals() else None
    if name and name.encode() in execution.stderr:
        return f"crashed: {name}"
    return ""


def _aborted_with_message(execution: Execution) -> bool:
    """`abort()` is a deliberate way to stop after a run-time error."""
    said = execution.stderr or _RUN_TIME_ERROR.search(execution.stdout)
    return execution.failure == f"crashed: {signal.strsignal(signal.SIGABRT)}" and bool(said)


def _ended_by_force(case: Case, how: str, execution: Execution, *, right_output: bool) -> Result:
    reason = f"the program {how}"
    cause = f"the output is right, but then {reason}" if right_output else reason
    return failure(case, reason, _stderr(execution), cause)._replace(timed_out=how.startswith(TIMED_OUT))


def _judge_trap(case: Case, expected: bytes, execution: Execution, ours: bool) -> Result:
    # No text says how a run-time error ends a program, and under a simulator the status may always be 0.
    complained = _RUN_TIME_ERROR.search(execution.stderr + execution.stdout[len(expected) :])
    if not (execution.status or execution.failure or (complained and not ours)):
        return failure(case, "the program did not stop with a run-time error")
    if ours and case.trap and (missing := missing_message([case.trap], _run_time_errors(execution))):
        return failure(case, f"expected a run-time error {missing}", _stderr(execution), "the wrong run-time error")
    return Result(case, "passed")


def _run_time_errors(execution: Execution) -> list[Message]:
    found = re.findall(r":(\d+): runtime error: (.*)", execution.stderr.decode(errors="replace"))
    return [Message(int(line), text) for line, text in found if execution.status == 1]


def _judge_status(case: Case, execution: Execution, compiler: Compiler) -> Result:
    if execution.status in (None, case.exit_status):
        return Result(case, "passed")
    reason = f"exit status {execution.status}, expected {case.exit_status}"
    if compiler.target_for(case.language) == "vm":  # HALT gives no status, so this one is the machine's
        return failure(case, reason, _stderr(execution), "the output is right, but the machine stopped on an error")
    if compiler.ours or case.tests_exit_status:
        return failure(case, reason, _stderr(execution), "the output is right, but the exit status is wrong")
    remark = "the output is right, but the exit status is not 0; that counts only in a case that tests it"
    return with_remark(Result(case, "passed"), remark)

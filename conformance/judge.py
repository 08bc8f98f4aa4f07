"""Whether one compiler passes one case.

Our own compiler is held to everything that a case says. Anyone else's is held only to what its course's text asks:
not to the lines or words of messages, and to a program's exit status only in a case that says `@exit`.
"""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from conformance.cases import TWINS, Case, without_directives
from conformance.causes import ERROR_WORD, gist
from conformance.compare import excerpt, missing_message
from conformance.compiler import Build, Compiler
from conformance.courses import course_of
from conformance.dialects import without_prototypes
from conformance.results import Result, failure, with_remark
from conformance.selection import LOUDEN, Criteria
from conformance.trials import TIMED_OUT, judge_trial
from runtime.host.scratch import ScratchFolder


def judge(case: Case, compiler: Compiler, criteria: Criteria) -> Result:
    target = compiler.target_for(case.language)
    if criteria.stage == "run" and case.kind != "reject" and target in case.skips:
        return Result(case, "skipped", case.skips[target])
    started = time.monotonic()
    with scratch_copy(case.source, case, compiler, criteria) as source:
        result = judge_source(source, case, compiler, criteria)
    return result._replace(seconds=time.monotonic() - started)


@contextmanager
def scratch_copy(program: Path, case: Case, compiler: Compiler, criteria: Criteria) -> Iterator[Path]:
    """The case's program or its twin, in the dialect asked for, alone in a new folder."""
    text = case.program(program)
    if criteria.hides_directives:
        text = without_directives(text, program.suffix, case.edition.language)
    if criteria.dialect == LOUDEN and not (compiler.ours and case.strict):  # our --strict demands prototypes
        text = without_prototypes(text.decode("latin-1")).encode("latin-1")  # any bytes come through Latin-1
    with ScratchFolder() as folder:
        # The name goes into a command, where a wrapper script might not quote it.
        source = Path(folder, re.sub(r"^\W|[^\w.-]", "_", program.name, flags=re.ASCII))
        source.write_bytes(text)
        yield source


def judge_source(source: Path, case: Case, compiler: Compiler, criteria: Criteria) -> Result:
    """Judge the compiler on `source`, which is the scratch copy of the case's program."""
    build = compiler.build(source, case.language, strict=case.strict, product=criteria.stage == "run")
    if build.verdict == "failed":
        result = _compiler_failure(case, build)
    elif case.kind == "reject":
        result = _judge_invalid(case, build, compiler, criteria)
    else:
        result = _judge_valid(case, build, compiler, criteria)
    return with_remark(result._replace(accepted=build.verdict == "accepted"), build.remark)


def _compiler_failure(case: Case, build: Build) -> Result:
    what, _, printed = build.detail.partition("\n")
    reason = f"the compiler {excerpt(what)}"
    cause = reason.replace(f"{case.source.stem}.", "NAME.")
    if ERROR_WORD.search(printed):
        cause += f": {gist(printed)}"
    return failure(case, reason, excerpt(printed), cause)._replace(timed_out=TIMED_OUT in what)


def _wrong_refusal(case: Case, build: Build) -> Result:
    reason = "a valid program was refused"
    return failure(case, reason, excerpt(build.detail), f"{reason}: {gist(build.detail) or 'no message'}")


def _missing_warning(case: Case, build: Build) -> Result | None:
    if missing := missing_message(case.warnings, build.warnings):
        return failure(case, f"expected a warning {missing}", excerpt(build.detail), "a warning is missing")
    return None


def _judge_valid(case: Case, build: Build, compiler: Compiler, criteria: Criteria) -> Result:
    if build.verdict == "unsupported":
        return Result(case, "skipped", build.detail)
    if build.verdict == "refused":
        return _wrong_refusal(case, build)
    if compiler.ours and (missing := _missing_warning(case, build)):
        return missing
    result = Result(case, "passed")
    if build.run is None:
        return result
    if case.kind == "run" and any(trial.output is None for trial in case.trials):
        return failure(case, "the case lacks a .out file with its expected output")
    costs = []
    for trial in case.trials:
        execution = build.run(trial.input.read_bytes() if trial.input else b"")
        verdict = judge_trial(case, trial, execution, compiler, criteria)
        if verdict.status == "failed":
            return verdict
        for remark in verdict.remarks:
            result = with_remark(result, remark)
        if execution.cost is not None:
            costs.append(execution.cost)
    return result._replace(cost=sum(costs) if costs else None, size=build.size)


def _judge_invalid(case: Case, build: Build, compiler: Compiler, criteria: Criteria) -> Result:
    if build.verdict != "refused":
        return _wrong_acceptance(case, build)
    if compiler.ours and (missing := _missing_error(case, build) or _missing_warning(case, build)):
        return missing
    message = set(build.printed.strip().splitlines())
    if case.twin:
        twin = _build_twin(case.twin, case, compiler, criteria)
        if twin.verdict != "accepted":
            return _twin_failure(case, twin)
        message -= set(twin.printed.strip().splitlines())  # a banner, which valid programs get too, is no message
    if message or compiler.ours:
        return Result(case, "passed")
    if course_of(case.language).asks_for_messages:
        detail = "the course asks for the place and the kind of each error"
        return failure(case, "an invalid program was refused with no message", detail)
    return with_remark(Result(case, "passed"), "the compiler refused a program with no message")


def _wrong_acceptance(case: Case, build: Build) -> Result:
    cause = "an invalid program was accepted"
    where = f" (the error is on line {case.errors[0].line})" if case.errors else ""
    printed = excerpt(build.printed or build.detail)
    detail = f"the compiler printed:\n{printed}" if printed else "the compiler printed nothing"
    result = failure(case, cause + where, detail, cause)
    if ERROR_WORD.search(printed.replace(case.source.stem, "")):
        return result._replace(cause="the compiler reports an error, but goes on and exits with status 0")
    return result


def _missing_error(case: Case, build: Build) -> Result | None:
    first = missing_message(case.errors[:1], build.errors[:1])
    if missing := first or missing_message(case.errors[1:], build.errors[1:]):
        return failure(case, f"expected an error {missing}", excerpt(build.detail), "an error is missing or misplaced")
    return None


def _build_twin(twin: Path, case: Case, compiler: Compiler, criteria: Criteria) -> Build:
    def build(product: bool) -> Build:
        with scratch_copy(twin, case, compiler, criteria) as source:
            return compiler.build(source, case.language, strict=case.strict, product=product)

    # Some compilers show a refusal only by writing no product, so the twin is built as the case was.
    product = criteria.stage == "run" and not compiler.ours
    built = build(product)
    if product and built.verdict == "failed" and TIMED_OUT not in built.detail:
        return build(product=False)  # the twin need only be accepted: a product that does not link is no refusal
    return built


def _twin_failure(case: Case, twin: Build) -> Result:
    result = _compiler_failure(case, twin) if twin.verdict == "failed" else _wrong_refusal(case, twin)
    what = "was refused too" if twin.verdict == "refused" else f"was not accepted: {result.reason}"
    return result._replace(reason=f"its valid twin, {TWINS}/{case.source.name}, {what}")

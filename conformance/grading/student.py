"""One submission, from its archive to its results: unpack, build, find the compiler, and judge it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from conformance.command import CommandCompiler
from conformance.compare import printable
from conformance.first_try import try_trivial_program
from conformance.grading.archives import UnpackError
from conformance.grading.assignment import Assignment
from conformance.grading.building import build, executables, find_call, only_subproject
from conformance.grading.outcomes import Outcome, load_outcome, save_outcome
from conformance.grading.sandbox import Sandbox
from conformance.grading.unpacking import unpack
from conformance.recipe import CommandError, Recipe
from conformance.results import Result, failure
from conformance.runner import judge_compiler
from conformance.scoring import Score
from conformance.settings import FILE_NAME
from runtime.host.scratch import ScratchFolder

OnResult = Callable[[Result], None]

_LOG_START = 2_000
_LOG_END = 10_000  # characters; a build's error is near its end


def grade_submission(path: Path, assignment: Assignment, saved: Path, on_result: OnResult) -> tuple[Outcome, bool]:
    """The outcome, and whether it is the one that an earlier run left in `saved`."""
    with ScratchFolder() as folder:
        try:
            unpacked = unpack(path, Path(folder), assignment.bounds)
        except UnpackError as error:
            return Outcome("unreadable", f"the submission cannot be unpacked: {error}"), False
        if not os.listdir(unpacked.top):
            return Outcome("missing", "the submission is empty", unpacked.remarks), False
        key = assignment.digest + unpacked.digest
        earlier = load_outcome(saved, key, assignment.cases)
        if earlier and not _may_lack_a_tool(earlier):
            return earlier, True
        outcome = _build_and_judge(unpacked.top, assignment, on_result)
        outcome = outcome._replace(remarks=[*unpacked.remarks, *outcome.remarks])
        save_outcome(saved, key, outcome)
        return outcome, False


def _may_lack_a_tool(outcome: Outcome) -> bool:
    """Such a submission is tried again, since the instructor may have installed the tool. It fails quickly if not."""
    if outcome.score is None:
        return "timed out" not in outcome.problem
    return not any(result.accepted or result.timed_out for result in outcome.score.results)


def _build_and_judge(top: Path, assignment: Assignment, on_result: OnResult) -> Outcome:
    before_build = executables(top)
    built = build(top, assignment.build_command, assignment.build_limits, assignment.sandbox)
    log = _shortened(built.text)
    if built.failure:
        return Outcome("build failed", built.failure, build_log=log)
    try:
        recipe, remarks = find_call(top, assignment.language, assignment.recipe, before_build)
        compiler = _ready_compiler(recipe, assignment)
    except CommandError as error:
        if not log and not (top / FILE_NAME).exists() and (subproject := only_subproject(top)):
            return _build_and_judge(subproject, assignment, on_result)
        unbuilt = "" if log else " (there is no Makefile, so nothing was built)"
        return Outcome("no compiler", printable(str(error).replace(f"{top}/", "")) + unbuilt, build_log=log)
    score = _judge_until_it_hangs(compiler, assignment, on_result)
    return Outcome("graded", "", remarks, log, recipe, score)


def _shortened(log: str) -> str:
    if len(log) > _LOG_START + _LOG_END:
        log = f"{log[:_LOG_START]}\n...\n{log[-_LOG_END:]}"
    return printable(log.replace("\r\n", "\n").expandtabs())


def _ready_compiler(recipe: Recipe, assignment: Assignment) -> CommandCompiler:
    sandbox = assignment.sandbox
    if sandbox is None:
        return CommandCompiler(recipe, assignment.limits, edition=assignment.edition)
    with _search_path(sandbox.search_path):
        _warm_up(recipe, assignment, sandbox)
        # The build folder is read-only from here on, so no case can leave anything for the next.
        launch = partial(sandbox.launch, readable=[recipe.folder])
        return CommandCompiler(recipe, assignment.limits, launch, assignment.edition)


def _warm_up(recipe: Recipe, assignment: Assignment, sandbox: Sandbox) -> None:
    """End the build with a trivial program, so that Python's byte code and PLY's tables are made once.

    Only the first command may write in the build folder, and no file is chosen for copying before it. Otherwise it
    could put a link to one of our files in the place of a file that we have checked, and are yet to copy.
    """
    writable = [recipe.folder]

    def launch(words: Sequence[str], folder: Path) -> list[str]:
        command = sandbox.launch(words, folder, readable=[recipe.folder], writable=writable)
        writable.clear()
        return command

    compiler = CommandCompiler(recipe._replace(copy=()), assignment.limits, launch, assignment.edition)
    try_trivial_program(assignment.cases[0], compiler, assignment.criteria)


@contextmanager
def _search_path(path: str) -> Iterator[None]:
    """A recipe's `python3` must be the one that is visible in the sandbox, and not the first on our own PATH."""
    ours = os.environ.get("PATH", os.defpath)
    os.environ["PATH"] = path
    try:
        yield
    finally:
        os.environ["PATH"] = ours


class _Hanging(Exception):
    """Too many cases in a row have timed out."""


def _judge_until_it_hangs(compiler: CommandCompiler, assignment: Assignment, on_result: OnResult) -> Score:
    """The runner gives up on a compiler that hangs on the simplest programs. This is for one that hangs on the rest."""
    results: dict[Path, Result] = {}
    timeouts: list[Result] = []

    def record(result: Result) -> None:
        results[result.case.source] = result
        on_result(result)
        if not result.timed_out:
            timeouts.clear()
            return
        timeouts.append(result)
        if len(timeouts) == assignment.most_timeouts:
            raise _Hanging

    setup_problem = ""
    while waiting := [case for case in assignment.cases if case.source not in results]:
        try:
            setup_problem = judge_compiler(waiting, compiler, assignment.criteria, on_result=record).setup_problem
        except _Hanging:
            kind = timeouts[-1].case.kind
            for case in waiting:
                if case.kind == kind and case.source not in results:
                    record(failure(case, f"not tried, since {assignment.most_timeouts} cases in a row timed out"))
            timeouts.clear()
    in_order = [results[case.source] for case in assignment.cases]
    return Score(compiler.name, in_order, assignment.criteria.stage, setup_problem)

"""Trying a compiler on a trivial program, to tell a wrong set-up from a wrong compiler."""

from pathlib import Path
from textwrap import indent
from typing import NamedTuple

from conformance.cases import Case, Trial
from conformance.compare import printable
from conformance.compiler import Compiler
from conformance.courses import course_of
from conformance.judge import judge_source, scratch_copy
from conformance.respelling.programs import respell
from conformance.respelling.tokens import Unfit
from conformance.results import Result
from conformance.selection import LOUDEN, Criteria
from conformance.workspace import Workspace
from editions.edition import DEFAULT
from runtime.host.scratch import ScratchFolder

_SHOWN_FILES = 10


class SetupProblem(NamedTuple):
    result: Result
    text: str


def try_trivial_program(like: Case, compiler: Compiler, criteria: Criteria) -> SetupProblem | None:
    """What went wrong with a trivial program in the language of `like`. A plug-in language has none to try."""
    program = _trivial_program(like)
    if not program or compiler.ours:
        return None
    result, files = _attempt(like, compiler, criteria)
    if result.status != "failed":
        return None
    lines = ["the program:", indent(program.strip(), "    ")]
    if result.detail:
        lines += ["what happened:", indent(result.detail, "    ")]
    elif not result.accepted:
        lines.append("the compiler printed nothing")
    lines.append(f"files written: {', '.join(files[:_SHOWN_FILES]) or 'none'}")
    if advice := _advice(like, result, compiler, criteria):
        lines.append(f"advice: {advice}")
    text = f"a trivial program fails: {result.reason}\n" + indent("\n".join(lines), "    ")
    return SetupProblem(result, printable(text))


def _trivial_program(like: Case) -> str:
    program = course_of(like.language).trivial_program
    if like.edition.language == DEFAULT.language:
        return program
    try:
        return respell(program, DEFAULT.language, like.edition.language)
    except Unfit:
        return ""


def _attempt(like: Case, compiler: Compiler, criteria: Criteria) -> tuple[Result, list[str]]:
    """The result, and the files that the compiler left beside the source."""
    course = course_of(like.language)
    with ScratchFolder() as folder:
        program = Path(folder, f"trivial{like.source.suffix}")
        program.write_text(_trivial_program(like), encoding="utf-8")
        output = program.with_suffix(".out")
        output.write_text(course.trivial_output)
        case = Case(like.language, "run", program, [Trial(None, output)], edition=like.edition)
        with scratch_copy(program, case, compiler, criteria) as source:
            started = source.stat().st_mtime_ns  # files that were copied in are older
            result = judge_source(source, case, compiler, criteria)
            files = [file for file in Workspace(source.parent).written_files() if file.stat().st_mtime_ns >= started]
            return result, [str(file.relative_to(source.parent)) for file in files if file != source]


def _advice(like: Case, result: Result, compiler: Compiler, criteria: Criteria) -> str:
    if result.timed_out:
        return "" if result.accepted else "if the compiler is only slow to start, raise --timeout"
    if like.language == "cminus" and not result.accepted and criteria.dialect != LOUDEN:
        without_prototypes, _ = _attempt(like, compiler, criteria._replace(dialect=LOUDEN))
        if without_prototypes.accepted:
            return f"the compiler accepts this program without its prototype: give --dialect {LOUDEN}"
    return ""

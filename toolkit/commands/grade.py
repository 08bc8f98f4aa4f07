"""`toolkit grade`."""

import gc
import math
import os
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path

from conformance.cases import BUNDLED, Case
from conformance.compare import printable
from conformance.grading.assignment import Assignment
from conformance.grading.classroom import grade_class
from conformance.grading.gradebook import Gradebook, make_grades
from conformance.grading.results_folder import ResultsFolder
from conformance.grading.sandbox import Sandbox, SandboxError
from conformance.grading.submissions import find_submissions
from conformance.grading.unpacking import Bounds
from conformance.parallel import available_cores
from conformance.process import MEGABYTE, Limits
from conformance.recipe import Recipe
from conformance.scoring import feature_of
from conformance.selection import select
from editions.edition import DEFAULT, Edition
from toolkit import __version__
from toolkit.commands import test
from toolkit.commands.arguments import Arguments, Command, Option, positive_integer, positive_number
from toolkit.commands.edition import EDITION
from toolkit.commands.limits import LIMIT_OPTIONS, limits
from toolkit.commands.recipe import RECIPE_OPTIONS, check_machine, recipe_words
from toolkit.errors import EXIT_INTERNAL, UsageError, unknown
from toolkit.files import read_file, write_stdout

_BUILD_SECONDS = 300
_BUILD_MEGABYTES = 4096
_MOST_TIMEOUTS = 12
_LARGEST_WEIGHT = 1_000_000
_RESUMING = "the same command goes on from here"

_CRITERIA_OPTIONS = [
    option for option in test.COMMAND.options if option.key in ("without", "dialect", "stage", "decisions", "loose")
]


def grade(arguments: Arguments) -> int:
    gc.enable()
    edition = test.edition_under_test(arguments)
    if not arguments.lang or not arguments.output:
        raise UsageError("say which language, and where the results go: toolkit grade FOLDER --lang L -o OUT")
    folder = Path(arguments.operands[0])
    results = ResultsFolder(Path(arguments.output))
    _check_folders(folder, results)
    found = _find_cases(arguments, edition)
    suites = {case.source.resolve().parent.parent for case in found}
    submissions, ignored = find_submissions(folder, _roster(arguments.roster), {results.path.resolve(), *suites})
    if not any(submission.path for submission in submissions):
        raise UsageError(f"no submissions in '{folder}': each is a subfolder, a .zip or a .tar.gz")

    handed_in = [submission.path for submission in submissions if submission.path]
    # A checkout of the toolkit has the bundled suites in its history too.
    secrets = [folder, results.path, *handed_in, *suites, BUNDLED, BUNDLED.parents[1] / ".git"]
    assignment = _assignment(arguments, found, edition, _sandbox(arguments, secrets))
    weights = _weights(arguments.weight, found, assignment.cases)
    results.prepare(fresh=arguments.fresh)
    if ignored:
        _tell(f"ignored, as neither a folder nor an archive: {', '.join(ignored)}")
    try:
        outcomes = grade_class(submissions, assignment, weights, results.saved, arguments.jobs or available_cores())
    except KeyboardInterrupt:
        _tell(f"interrupted; {_RESUMING}")
        raise
    except BrokenExecutor:
        raise UsageError(f"a worker was killed, perhaps for lack of memory; {_RESUMING}") from None

    book = Gradebook(arguments.lang, assignment.cases, weights, make_grades(submissions, outcomes, weights))
    results.write(book, _settings(arguments, assignment, ignored), partial(_test_options, arguments, edition))
    statuses = Counter(outcome.status for outcome in outcomes)
    write_stdout(", ".join(f"{count} {status}" for status, count in statuses.most_common()) + "\n")
    write_stdout(printable(f"wrote {results.table}, {results.page} and the reports in {results.reports}\n"))
    return EXIT_INTERNAL if statuses["not graded"] else 0


def _tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _check_folders(folder: Path, results: ResultsFolder) -> None:
    if not folder.is_dir():
        raise UsageError(f"'{folder}' is no folder; give the one that holds the submissions")
    out = results.path.resolve()
    if out.is_relative_to(folder.resolve()):
        is_new = not out.exists() or results.saved.is_dir() or not os.listdir(out)
        if out.parent != folder.resolve() or not is_new:
            raise UsageError(f"'{results.path}' would put the results among a student's files; choose a new folder")
    if foreign := results.foreign_file():
        raise UsageError(f"'{foreign}' is not from an earlier run, and would be replaced; choose another -o")


def _find_cases(arguments: Arguments, edition: Edition) -> list[Case]:
    return test.find_cases(Arguments(lang=arguments.lang, operands=arguments.suite, k=arguments.k), edition).cases


def _roster(path: str | None) -> list[str] | None:
    if path is None:
        return None
    lines = read_file(path, MEGABYTE).decode("utf-8-sig", "surrogateescape").splitlines()
    return [line.strip() for line in lines if line.strip()]


def _sandbox(arguments: Arguments, secrets: Sequence[Path]) -> Sandbox | None:
    if arguments.no_sandbox:
        _tell("warning: without a sandbox, each submission can do whatever you can, and see the expected outputs")
        return None
    sandbox = Sandbox([Path(os.path.abspath(os.path.expanduser(shown))) for shown in arguments.show], secrets)
    try:
        sandbox.check()
    except SandboxError as error:
        raise UsageError(str(error)) from None
    return sandbox


def _assignment(arguments: Arguments, found: list[Case], edition: Edition, sandbox: Sandbox | None) -> Assignment:
    criteria = test.chosen_criteria(arguments, found)._replace(hides_directives=True)
    cases = select(found, criteria).cases
    if not cases:
        raise UsageError("no case is left to run (see --stage, --without and --decisions)")
    given = {option.key: getattr(arguments, option.key) for option in RECIPE_OPTIONS}
    recipe = Recipe(arguments.compiler[-1] if arguments.compiler else "", **given)
    check_machine(edition, [recipe], arguments.stage)
    return Assignment(
        language=arguments.lang,
        cases=cases,
        criteria=criteria,
        limits=limits(arguments),
        build_command=arguments.build,
        build_limits=Limits(arguments.build_timeout, max(arguments.max_memory, _BUILD_MEGABYTES)),
        recipe=recipe,
        bounds=Bounds(arguments.max_size, arguments.max_files),
        most_timeouts=arguments.max_timeouts,
        sandbox=sandbox,
        toolkit_version=__version__,
        edition=edition,
    )


def _weight(text: str) -> tuple[str, float]:
    feature, _, number = text.rpartition("=")
    try:
        weight = float(number)
    except ValueError:
        weight = math.nan
    if not feature or not 0 <= weight <= _LARGEST_WEIGHT:
        raise ValueError("a feature and a number from 0 up, as in arrays=2")
    return feature.strip(), weight


def _weights(given: list[tuple[str, float]], found: Sequence[Case], chosen: Sequence[Case]) -> Mapping[str, float]:
    weights = dict(given)
    features = sorted(set(map(feature_of, found)))
    for feature in weights:
        if feature not in features:
            raise unknown("feature", feature, features)
    if not any(weights.get(feature_of(case), 1) for case in chosen):
        raise UsageError("every case has the weight 0")
    return weights


def _given_words(arguments: Arguments, options: Sequence[Option]) -> list[str]:
    """Those of the options that were given, as words of a command."""
    words = []
    for option in options:
        value = getattr(arguments, option.key)
        if value == option.when_absent():
            continue
        for one in value if option.repeats else [value]:
            words.append(option.flags)
            if option.value:
                words.append(",".join(one) if isinstance(one, list) else str(one).removesuffix(".0"))
    return words


def _edition_words(edition: Edition) -> list[str]:
    return [] if edition == DEFAULT else ["--edition", edition.name]


def _test_options(arguments: Arguments, edition: Edition, recipe: Recipe) -> list[str]:
    words = [*_edition_words(edition), "--compiler", recipe.compiler, *recipe_words(Arguments(**recipe._asdict()))]
    return words + _given_words(arguments, [*_CRITERIA_OPTIONS, *LIMIT_OPTIONS])


def _settings(arguments: Arguments, assignment: Assignment, ignored: Sequence[str]) -> list[str]:
    """For the class's page, so that a grade can be accounted for later."""
    seconds, memory, output = assignment.limits
    chosen = [*_given_words(arguments, _CRITERIA_OPTIONS), *(f"-k {text}" for text in arguments.k)]
    lines = [
        f"toolkit {__version__}, {'under bubblewrap' if assignment.sandbox else 'without a sandbox'}",
        " ".join(
            [
                f"cases: {', '.join(arguments.suite) or 'the bundled suite'}",
                *_edition_words(assignment.edition),
                *chosen,
            ]
        ),
        f"build: {arguments.build or 'make'}, within {arguments.build_timeout:g} s",
        f"limits on each compilation and run: {seconds:g} s, {memory} MB of memory, {output:g} MB of output",
    ]
    if ignored:
        lines.append(f"files ignored: {', '.join(ignored)}")
    return [printable(line) for line in lines]


COMMAND = Command(
    "FOLDER",
    """Grade a class. Each subfolder, .zip or .tar.gz of FOLDER is one student's. It is built with make, called as its
    toolkit.toml says or else as its course does, and tested. OUT gets grades.csv, index.html and a report for each
    student. A second run does only what is new or has changed, so Ctrl-C loses little.

    Builds, compilers and programs run under bubblewrap: no network, no home folder, and no sight of the expected
    outputs or of other submissions.""",
    [
        Option("--lang", "the language of the compilers", "L"),
        EDITION,
        Option("-o --output", "the folder for the results", "OUT"),
        Option("--roster", "the students' names, one a line: who handed in nothing gets a row too", "FILE"),
        Option("--suite", "the cases, as for 'toolkit test' (default: the bundled); may repeat", "SUITE", repeats=True),
        Option("-k", "only the cases whose name has TEXT, or whose feature it is; may repeat", "TEXT", repeats=True),
        Option("--weight", "each case of FEATURE counts N times (default: 1)", "FEATURE=N", _weight, repeats=True),
        *_CRITERIA_OPTIONS,
        Option("--build", "the shell command that builds a submission (default: make)", "CMD"),
        Option("--compiler", "how to call a compiler that has no toolkit.toml", "CMD", repeats=True),
        *RECIPE_OPTIONS,
        *LIMIT_OPTIONS,
        Option("--build-timeout", "the limit on each build", "SECONDS", positive_number, default=_BUILD_SECONDS),
        Option("--max-timeouts", "give up after so many in a row", "N", positive_integer, default=_MOST_TIMEOUTS),
        Option("--max-size", "the limit on a submission, unpacked", "MB", positive_number, default=Bounds().megabytes),
        Option("--max-files", "the limit on its files", "N", positive_integer, default=Bounds().files),
        Option("--show", "a further folder that submissions may read, such as a toolchain's", "DIR", repeats=True),
        Option("--no-sandbox", "run submissions as yourself, with your files and your network"),
        Option("--fresh", "grade everyone again, even if nothing has changed"),
        Option("-j --jobs", "submissions to grade at once (default: one for each core)", "N", positive_integer),
    ],
    [
        "toolkit grade submissions --lang jftt -o results",
        "toolkit grade submissions --edition 2025 -o results",
        "toolkit grade submissions --lang llama -o results --without floats --weight arrays=2",
        "toolkit grade submissions --lang pcl -o results --suite pcl --suite my-cases --show /opt/llvm",
    ],
    grade,
)

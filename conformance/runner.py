"""Running many cases on one or several compilers.

    cases = select(load_suite(folder, language, extensions), criteria).cases
    score = judge_compiler(cases, compiler, criteria)
    score.points(weights), score.valid, score.invalid, score.results

Each compiler goes through three steps:

1. It gets a trivial program and the smallest valid cases. If none of them compiles, or all of them hang, the set-up is
   wrong, and the cases that would go the same way fail untried.
2. It gets the other cases.
3. Cases that timed out beside others run again alone, so that a busy machine fails nobody.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from conformance.cases import Case
from conformance.causes import source_size
from conformance.compare import excerpt
from conformance.compiler import Build, Compiler
from conformance.first_try import SetupProblem, try_trivial_program
from conformance.judge import judge
from conformance.parallel import parallel_map
from conformance.progress import ProgressBar
from conformance.results import Result, failure
from conformance.scoring import Score
from conformance.selection import Criteria

NOT_TRIED = "not tried, since the simplest programs fail"

_FIRST_CASES = 3
_REAL_TIMEOUTS = 2  # when so many cases time out alone too, the compiler is to blame and not the load


@dataclass
class MissingCompiler:
    """Takes the place of a compiler that cannot be called, so that it fails without stopping the others."""

    name: str
    problem: str
    ours = False

    def target_for(self, language: str) -> str | None:
        return None

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        return Build("failed", f"could not be started\n{self.problem}")


def run_cases(cases: Sequence[Case], compilers: Sequence[Compiler], criteria: Criteria, jobs: int) -> list[Score]:
    """Judge each compiler in turn, with a progress bar."""
    with ProgressBar(len(cases) * len(compilers)) as progress:

        def advance(result: Result) -> None:
            progress.advance(result.status == "failed")

        return [judge_compiler(cases, compiler, criteria, jobs, advance) for compiler in compilers]


def judge_compiler(
    cases: Sequence[Case],
    compiler: Compiler,
    criteria: Criteria,
    jobs: int = 1,
    on_result: Callable[[Result], None] = lambda result: None,
) -> Score:
    """Judge one compiler on all of `cases`. It prints nothing, and calls `on_result` once for each case."""
    if not cases:
        return Score(compiler.name, [], criteria.stage)
    run = _Run(cases, compiler, criteria, jobs, on_result)
    run.try_setup()
    run.judge_the_rest()
    if jobs > 1 and len(cases) > 1 and not run.gave_up:
        run.repeat_timeouts()
    results = [run.results[number] for number in range(len(cases))]
    return Score(compiler.name, results, criteria.stage, run.problem.text if run.problem else "")


@dataclass
class _Run:
    """One compiler on its way through the cases, which are known by their numbers."""

    cases: Sequence[Case]
    compiler: Compiler
    criteria: Criteria
    jobs: int
    on_result: Callable[[Result], None]
    results: dict[int, Result] = field(default_factory=dict)
    problem: SetupProblem | None = None
    gave_up: bool = False

    def try_setup(self) -> None:
        valid = [number for number in self._smallest_first() if self.cases[number].kind != "reject"]
        first = valid[:_FIRST_CASES]
        tasks: list[Callable[[], Result | SetupProblem | None]] = [self._try_trivial_program]
        tasks += [partial(self._judge, number) for number in first]
        problem, *results = parallel_map(lambda task: task(), tasks, self.jobs)
        for number, result in zip(first, results, strict=True):
            assert isinstance(result, Result)
            self._record(number, result)
        if isinstance(problem, SetupProblem) and problem.result.timed_out and self.jobs > 1 and first:
            problem = self._try_trivial_program()  # alone this time
        if isinstance(problem, SetupProblem):
            self.problem = problem
            if len(valid) > len(first):
                self._give_up_if_hopeless([problem.result, *self.results.values()])

    def _give_up_if_hopeless(self, tried: list[Result]) -> None:
        compiles_nothing = not any(result.accepted for result in tried)
        self.gave_up = compiles_nothing or all(result.timed_out for result in tried)
        for number in self._waiting():
            case = self.cases[number]
            if compiles_nothing or (self.gave_up and case.kind != "reject"):
                self._record(number, failure(case, NOT_TRIED))

    def judge_the_rest(self) -> None:
        waiting = self._waiting()
        with closing(parallel_map(self._judge, waiting, self.jobs)) as results:
            for number, result in zip(waiting, results, strict=True):
                self._record(number, result)

    def repeat_timeouts(self) -> None:
        real_timeouts = 0
        for number in self._smallest_first():
            if self.results[number].timed_out and real_timeouts < _REAL_TIMEOUTS:
                self.results[number] = self._judge(number)
                real_timeouts += self.results[number].timed_out

    def _judge(self, number: int) -> Result:
        case = self.cases[number]
        try:
            return judge(case, self.compiler, self.criteria)
        except Exception as error:  # whatever one compiler did, the other cases and compilers go on
            return _not_judged(case, error)

    def _try_trivial_program(self) -> SetupProblem | None:
        try:
            return try_trivial_program(self.cases[0], self.compiler, self.criteria)
        except Exception as error:
            result = _not_judged(self.cases[0], error)
            return SetupProblem(result, f"a trivial program could not be judged: {result.detail}")

    def _record(self, number: int, result: Result) -> None:
        self.results[number] = result
        self.on_result(result)

    def _waiting(self) -> list[int]:
        return [number for number in range(len(self.cases)) if number not in self.results]

    def _smallest_first(self) -> list[int]:
        return sorted(range(len(self.cases)), key=lambda number: source_size(self.cases[number]))


def _not_judged(case: Case, error: Exception) -> Result:
    return failure(case, "the case could not be judged", excerpt(f"{type(error).__name__}: {error}"))

"""Running many cases on one or several compilers."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from conformance.cases import Case
from conformance.compiler import Compiler
from conformance.judge import Criteria, Result, judge
from conformance.parallel import parallel_map
from conformance.progress import ProgressBar


@dataclass
class Score:
    """One compiler's results, in the order of the cases."""

    compiler: str
    results: list[Result]

    def count(self, status: str) -> int:
        return sum(result.status == status for result in self.results)


def run_cases(
    cases: Sequence[Case],
    compilers: Sequence[Compiler],
    criteria: Criteria,
    jobs: int,
    on_failure: Callable[[Compiler, Result], None],
) -> list[Score]:
    scores = [Score(compiler.name, []) for compiler in compilers]
    tasks = [(case, compiler, score) for compiler, score in zip(compilers, scores, strict=True) for case in cases]
    results = parallel_map(lambda task: judge(task[0], task[1], criteria), tasks, jobs)
    with ProgressBar(len(tasks)) as progress, closing(results):
        for (_, compiler, score), result in zip(tasks, results, strict=True):
            score.results.append(result)
            if result.status == "failed":
                progress.clear()
                on_failure(compiler, result)
            progress.advance(result.status == "failed")
    return scores

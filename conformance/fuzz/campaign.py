"""Running generated programs through compilers, and shrinking those on which one goes wrong."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from conformance.compiler import Compiler
from conformance.fuzz import symptoms
from conformance.fuzz.cases import DECISIONS_OF_C, DEFAULT_SIZE, Case, generate
from conformance.fuzz.evaluator import Behaviour
from conformance.fuzz.shrinker import shrink
from conformance.fuzz.symptoms import Symptom
from conformance.parallel import parallel_map
from runtime.scratch import ScratchFolder

# A generated program takes milliseconds, and a miscompiled one often never ends.
_SECONDS_WHILE_SHRINKING = 0.5


class Finding(NamedTuple):
    """A program on which `compiler` goes wrong, as it does for the `others` named. A mutant has no `behaviour`."""

    seed: int
    compiler: str
    symptom: Symptom
    source: bytes
    behaviour: Behaviour | None = None
    others: Sequence[str] = ()


class Campaign(NamedTuple):
    """Each compiler is compared with the generator's own evaluation, and so with every other."""

    language: str
    compilers: Sequence[Compiler]
    size: int = DEFAULT_SIZE
    portable: bool = False
    loose: bool = False
    seconds: float = 10
    c_compiler: Compiler | None = None
    """Also given each C-minus program that means the same in C."""

    def run(self, seeds: Sequence[int], jobs: int = 1) -> Iterator[Finding | None]:
        """One answer for each seed, in order."""
        with closing(parallel_map(self.examine, seeds, jobs)) as findings:
            yield from findings

    def examine(self, seed: int) -> Finding | None:
        case = generate(self.language, seed, self.size, self.portable)
        compilers = list(self.compilers)
        if self.c_compiler and self.language == "cminus" and case.program.decisions <= DECISIONS_OF_C:
            compilers.append(self.c_compiler)
        wrong = [(one.name, symptom) for one in compilers if (symptom := self.symptom(case, one, self.seconds))]
        if not wrong:
            return None
        return Finding(seed, *wrong[0], case.source.encode(), case.behaviour, [name for name, _ in wrong[1:]])

    def shrunk(self, finding: Finding) -> Finding:
        compiler = next(one for one in (*self.compilers, self.c_compiler) if one and one.name == finding.compiler)

        def still_fails(case: Case) -> bool:
            symptom = self.symptom(case, compiler, min(self.seconds, _SECONDS_WHILE_SHRINKING))
            return symptom is not None and symptom.kind == finding.symptom.kind

        case = shrink(generate(self.language, finding.seed, self.size, self.portable), still_fails)
        symptom = self.symptom(case, compiler, self.seconds)
        if symptom is None:  # a failure that comes and goes, or a run that was merely slow
            return finding
        return finding._replace(symptom=symptom, source=case.source.encode(), behaviour=case.behaviour)

    def symptom(self, case: Case, compiler: Compiler, seconds_to_run: float) -> Symptom | None:
        with ScratchFolder() as folder:
            source = Path(folder, "program" + case.language.extension)
            source.write_text(case.source)
            build = symptoms.build_within(self.seconds, compiler, source, self.language, strict=self.portable)
            if build.verdict == "failed":
                return symptoms.compiler_failure(build)
            if build.verdict == "unsupported" and case.uses_reals:
                return None
            if build.run is None:
                return symptoms.refusal(build)
            execution = symptoms.run_within(seconds_to_run, build.run, case.behaviour.input)
            return symptoms.misbehaviour(case.behaviour, execution, self.loose)

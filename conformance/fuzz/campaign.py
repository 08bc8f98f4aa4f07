"""Running generated programs through compilers, and shrinking those on which one goes wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

from conformance.compare import excerpt
from conformance.compiler import Compiler
from conformance.fuzz import error_reports, resources, symptoms
from conformance.fuzz.cases import DECISIONS_OF_C, DEFAULT_SIZE, Case, generate
from conformance.fuzz.conditions import Conditions, Thresholds, draw_conditions, imposed
from conformance.fuzz.evaluator import Behaviour
from conformance.fuzz.isolation import Death, isolated_map
from conformance.fuzz.resources import Usage
from conformance.fuzz.shrinker import shrink
from conformance.fuzz.symptoms import Symptom
from conformance.parallel import parallel_map
from editions.edition import DEFAULT, Edition
from runtime.host.scratch import ScratchFolder

# An ordinary program takes milliseconds, and a miscompiled one often never ends.
_SECONDS_WHILE_SHRINKING = 0.5
_SECONDS_TO_START_OTHERS = 3  # their programs may need a JVM or a simulator first
_FEWEST_SEEDS_TO_WARM_UP = 4


class Finding(NamedTuple):
    """A program on which `compiler` goes wrong, as it does for the `others` named. A mutant has no `behaviour`."""

    seed: int
    compiler: str
    symptom: Symptom
    source: bytes
    behaviour: Behaviour | None = None
    others: Sequence[str] = ()
    conditions: Conditions = Conditions()


class _Trial(NamedTuple):
    """What one compiler made of one program."""

    symptom: Symptom | None
    usage: Usage | None = None
    callers: list[str] | None = None
    """Under its run-time error, if the target is one that can name them."""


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
    heavy: bool | None = None
    """Whether all of the programs are heavy, or none. Otherwise the seed decides."""
    thresholds: Thresholds = {}
    """Those of our compiler that may be moved, by name."""
    baselines: Mapping[str, Compiler] = {}
    """For the name of a compiler that optimises, the one that does not: it sets the bound on memory."""
    runs: bool = True
    """False for someone else's compiler that makes no code yet, and need only accept each program."""
    without: frozenset[str] = frozenset()
    """The optional parts of the language that no program may need."""
    dialect: str | None = None
    edition: Edition = DEFAULT

    def run(self, seeds: Sequence[int], jobs: int = 1) -> Iterator[Finding | None]:
        """One answer for each seed, in order."""
        if len(seeds) >= _FEWEST_SEEDS_TO_WARM_UP:
            self.warm_up()
        with closing(parallel_map(self.examine, seeds, jobs)) as findings:
            yield from findings

    def examine(self, seed: int) -> Finding | None:
        case = self._generate(seed)
        conditions = Conditions()
        if any(compiler.ours for compiler in self.compilers):
            conditions = draw_conditions(self.language, seed, self.thresholds, case.heavy)
        compilers = [compiler for compiler in self.compilers if self._suits(compiler, case)]
        if self.c_compiler and self.language == "cminus" and case.program.decisions <= DECISIONS_OF_C:
            compilers.append(self.c_compiler)
        wrong = self._symptoms(case, compilers, conditions, self.seconds)
        if not wrong:
            return None
        first, *others = wrong
        return Finding(seed, first, wrong[first], case.source.encode(), case.behaviour, others, conditions)

    def shrunk(self, finding: Finding) -> Finding:
        """Puts back the conditions that the failure does not need, then cuts the program down."""
        compiler = next(one for one in (*self.compilers, self.c_compiler) if one and one.name == finding.compiler)
        compilers = [compiler]
        if finding.symptom.kind in resources.KINDS_OF_EXCESS:
            compilers.append(self.baselines[compiler.name])
        if finding.symptom.kind == error_reports.WRONG_CALLERS:
            compilers += [one for one in self.compilers if one.target_for(self.language) == "interp"]
        case = self._generate(finding.seed)
        enough = _SECONDS_WHILE_SHRINKING + (0 if self._is_trusted(compiler) else _SECONDS_TO_START_OTHERS)
        hurry = self.seconds if case.heavy else min(self.seconds, enough)

        def fails(case: Case, conditions: Conditions) -> bool:
            symptom = self._symptoms(case, compilers, conditions, hurry).get(compiler.name)
            return symptom is not None and symptom.kind == finding.symptom.kind

        conditions = finding.conditions
        while milder := next((one for one in conditions.milder() if fails(case, one)), None):
            conditions = milder
        case = shrink(case, lambda smaller: fails(smaller, conditions))
        symptom = self._symptoms(case, compilers, conditions, self.seconds).get(compiler.name)
        if symptom is None:  # a failure that comes and goes, or a run that was merely slow
            return finding
        source = case.source.encode()
        return finding._replace(symptom=symptom, source=source, behaviour=case.behaviour, conditions=conditions)

    def _generate(self, seed: int) -> Case:
        return generate(
            self.language, seed, self.size, self.portable, self.heavy, self.without, self.dialect, self.edition
        )

    def _is_trusted(self, compiler: Compiler) -> bool:
        """Whether it is ours or our oracle, and so is held to more than the course's text."""
        return compiler.ours or compiler is self.c_compiler

    def _suits(self, compiler: Compiler, case: Case) -> bool:
        target = compiler.target_for(self.language)
        if target == "vm":
            return not case.native_only
        return not case.vm_only and not (case.heavy and target == "interp")

    def warm_up(self) -> None:
        """Load our compilers here, on a program that they survive, so that no child has to load them again."""
        case = generate(self.language, 0, DEFAULT_SIZE, self.portable, heavy=False, edition=self.edition)
        ours = [compiler for compiler in self.compilers if compiler.ours]
        with ScratchFolder() as folder:

            def build(compiler: Compiler) -> bool:
                source = _written(case, folder)
                return symptoms.build_within(self.seconds, compiler, source, self.language).verdict != "failed"

            for compiler, survived in zip(ours, isolated_map(build, ours), strict=True):
                if survived is True:
                    build(compiler)

    def _symptoms(
        self, case: Case, compilers: Sequence[Compiler], conditions: Conditions, seconds_to_run: float
    ) -> dict[str, Symptom]:
        """By the name of each compiler that goes wrong."""
        with ScratchFolder() as folder, imposed(conditions, self.thresholds):
            answers = isolated_map(lambda compiler: self._try(case, compiler, folder, seconds_to_run), compilers)
        trials = {compiler.name: _as_trial(answer) for compiler, answer in zip(compilers, answers, strict=True)}
        wrong = {}
        interpreted = (trials[one.name] for one in compilers if one.target_for(self.language) == "interp")
        expected_callers = next((trial.callers for trial in interpreted if trial.callers), None)
        unoptimised = {compiler.name for compiler in self.baselines.values()}
        for name, (symptom, usage, callers) in trials.items():
            baseline = trials.get(self.baselines[name].name) if name in self.baselines else None
            if not symptom and usage and baseline and baseline.usage:
                symptom = resources.excess(usage, baseline.usage)
            if not symptom and expected_callers and callers is not None:
                symptom = error_reports.wrong_callers(expected_callers, callers, name not in unoptimised)
            if symptom:
                wrong[name] = symptom
        return wrong

    def _try(self, case: Case, compiler: Compiler, folder: str, seconds_to_run: float) -> _Trial:
        source = _written(case, folder)
        strict = self.portable and not self.dialect  # a dialect departs from the course text
        if compiler.ours:
            build = resources.bounded_build(compiler, source, self.language, strict, self.seconds)
        else:
            build = symptoms.build_within(self.seconds, compiler, source, self.language, strict, self.runs)
        if build.verdict == "failed":
            return _Trial(symptoms.compiler_failure(build))
        if build.verdict == "accepted" and not self.runs:
            return _Trial(None)
        if build.run is None:
            return _Trial(symptoms.refusal(build))
        if compiler.ours or seconds_to_run < self.seconds:
            execution = symptoms.run_within(seconds_to_run, build.run, case.behaviour.input)
        else:
            execution = build.run(case.behaviour.input)  # its own limits allow for a busy machine
        if not self._is_trusted(compiler):
            return _Trial(symptoms.breach_of_course(case.behaviour, execution, self.language, self.loose))
        execution, usage = resources.split_off_usage(execution)
        symptom = symptoms.misbehaviour(case.behaviour, execution, self.loose)
        if symptom or not compiler.ours or compiler.target_for(self.language) == "vm":
            return _Trial(symptom, usage)
        symptom = error_reports.wrong_values(case.behaviour.trap_values, execution)
        return _Trial(symptom, usage, error_reports.callers(execution))


def _written(case: Case, folder: str) -> Path:
    """The program as a file, alone in a new folder inside `folder`."""
    source = Path(mkdtemp(dir=folder), "program" + case.language.extension)
    source.write_text(case.source, encoding="utf-8")
    return source


def _as_trial(answer: _Trial | Death) -> _Trial:
    if isinstance(answer, Death):
        return _Trial(Symptom(f"the compiler ended its process: {answer.cause.lower()}", excerpt(answer.last_words)))
    return answer

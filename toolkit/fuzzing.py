"""Our own compilers and readers, as the fuzzer wants them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from conformance.cases import BUNDLED, Message
from conformance.compiler import Build, Compiler
from conformance.fuzz.cases import LANGUAGES, generate
from conformance.fuzz.mutation import MutationCampaign
from conformance.fuzz.resources import Usage, peak_resident_kilobytes, return_free_memory
from conformance.process import Limits
from conformance.respelling.suites import JFTT, bundled_cases
from editions.edition import DEFAULT, Edition
from frontends.common.diagnostics import CompileError
from frontends.common.source import Source
from ir.editing import clone_module
from ir.profile import Profile
from ir.program import Module
from ir.text.printer import print_module
from runtime.host.errors import ToolError
from runtime.native.build import library_object
from runtime.vm.machines import machine_of
from runtime.vm.reader import CodeError, read_code
from runtime.vm.simulator import simulate_numbers
from toolkit import registry
from toolkit.driver import Driver, Settings
from toolkit.errors import InternalError, UsageError
from toolkit.execution import Ending, Simulation, machine_code
from toolkit.originals import named_originals, plugin_originals
from toolkit.testing import OurCompiler, check_target, has_target
from toolkit.thresholds import scaled

EXTENSIONS = {**{name: language.extension for name, language in LANGUAGES.items()}, "ir": ".ir", "mr": ".mr"}

_TARGETS = (registry.INTERPRETER, "x86-64", "llvm", "vm")
_GENERATED_ORIGINALS = 40
_LONGEST_ORIGINAL = 1500


class FuzzedCompiler(OurCompiler):
    """Takes it as a finding, not as the user's problem, when the assembler or linker refuses our code."""

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        try:
            return self.attempt(source, language, strict)
        except UsageError as error:
            if "failed with status" not in str(error):
                raise
            return Build("failed", f"made code on which {error}")

    def attempt(self, source: Path, language: str, strict: bool) -> Build:
        return super().build(source, language, strict=strict)

    def _simulation(self, driver: Driver) -> Simulation:
        """On the VM, stack and heap are both cells, so we report the memory that the simulator takes for them."""
        simulate = super()._simulation(driver)
        if driver.target != "vm":
            return simulate
        code = machine_code(driver)

        def measured(stdin: BinaryIO, stdout: BinaryIO) -> Ending:
            return_free_memory()
            # A run of no steps raises the peak by the simulator's copy of the code, which is not the program's memory.
            simulate_numbers(code, max_cost=0)
            before = peak_resident_kilobytes()
            ending = simulate(stdin, stdout)
            usage = Usage(0, peak_resident_kilobytes() - before)
            return ending._replace(error=ending.error + usage.report().encode())

        return measured


class SharingCompiler(FuzzedCompiler):
    """For valid programs that go to several targets in turn: the frontend's work is done once."""

    def __init__(
        self, target: str, optimise: bool | None, limits: Limits, *, verify: bool = False, edition: Edition = DEFAULT
    ) -> None:
        super().__init__(target, optimise, limits, verify=verify, edition=edition)
        # What is done only once must not count against the bounds on one compilation. The first of those says what is
        # missing, if anything is.
        with suppress(ImportError, OSError, ToolError):
            if target == "llvm":
                import_module("backends.llvm.compiler")
            if target in ("llvm", "x86-64"):
                library_object()

    def attempt(self, source: Path, language: str, strict: bool) -> Build:
        shared = self.settings._replace(target=registry.INTERPRETER, optimise=None, strict=strict)
        try:
            text, module = _lowered(source.read_bytes(), source.name, language, shared)
            return self._product(_FromModule(text, language, self.settings, module), source.parent)
        except (CompileError, InternalError):
            return super().attempt(source, language, strict)  # the long way tells what went wrong


class _FromModule(Driver):
    def __init__(self, source: Source, language: str, settings: Settings, module: Module) -> None:
        super().__init__(source, language, settings)
        self._shared = module

    @property
    def profile(self) -> Profile:
        if self.target == "vm":  # its budgets are thresholds, which the fuzzer has moved already
            return super().profile
        return scaled(super().profile)

    def lower(self) -> Module:
        return self.step("lower", lambda: clone_module(self._shared))


@lru_cache(maxsize=1)
def _lowered(content: bytes, name: str, language: str, settings: Settings) -> tuple[Source, Module]:
    source = Source(content, name)
    return source, Driver(source, language, settings).lower()


def our_compilers(
    target: str | None,
    optimise: bool | None,
    limits: Limits,
    verify: bool = False,
    kind: type[FuzzedCompiler] = SharingCompiler,
    edition: Edition = DEFAULT,
) -> list[Compiler]:
    """Each target that is asked for at each level, simplest first, so that a failure is shrunk on the simplest."""
    if target not in (None, registry.INTERPRETER):
        registry.BACKENDS.load(str(target))
    check_target(target, edition)
    targets = [target] if target else [name for name in _TARGETS if has_target(name, edition)]
    return [
        kind(name, level, limits, verify=verify, edition=edition)
        for level in ((False, True) if optimise is None else (optimise,))
        for name in targets
        if target or not (level and name == registry.INTERPRETER)  # every target tests the passes already
    ]


def baselines(compilers: Sequence[Compiler]) -> dict[str, Compiler]:
    """For the name of each compiler of ours that optimises, the one among them for the same target that does not."""
    ours = [compiler for compiler in compilers if isinstance(compiler, OurCompiler)]
    plain = {compiler.target: compiler for compiler in ours if not compiler.settings.optimise}
    return {one.name: plain[one.target] for one in ours if one.settings.optimise and one.target in plain}


class MachineCodeReader:
    name = "toolkit vm"
    ours = True

    def __init__(self, edition: Edition = DEFAULT) -> None:
        machine = machine_of(edition)
        if machine is None:
            raise UsageError(f"the edition '{edition.name}' describes no machine")
        self.machine = machine

    def target_for(self, language: str) -> str:
        return "vm"

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        try:
            read_code(source.read_bytes(), self.machine)
        except CodeError as error:
            return Build("refused", error.message, errors=[Message(error.line, error.message)])
        return Build("accepted")


def extensions_of(language: str) -> Sequence[str]:
    """The first is the usual one. A plug-in may have none, and is then given its name."""
    if language == "mr":
        return [EXTENSIONS[language]]
    return registry.FRONTENDS.load(language).extensions or [f".{language}"]


def mutation_campaign(
    language: str, compilers: list[Compiler], limits: Limits, places: Sequence[str] = (), edition: Edition = DEFAULT
) -> MutationCampaign:
    """`places` are the files and folders with the originals, if the user names any."""
    extensions = extensions_of(language)
    if language == "mr":
        compilers = [MachineCodeReader(edition)]
    if places:
        originals = named_originals(places, extensions)
    elif language in EXTENSIONS:
        originals = _originals(language, edition)
    else:
        originals = plugin_originals(language, extensions)
    return MutationCampaign(language, extensions[0], originals, compilers, limits.seconds)


def _originals(language: str, edition: Edition) -> list[bytes]:
    """Small generated programs, and the short cases of the language's suite, wrong ones included."""
    seeds = range(_GENERATED_ORIGINALS)
    if language == "mr":
        if not has_target("vm", edition):
            raise UsageError(f"we generate no code for the machine of '{edition.name}': name files of code to damage")
        return [_driver("jftt", seed, Settings("vm", False, edition=edition)).link() for seed in seeds]
    if language == "ir":
        drivers = [_driver(name, seed, Settings(registry.INTERPRETER)) for name in LANGUAGES for seed in seeds[:8]]
        modules = [driver.optimise() if position % 2 else driver.lower() for position, driver in enumerate(drivers)]
        return [print_module(module, spans=position % 3 == 0).encode() for position, module in enumerate(modules)]
    generated = [generate(language, seed, size=2, heavy=False, edition=edition).source.encode() for seed in seeds]
    return generated + [text for text in _bundled_programs(language, edition) if len(text) <= _LONGEST_ORIGINAL]


def _bundled_programs(language: str, edition: Edition) -> list[bytes]:
    suite = BUNDLED / language
    if language != JFTT or edition.language == DEFAULT.language:
        return [path.read_bytes() for path in sorted(suite.glob(f"*/*{EXTENSIONS[language]}"))]
    cases = bundled_cases(edition).cases
    return [case.program(path) for case in cases for path in (case.source, case.twin) if path]


def _driver(language: str, seed: int, settings: Settings) -> Driver:
    text = generate(language, seed, size=1, heavy=False, edition=settings.edition).source.encode()
    return Driver(Source(text, "original" + EXTENSIONS[language]), language, settings)
